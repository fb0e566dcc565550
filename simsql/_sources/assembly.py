"""Joining the tables that the readers return into one graph."""

from collections.abc import Sequence

from sqlglot import exp

from simsql import _sql as sql
from simsql._errors import SimsqlError
from simsql._sources.ids import IdColumn, common_type
from simsql._sources.projection import OwnColumns, label_value, own_name
from simsql._sources.reading import Reading
from simsql._sources.table import Table, named, select
from simsql._tables import DST, ID, LABEL, SRC, GraphTables


def assemble(reading: Reading, tables: Sequence[Table], *, undirected: bool, typed_ids: bool) -> GraphTables:
    """With `typed_ids`, or where the tables use several id spaces, an id is the text `Type:id`."""
    edge_tables = [table for table in tables if table.holds_edges]
    node_tables = [table for table in tables if not table.holds_edges]
    ids = _Ids(reading, tables, typed_ids)
    _count_missing(reading, tables)

    edge_columns = OwnColumns(edge_tables)
    edges = [rows for table in edge_tables for rows in _edges(table, ids, edge_columns, undirected)]

    node_columns = OwnColumns(node_tables)
    id_names = {own_name(table, table.roles.ids[0]) for table in node_tables} or {"id"}
    id_column = (id_names.pop() or ID) if len(id_names) == 1 and not ids.prefixed else ID
    nodes = _nodes(node_tables, node_columns, ids, _end_labels(edge_tables, ids))
    return GraphTables(
        nodes,
        sql.union_all(edges),
        node_columns.names if node_tables else ("id",),
        edge_columns.names,
        id_column,
        reading.objects,
        tuple(reading.holds),
        (*edge_tables, *node_tables),
        undirected,
    )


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
        self._types = {space: common_type(reading, columns) for space, columns in spaces.items()}
        self.type = "VARCHAR" if self.prefixed else self._types[None]

    def value(self, table: Table, position: int) -> exp.Expr:
        space = table.roles.id_spaces[position] if self.prefixed else None
        value = IdColumn(table, table.roles.ids[position]).value(self._types[space])
        if not self.prefixed:
            return value
        prefix = exp.Literal.string(f"{space}:" if space else "")
        return exp.DPipe(this=prefix, expression=sql.cast(value, "VARCHAR"))


def _complete(table: Table) -> exp.Expr:
    """Whether a row has all its ids."""
    # Not `NOT … IS NULL`, for which DuckDB expects a fifth of the rows, and may then hash the edges in a join.
    present = (
        exp.Is(this=IdColumn(table, name).value(), expression=exp.Null(), negate=True)
        for name in table.roles.ids
    )
    return exp.and_(*present, copy=False, wrap=False)


def _count_missing(reading: Reading, tables: Sequence[Table]) -> None:
    # DuckDB answers this from a table's or a Parquet file's statistics, without a scan, if none is missing.
    counted = [table for table in tables if not table.roles.ends_optional]
    counts: list[exp.Query] = []
    for position, table in enumerate(counted):
        absent = (
            exp.Is(this=IdColumn(table, name).value(), expression=exp.Null()) for name in table.roles.ids
        )
        count = table.select(exp.Literal.number(position), exp.Count(this=exp.Star()))
        counts.append(count.where(exp.or_(*absent, copy=False), copy=False))
    for position, missing in sorted(reading.database.rows(sql.render(sql.union_all(counts), spend=True))):
        if missing:
            reading.notices.append(skipped(counted[position], missing))


def skipped(table: Table, missing: int) -> str:
    rows = "1 row" if missing == 1 else f"{missing:,} rows"
    what = "a missing end" if table.holds_edges else "no id"
    return (
        f"skipped {rows} of {table.title} with {what} (nothing in {' or '.join(map(repr, table.roles.ids))})."
    )


def _edges(table: Table, ids: _Ids, own: OwnColumns, undirected: bool) -> list[exp.Query]:
    def rows(start: int, end: int) -> exp.Select:
        return table.select(
            named(ids.value(table, start), SRC),
            named(ids.value(table, end), DST),
            named(label_value(table, table.roles.label), LABEL),
            *own.of(table),
        ).where(_complete(table), copy=False)

    if undirected or table.roles.undirected:
        return [rows(0, 1), rows(1, 0)]
    if table.roles.direction:
        both_ways = sql.template(
            "lower($kind) IN ('undirected', 'mutual')", kind=sql.column(table.roles.direction)
        )
        return [rows(0, 1), rows(1, 0).where(both_ways, copy=False)]
    return [rows(0, 1)]


def _end_labels(edge_tables: Sequence[Table], ids: _Ids) -> exp.Query | None:
    """The ID and LABEL rows that edge tables give of their ends."""
    ends: list[exp.Query] = [
        table.select(named(ids.value(table, end), ID), named(label_value(table, column), LABEL))
        for table in edge_tables
        for end, column in enumerate(table.roles.end_labels)
    ]
    if not ends:
        return None
    return sql.query(f"SELECT DISTINCT * FROM $ends WHERE {ID} IS NOT NULL", ends=sql.union_all(ends))


def _nodes(tables: Sequence[Table], own: OwnColumns, ids: _Ids, end_labels: exp.Query | None) -> exp.Query:
    if not tables:
        nothing = exp.select(
            named(sql.cast(exp.Null(), ids.type), ID), named(sql.cast(exp.Null(), "VARCHAR"), LABEL)
        )
        return select(end_labels or nothing.where(exp.false()), exp.Star(), named(sql.column(ID), "id"))
    nodes = sql.union_all(
        [
            table.select(
                named(ids.value(table, 0), ID),
                named(label_value(table, table.roles.label), LABEL),
                *own.of(table),
            ).where(_complete(table), copy=False)
            for table in tables
        ]
    )
    if end_labels is None or any(table.roles.label or table.roles.fixed_label for table in tables):
        return nodes
    return sql.query(
        f"SELECT {ID}, ends.{LABEL}, own.* EXCLUDE ({ID}, {LABEL}) "
        f"FROM $nodes AS own FULL JOIN $ends AS ends USING ({ID})",
        nodes=nodes,
        ends=end_labels,
    )
