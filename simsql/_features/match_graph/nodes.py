"""The own columns of an answer's nodes."""

from collections.abc import Callable, Collection, Sequence
from itertools import permutations
from typing import TYPE_CHECKING

from sqlglot import exp

from simsql._features.match_graph.reading import Reading
from simsql._features.match_graph.scans import (
    among,
    beside,
    has_prefix,
    in_slot,
    key_in,
    own_columns,
    scan,
    slot,
)
from simsql._pattern import conditions
from simsql._pattern.shape import Node
from simsql._plan import key_columns
from simsql._plan.catalog import ID, Catalog, GraphTable, union_by_name
from simsql._support import output, sql
from simsql._support.errors import warn

if TYPE_CHECKING:
    import pyarrow


def table(reading: Reading, pattern_node: str | None = None) -> "pyarrow.Table":
    """`rows`, in one statement where no node has several rows."""
    join, database = _Join(reading, pattern_node), reading.scratch.database
    if direct := join.direct():
        found = output.arrow_table(database, join.presented(direct))
        if len(found) == join.count():
            return found
    return output.arrow_table(database, join.presented(join.merged()))


def rows(reading: Reading) -> exp.Query:
    """The answer's rows, in order, with each node's own columns beside them."""
    join = _Join(reading, None)
    stored = reading.scratch.store("nodes", direct) if (direct := join.direct()) else None
    return join.presented(f"FROM {stored.name}" if stored and stored.rows == join.count() else join.merged())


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
        items = [exp.alias_(key.space.id(key.value.copy()), ID, copy=False), *_own_slots(table, names)]
        parts.append(scan(table, items + ([extra(table)] if extra else []), [among(key, ids)]))
    return union_by_name(parts)


def _own_slots(table: GraphTable, names: Sequence[str]) -> list[exp.Expr]:
    own = set(own_columns([table]))
    return [in_slot(table, name, n) for n, name in enumerate(names) if name in own]


def own_value(catalog: Catalog, name: str, position: int) -> exp.Expr:
    """The column `name` of the node `v`, from its slot. A node known only from edges has its id and its key."""
    if name.lower() == catalog.id_column.lower():
        return exp.column("v")
    value = key_columns.or_from_id(catalog, conditions.own(name), exp.column("v"))
    return conditions.with_columns(value, lambda _: exp.column(slot(position)))


def own_values(catalog: Catalog, taken: Collection[str], names: Sequence[str]) -> list[exp.Expr]:
    """`own_value` for each of `names`, to stand beside the columns that are `taken`."""
    items = beside(taken, names, "node_")
    for position, (item, name) in enumerate(zip(items, names, strict=True)):
        item.set("this", own_value(catalog, name, position))
    return items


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
        warn(
            f"the rows of node {node} disagree on {names[position]!r}{others}. {reading.purpose} shows the "
            "least value. Give each node one row, or a label in the pattern to choose its row."
        )
    return merged.select()


class _Join:
    """The kept rows of an answer, with slots for their nodes' columns."""

    def __init__(self, reading: Reading, pattern_node: str | None) -> None:
        self._reading, shape = reading, reading.outcome.shape
        self._positions = (
            list(range(len(shape.nodes))) if pattern_node is None else [shape.position(pattern_node)]
        )
        self._kept = reading.outcome.kept.name
        if pattern_node is not None:
            self._kept = f"(FROM {self._kept} WHERE u = {self._positions[0] + 1})"
        self._tables = tables_of(reading, self._positions)
        self._names = own_columns(self._tables)

    def count(self) -> int:
        """Of the kept rows."""
        outcome = self._reading.outcome
        if self._kept == outcome.kept.name:
            return int(outcome.stats["rows"])
        return int(self._reading.scratch.rows(f"SELECT count(*) FROM {self._kept}")[0][0])

    def direct(self) -> str | None:
        """A join for each id space, on its own keys; None if an id could lie in two.

        It has too many rows if some node has several.
        """
        spaces = list(dict.fromkeys(table.keys[0].space for table in self._tables))
        if any(one.prefix.startswith(other.prefix) for one, other in permutations(spaces, 2)):
            return None
        tests = [sql.render(has_prefix(space)) for space in spaces]
        parts = [f"FROM {self._kept} WHERE NOT ({' OR '.join(tests) or 'false'})"] * all(
            s.prefix for s in spaces
        )
        for space, test in zip(spaces, tests, strict=True):
            scans = [
                scan(table, [key.value.as_("simsql_key"), *_own_slots(table, self._names)], [])
                for table in self._tables
                for key in table.keys
                if key.space == space
            ]
            parts.append(
                f"SELECT * EXCLUDE (simsql_key) FROM (SELECT *, {sql.render(key_in(space))} AS simsql_key "
                f"FROM {self._kept} WHERE {test}) "
                f"LEFT JOIN ({sql.render(union_by_name(scans), spend=True)}) USING (simsql_key)"
            )
        return " UNION ALL BY NAME ".join(parts)

    def merged(self) -> str:
        """Of a node's rows, those count that make it a candidate."""
        reading, nodes = self._reading, self._reading.outcome.shape.nodes

        def verdicts(table: GraphTable) -> exp.Expr:
            return exp.alias_(exp.Array(expressions=[_fits(table, node) for node in nodes]), "simsql_fits")

        own = own_rows(self._tables, reading.matches_of(self._positions), self._names, verdicts)
        fitting = sql.query(
            f"""
            SELECT u AS simsql_u, own.*
            FROM (SELECT DISTINCT u, v FROM $kept) JOIN $own AS own ON v = {ID}
            QUALIFY simsql_fits[u] = max(simsql_fits[u]) OVER (PARTITION BY u, v)
            """,
            kept=sql.verbatim(f"FROM {self._kept}"),
            own=own,
        )
        merged = sql.render(one_row_each(reading, fitting, f"simsql_u, {ID}", self._names))
        return f"FROM {self._kept} LEFT JOIN ({merged}) ON u = simsql_u AND v = {ID}"

    def presented(self, joined: str) -> exp.Query:
        outcome = self._reading.outcome
        rows = outcome.answer.named(
            exp.Table(this=exp.Var(this=f"({joined})")), [n.name for n in outcome.shape.nodes]
        )
        return rows.select(*own_values(self._reading.catalog, rows.named_selects, self._names), copy=False)


def _fits(table: GraphTable, node: Node) -> exp.Expr:
    labelled = exp.convert(table.labels.test(node.labels))
    meets = conditions.with_columns(node.condition, table.column) if node.condition else exp.true()
    return sql.template(
        "CASE WHEN $labelled THEN ($meets) IS TRUE ELSE false END", labelled=labelled, meets=meets
    )
