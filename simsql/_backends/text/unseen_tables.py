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


def rows(source: exp.Table, ids: tuple[str, ...], label: str) -> exp.Query:
    """As the catalog gives those of nodes, or with two `ids` of edges, where `label` may be of any type."""
    keys = tuple(Key(sql.column(name), IdSpace(None)) for name in ids)
    labels = Labels(value=sql.column(label), holds=Holds.UNKNOWN)
    origin = Table(source.name, source, {}, Roles(ids, label))
    return GraphTable(source.name, source, keys, labels, None, origin=origin).rows()
