"""The own columns of an answer's nodes."""

import warnings
from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING

from sqlglot import exp

from simsql._features.match_graph.reading import Reading, among, beside, in_slot, own_columns, scan, slot
from simsql._pattern import conditions
from simsql._pattern.shape import Node, Shape
from simsql._plan.catalog import ID, GraphTable
from simsql._support import output, sql
from simsql._support.errors import SimsqlError, SimsqlWarning, did_you_mean

if TYPE_CHECKING:
    import pyarrow


def table(reading: Reading, pattern_node: str | None = None) -> "pyarrow.Table":
    """`rows`, in one statement where no node has several rows."""
    join = _Join(reading, pattern_node)
    found = output.arrow_table(reading.scratch.database, join.direct())
    whole = pattern_node is None and len(found) == reading.outcome.stats["rows"]
    if whole or not join.tables or len(found) == join.count():
        return found
    return output.arrow_table(reading.scratch.database, join.merged())


def rows(reading: Reading) -> exp.Query:
    """The answer's rows, in order, with each node's own columns beside them."""
    join = _Join(reading, None)
    return join.merged() if join.tables else join.direct()


def tables_of(reading: Reading, positions: Collection[int]) -> list[GraphTable]:
    tables = reading.catalog.node_tables
    return [table for table in tables if any(reading.may_hold(table.keys[0].space, u) for u in positions)]


def tables_on_match_graph(reading: Reading) -> Sequence[GraphTable]:
    """A walk may pass through nodes of any table."""
    shape = reading.outcome.shape
    if any(edge.is_walk for edge in shape.edges):
        return reading.catalog.node_tables
    return tables_of(reading, range(len(shape.nodes)))


def own_rows(
    tables: Sequence[GraphTable],
    ids: exp.Query,
    names: Sequence[str],
    extra: Callable[[GraphTable], exp.Expr] | None = None,
) -> exp.Query:
    """ID, a slot for each of `names` and what `extra` gives, for each row that one of `ids` has.

    Each name is that of an own column of some of the tables.
    """
    parts = []
    for table in tables:
        [key] = table.keys
        own = set(own_columns([table]))
        items = [exp.alias_(key.space.id(key.value.copy()), ID, copy=False)]
        items += [in_slot(table, name, n) for n, name in enumerate(names) if name in own]
        parts.append(scan(table, items + ([extra(table)] if extra else []), [among(key, ids)]))
    every = sql.union_all(parts)
    for union in every.find_all(exp.Union):
        if not union.find_ancestor(exp.Select):  # Not one inside a table's source.
            union.set("by_name", True)
    return every


def one_row_each(
    reading: Reading, rows: exp.Query, keys: str, names: Sequence[str], unheeded: Collection[str] = ()
) -> exp.Query:
    """`rows`, merged where they have the same `keys`. A conflict outside `unheeded` gives a warning."""
    least = [sql.template(f"min({slot(n)}) AS {slot(n)}") for n in range(len(names))]
    cases = [
        f"WHEN min({slot(n)}) IS DISTINCT FROM max({slot(n)}) THEN {n}"
        for n, name in enumerate(names)
        if name not in unheeded
    ]
    conflict = f"CASE {' '.join(cases)} END" if cases else "CAST(NULL AS INT)"
    merged = reading.scratch.store(
        "nodes",
        sql.query(
            f"SELECT {keys}, $least, {conflict} AS simsql_conflict FROM $rows GROUP BY {keys}",
            least=least,
            rows=rows,
        ),
    )
    [(count, node, position)] = reading.scratch.rows(
        f"SELECT count(DISTINCT {ID}), CAST(min({ID}) AS TEXT), arg_min(simsql_conflict, {ID}) "
        f"FROM {merged.name} WHERE simsql_conflict IS NOT NULL"
    )
    if count:
        others = f", as do those of {count - 1:,} more" if count > 1 else ""
        warnings.warn(
            f"the rows of node {node} disagree on {names[position]!r}{others}. {reading.purpose} shows the "
            "least value. Give each node one row, or a label in the pattern to choose its row.",
            SimsqlWarning,
            stacklevel=2,
        )
    return merged.select()


class _Join:
    def __init__(self, reading: Reading, pattern_node: str | None) -> None:
        self._reading, shape = reading, reading.outcome.shape
        self._chosen = pattern_node
        self._positions = (
            range(len(shape.nodes)) if pattern_node is None else [_position(shape, pattern_node)]
        )
        self._ids = reading.matches_of(self._positions)
        self.tables = tables_of(reading, self._positions)
        self._names = own_columns(self.tables)

    def count(self) -> int:
        [(count,)] = self._reading.scratch.rows(sql.query("SELECT count(*) FROM $ids", ids=self._ids))
        return int(count)

    def direct(self) -> exp.Query:
        """Right only if no node has several rows."""
        return self._beside(own_rows(self.tables, self._ids, self._names) if self.tables else None, False)

    def merged(self) -> exp.Query:
        """Of a node's rows, those count that make it a candidate."""
        nodes = self._reading.outcome.shape.nodes

        def verdicts(table: GraphTable) -> exp.Expr:
            return exp.alias_(exp.Array(expressions=[_fits(table, node) for node in nodes]), "simsql_fits")

        fitting = sql.query(
            f"""
            SELECT u AS simsql_u, own.*
            FROM (SELECT DISTINCT u, v FROM $pairs) JOIN $own AS own ON v = {ID}
            WHERE u IN ($numbers)
            QUALIFY simsql_fits[u] = max(simsql_fits[u]) OVER (PARTITION BY u, v)
            """,
            pairs=self._reading.pairs,
            own=own_rows(self.tables, self._ids, self._names, verdicts),
            numbers=[exp.Literal.number(u + 1) for u in self._positions],
        )
        return self._beside(one_row_each(self._reading, fitting, f"simsql_u, {ID}", self._names), True)

    def _beside(self, own: exp.Query | None, by_pattern_node: bool) -> exp.Query:
        rows = self._reading.outcome.presented()
        assert isinstance(rows, exp.Select)
        u, v = exp.column("u", "found"), exp.column("v", "found")
        if self._chosen is not None:
            rows.where(u.eq(self._positions[0] + 1), copy=False)
        if own is None:
            return rows
        items = beside(rows.named_selects, self._names, "node_")
        for item, name in zip(items, self._names, strict=True):
            # A node that only edges name has no row, but it has its id.
            if name.lower() == self._reading.catalog.id_column.lower():
                item.set("this", v.copy())
        on = v.eq(exp.column(ID)).and_(u.eq(exp.column("simsql_u")) if by_pattern_node else None)
        rows.join(own.subquery("own", copy=False), on=on, join_type="left", copy=False)
        return rows.select(*items, copy=False)


def _fits(table: GraphTable, node: Node) -> exp.Expr:
    labelled = exp.convert(table.labels.test(node.labels))
    meets = conditions.with_columns(node.condition, table.column) if node.condition else exp.true()
    return sql.template(
        "CASE WHEN $labelled THEN ($meets) IS TRUE ELSE false END", labelled=labelled, meets=meets
    )


def _position(shape: Shape, name: object) -> int:
    names = [node.name for node in shape.nodes]
    if name not in names:
        raise SimsqlError(
            f"the pattern has no node {name!r}.{did_you_mean(str(name), names)} Its nodes are {', '.join(names)}."
        )
    return names.index(str(name))
