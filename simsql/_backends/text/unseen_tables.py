"""Tables that are known only by name, so that the SQL has to make do without their schema."""

from sqlglot import exp

from simsql._plan.catalog import GraphTable, IdSpace, Key
from simsql._plan.labels import Holds, Labels
from simsql._sources.roles import Wanted
from simsql._sources.table import Roles, Table
from simsql._support import sql


def assumed(title: str, source: exp.Expr, wanted: Wanted, *, labelled: bool) -> Table:
    """With the usual names for the columns that the user has not named. It has no `columns`."""
    ids = tuple(given or usual for given, usual in zip(wanted.ids, wanted.keywords, strict=True))
    label = wanted.label or ("label" if labelled and not wanted.node_types else None)
    return Table(title, source, {}, Roles(ids, label, key_parts=wanted.key_parts))


def node_rows(source: exp.Table, id_column: str, label: str) -> exp.Query:
    return _rows(source, Roles((id_column,), label))


def edge_rows(source: exp.Table, ends: tuple[str, str], label: str, undirected: bool) -> exp.Query:
    return sql.union_all([_rows(source, Roles(ids, label)) for ids in [ends, ends[::-1]][: 1 + undirected]])


def _rows(source: exp.Table, roles: Roles) -> exp.Query:
    keys = tuple(Key(sql.column(name), IdSpace(None)) for name in roles.ids)
    labels = Labels(value=sql.column(str(roles.label)), holds=Holds.UNKNOWN)
    return GraphTable(
        source.name, source, keys, labels, None, origin=Table(source.name, source, {}, roles)
    ).rows()
