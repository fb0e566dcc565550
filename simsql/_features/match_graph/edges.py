"""The data edges that serve a pattern's edges in a finished answer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from sqlglot import exp

from simsql._answering.outcome import served_edges
from simsql._features.match_graph import unmerged
from simsql._features.match_graph.bindings import FINGERPRINT, Bindings
from simsql._features.match_graph.reading import Reading
from simsql._features.match_graph.scans import among, beside, is_label, own_columns, scan, slot, slots
from simsql._pattern import conditions
from simsql._pattern.shape import Edge, Reduced, Shape
from simsql._plan.catalog import DST, LABEL, SRC, Catalog, GraphTable
from simsql._plan.labels import Holds
from simsql._plan.rule_sql.program import Program
from simsql._rules import library
from simsql._support import sql
from simsql._support.database import Stored

_SHOWN = ("src", "dst", "label")


def rows(reading: Reading) -> exp.Query:
    """The rows of `Result.edges`."""
    return _listed(reading, Edges(reading).served.select())


def rows_with_properties(reading: Reading) -> exp.Query:
    edges, names = Edges(reading), shown_columns(reading)
    listed = _listed(reading, edges.fitting(edges.served.select(), names))
    in_order = (exp.Ordered(this=exp.column(slot(n)), desc=False) for n in range(len(names)))
    listed.order_by(*in_order, copy=False)
    return listed.select(*beside(listed.named_selects, names, "edge_"), copy=False)


class Edges:
    def __init__(self, reading: Reading) -> None:
        self.reading, self._bindings = reading, Bindings(reading)

    @cached_property
    def served(self) -> Stored:
        """The step `served` of explain/edges, but only for the edges that meet all conditions."""
        reading, shape = self.reading, self.reading.outcome.shape
        # A walk without hops has no edges.
        plain = Shape(shape.nodes, tuple(_from_one_hop(edge) for edge in shape.edges))
        program = Program.build(
            library.built_in("explain/edges"), Reduced.unchanged(plain), _narrowed(reading)
        )
        is_merged = reading.outcome.answer.options.merge
        result = unmerged.pairs(reading) if is_merged else reading.pairs
        listed = (
            "SELECT DISTINCT * REPLACE (1 AS match_id) FROM served" if is_merged else "SELECT * FROM served"
        )
        program = replace(program, inputs={**program.inputs, "result": result})
        with reading.outcome.dataset.evaluating(program) as evaluator:
            served = reading.scratch.store("served", evaluator.resolve(sql.query(listed)))
        if not self._bindings.edges:
            return served
        bound = self.fitting(served.select(), [])
        return reading.scratch.store(
            "served", sql.query("SELECT DISTINCT * EXCLUDE (simsql_row) FROM $b", b=bound)
        )

    def fitting(self, served: exp.Query, names: Sequence[str]) -> exp.Query:
        """Each of some rows of `served` once for every edge row behind it, with slots for `names`.

        `simsql_row` tells those rows apart.
        """
        reading, edges = self.reading, self.reading.outcome.shape.edges
        tested = [name for edge in edges if edge.condition for name in conditions.own_columns(edge.condition)]
        read = [*names, *dict.fromkeys(tested)]
        ends = [sql.query(f"SELECT {end} AS v FROM $served", served=served) for end in ("src", "dst")]
        tables = [table for table, _ in _serving_tables(reading)] or reading.catalog.edge_tables[:1]

        def column_for(name: str) -> exp.Expr:
            return exp.column(slot(read.index(name)))

        branches = [
            exp.If(this=exp.Literal.number(e), true=conditions.with_columns(edge.condition, column_for))
            for e, edge in enumerate(edges, 1)
            if edge.condition
        ]
        accepts = exp.Case(this=exp.column("pattern_edge"), ifs=branches, default=exp.true())
        return sql.query(
            f"""
            SELECT served.*, simsql_row, $own
            FROM $served AS served
            JOIN (SELECT row_number() OVER () AS simsql_row, * FROM $rows)
              ON src = {SRC} AND dst = {DST} AND label IS NOT DISTINCT FROM {LABEL}
            WHERE ($accepts) AND ($is_bound)
            """,
            own=[exp.column(slot(n)) for n in range(len(names))],
            served=served,
            rows=sql.union_all([self._between(table, ends, read) for table in tables]),
            accepts=accepts if branches else exp.true(),
            is_bound=self._bindings.test() if self._bindings.edges else exp.true(),
        )

    def _between(self, table: GraphTable, ends: Sequence[exp.Query], names: Sequence[str]) -> exp.Query:
        start, finish = (key.space.id(key.value.copy()) for key in table.keys)
        items = [start.as_(SRC), finish.as_(DST), table.labels.each().as_(LABEL), *slots(table, names)]
        items += [self._bindings.fingerprint(table).as_(FINGERPRINT)] if self._bindings.edges else []
        tests = [among(key, ids) for key, ids in zip(table.keys, ends, strict=True)]
        # An undirected loop is one edge.
        return scan(table, items, [*tests, start.neq(finish) if table.is_reversed else None])


def shown_columns(reading: Reading) -> list[str]:
    """The own columns of the tables that may serve, but for those that say `src`, `dst` or `label` again."""
    tables = [table for table, _ in _serving_tables(reading) if not table.is_reversed]
    tables = tables or [table for table, _ in _serving_tables(reading)]

    def repeats(name: str) -> bool:
        return name.lower() in _SHOWN and all(
            is_end(table, name) or (is_label(table, name) and table.labels.holds is not Holds.LIST)
            for table in tables
            if name in own_columns([table])
        )

    every = own_columns(table for table, _ in _serving_tables(reading))
    return [name for name in every if not repeats(name)]


def is_end(table: GraphTable, name: str) -> bool:
    column = table.column(name).find(exp.Column)
    ends = {end.name for key in table.keys for end in key.value.find_all(exp.Column)}
    return bool(column and column.name in ends)


def _listed(reading: Reading, served: exp.Query) -> exp.Select:
    listed = served_edges(reading.outcome.answer)
    assert isinstance(listed, exp.Select)
    return listed.from_(served.subquery("served", copy=False), copy=False)


def _from_one_hop(edge: Edge) -> Edge:
    if edge.max_hops == 0:
        return replace(edge, min_hops=1, max_hops=1, condition=exp.false())
    return replace(edge, min_hops=edge.min_hops or 1)


def _serving_tables(reading: Reading) -> Iterator[tuple[GraphTable, list[tuple[int, int]] | None]]:
    """Each table that may serve, with the pattern nodes at its ends; None if it may lie on a walk."""
    for table in reading.catalog.edge_tables:
        edges = [edge for edge in reading.outcome.shape.edges if table.labels.test(edge.labels) is not False]
        ways = [
            way
            for edge in edges
            for way in _ways(edge)
            if all(reading.may_hold(key.space, u) for key, u in zip(table.keys, way, strict=True))
        ]
        if any(edge.is_walk for edge in edges):
            yield table, None
        elif ways:
            yield table, ways


def _ways(edge: Edge) -> list[tuple[int, int]]:
    return [(edge.source, edge.target)] + [(edge.target, edge.source)] * (not edge.directed)


def _narrowed(reading: Reading) -> Catalog:
    """The graph without the tables that cannot serve, and without the rows whose ends are no matches."""
    tables = []
    for table, ways in _serving_tables(reading):
        ends = zip(table.keys, zip(*ways, strict=True), strict=True) if ways else ()
        tests = [among(key, reading.matches_of(positions)) for key, positions in ends]
        tables.append(replace(table, where=exp.and_(*tests, table.where)) if tests else table)
    nothing = replace(reading.catalog.edge_tables[0], where=exp.false())
    return replace(reading.catalog, edge_tables=tuple(tables or [nothing]))
