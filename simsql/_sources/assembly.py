"""Joining the tables that the readers return into one graph."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from sqlglot import exp

from simsql._plan.catalog import ID, LABEL, Catalog, GraphTable, IdSpace, Key, table_of_rows
from simsql._plan.labels import Holds, Labels
from simsql._sources import collations
from simsql._sources.ids import IdColumn, common_type
from simsql._sources.projection import OwnColumns, labels_of, own_name
from simsql._sources.reading import Reading
from simsql._sources.table import Table
from simsql._support import sql
from simsql._support.errors import SimsqlError


def assemble(reading: Reading, tables: Sequence[Table], *, undirected: bool, typed_ids: bool) -> Catalog:
    """With `typed_ids`, or where the tables use several id spaces, an id is the text `Type:id`.

    A table without `columns` is one that could not be looked at.
    """
    edge_tables = [table for table in tables if table.holds_edges]
    node_tables = [table for table in tables if not table.holds_edges]
    ids = _Ids(reading, tables, typed_ids)
    collations.refuse_default(reading, list(tables))

    edge_columns = _own_columns(edge_tables)
    edges = [each for table in edge_tables for each in _directions(table, ids, edge_columns, undirected)]

    node_columns = _own_columns(node_tables)
    id_names = {own_name(table, table.roles.ids[0]) for table in node_tables} or {"id"}
    id_column = (id_names.pop() or ID) if len(id_names) == 1 and not ids.prefixed else ID
    nodes = [_graph_table(table, ids, node_columns) for table in node_tables]
    end_labels = _end_labels(edge_tables, ids)
    if end_labels and not any(table.roles.label or table.roles.fixed_label for table in node_tables):
        nodes = [_labelled_by_edges(nodes, end_labels, ids, node_columns)]
    return Catalog(
        tuple(nodes),
        tuple(edges),
        ids.type,
        (node_columns.names if node_columns else None) if node_tables else ("id",),
        edge_columns.names if edge_columns else None,
        id_column,
        reading.objects,
        tuple(reading.holds),
        (*edge_tables, *node_tables),
        undirected,
        stamps=reading.stamps,
    )


def _own_columns(tables: Sequence[Table]) -> OwnColumns | None:
    return OwnColumns(tables) if all(table.columns for table in tables) else None


class _Ids:
    """The id columns of all tables, as values of one type."""

    def __init__(self, reading: Reading, tables: Sequence[Table], typed_ids: bool) -> None:
        self.prefixed = typed_ids or len({space for t in tables for space in t.roles.spaces if space}) > 1
        spaces: dict[str | None, list[IdColumn]] = {}
        for table in tables:
            for name, space in zip(table.roles.ids, table.roles.id_spaces, strict=True):
                spaces.setdefault(space if self.prefixed else None, []).append(IdColumn(table, name))
        if self.prefixed and None in spaces and all(column.table.holds_edges for column in spaces[None]):
            raise SimsqlError(
                f"ids are unique only within their id space, but {spaces[None][0]} names none. "
                "Add it to the header, as in ':START_ID(Person)'."
            )
        if self.prefixed and None in spaces and not any(column.table.holds_edges for column in spaces[None]):
            types = sorted(filter(None, spaces))
            raise SimsqlError(
                f"the graph names its nodes' types ({', '.join(types)}), but {spaces[None][0]} does not say which "
                f"it holds. Use a mapping, or a header such as ':ID({types[0]})'."
            )
        self._types = {
            space: common_type(reading, columns) if all(column.table.columns for column in columns) else None
            for space, columns in spaces.items()
        }
        self.type = "VARCHAR" if self.prefixed else self._types[None]

    def key(self, table: Table, position: int) -> Key:
        space = table.roles.id_spaces[position] if self.prefixed else None
        value = IdColumn(table, table.roles.ids[position]).value(self._types[space])
        if self.prefixed and not space:
            return Key(sql.cast(value, "VARCHAR"), IdSpace("VARCHAR"))
        return Key(value, IdSpace(self._types[space], f"{space}:" if space else ""))


class _Columns(Mapping[str, exp.Expr]):
    """A table's, made when they are first needed: a question reads few of a graph's tables."""

    def __init__(self, own: OwnColumns, table: Table) -> None:
        self._own, self._table = own, table

    @cached_property
    def _values(self) -> Mapping[str, exp.Expr]:
        return self._own.of(self._table)

    def __getitem__(self, name: str) -> exp.Expr:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._own.names)

    def __len__(self) -> int:
        return len(self._own.names)


def _graph_table(table: Table, ids: _Ids, own: OwnColumns | None) -> GraphTable:
    keys = tuple(ids.key(table, position) for position in range(len(table.roles.ids)))
    if table.columns or not table.roles.label:
        labels = labels_of(table, table.roles.label)
    else:
        labels = Labels(table.roles.fixed_label, sql.column(table.roles.label), Holds.UNKNOWN)
    return GraphTable(
        table.title, table.source, keys, labels, _Columns(own, table) if own else None, origin=table
    )


def _directions(table: Table, ids: _Ids, own: OwnColumns | None, undirected: bool) -> list[GraphTable]:
    forwards = _graph_table(table, ids, own)
    backwards = replace(forwards, keys=forwards.keys[::-1], is_reversed=True)
    if undirected or table.roles.undirected:
        return [forwards, backwards]
    if table.roles.direction:
        both_ways = sql.template(
            "lower($kind) IN ('undirected', 'mutual')", kind=sql.column(table.roles.direction)
        )
        return [forwards, replace(backwards, where=both_ways)]
    return [forwards]


def _end_labels(edge_tables: Sequence[Table], ids: _Ids) -> exp.Query | None:
    """The ID and LABEL rows that edge tables give of their ends."""
    ends: list[exp.Query] = [
        table.select(
            sql.named(key.space.id(key.value), ID), sql.named(labels_of(table, column).each(), LABEL)
        )
        for table in edge_tables
        for end, column in enumerate(table.roles.end_labels)
        for key in [ids.key(table, end)]
    ]
    if not ends:
        return None
    return sql.query(f"SELECT DISTINCT * FROM $ends WHERE {ID} IS NOT NULL", ends=sql.union_all(ends))


def _labelled_by_edges(
    tables: Sequence[GraphTable], end_labels: exp.Query, ids: _Ids, own: OwnColumns | None
) -> GraphTable:
    """All nodes as one table, where only the edges say what their labels are."""
    if not tables:
        rows = sql.select(end_labels, exp.Star(), sql.named(sql.column(ID), "id"))
        return table_of_rows(rows, (ID,), IdSpace(ids.type), ("id",))
    joined = sql.query(
        f"SELECT {ID}, ends.{LABEL}, own.* EXCLUDE ({ID}, {LABEL}) "
        f"FROM $nodes AS own FULL JOIN $ends AS ends USING ({ID})",
        nodes=sql.union_all([table.rows() for table in tables]),
        ends=end_labels,
    )
    return table_of_rows(joined, (ID,), IdSpace(ids.type), own.names if own else None)
