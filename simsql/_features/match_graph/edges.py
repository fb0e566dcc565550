"""The data edges that serve a pattern's edges in a finished answer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sqlglot import exp

from simsql._answering.outcome import served_edges
from simsql._features.match_graph.reading import (
    Reading,
    among,
    beside,
    is_label,
    own_columns,
    scan,
    slot,
    slots,
)
from simsql._pattern import conditions
from simsql._pattern.features import Feature, require
from simsql._pattern.shape import Edge, Reduced, Scope, Shape
from simsql._plan.catalog import DST, LABEL, SRC, Catalog, GraphTable
from simsql._plan.general.program import Program
from simsql._plan.labels import Holds
from simsql._rules import library
from simsql._support import sql
from simsql._support.database import Stored

# These choose among nodes, or add walks without an edge, so the answer says all there is to know of them.
_SETTLED_BY_THE_ANSWER = {Feature.NODE_SCOPE, Feature.SUBPATTERNS, Feature.ZERO_HOPS}
_SHOWN = ("src", "dst", "label")


def rows(reading: Reading) -> exp.Query:
    """The rows of `Result.edges`."""
    return _listed(reading, served(reading).select())


def rows_with_properties(reading: Reading) -> exp.Query:
    names = shown_columns(reading)
    listed = _listed(reading, fitting(reading, served(reading).select(), names))
    listed.order_by(
        *(exp.Ordered(this=exp.column(slot(n)), desc=False) for n in range(len(names))), copy=False
    )
    return listed.select(*beside(listed.named_selects, names, "edge_"), copy=False)


def _listed(reading: Reading, served: exp.Query) -> exp.Select:
    listed = served_edges(reading.outcome.answer)
    assert isinstance(listed, exp.Select)
    return listed.from_(served.subquery("served", copy=False), copy=False)


def served(reading: Reading) -> Stored:
    """The step `served` of explain/edges."""
    shape = plain_shape(reading)
    program = Program.build(library.built_in("explain/edges"), Reduced.unchanged(shape), _narrowed(reading))
    program = replace(program, inputs={**program.inputs, "result": reading.pairs})
    with reading.outcome.dataset.evaluating(program) as evaluator:
        return reading.scratch.store("served", evaluator.resolve(sql.select_all(sql.table("served"))))


def fitting(reading: Reading, served: exp.Query, names: Sequence[str]) -> exp.Query:
    """Each row of `served` once for every edge row behind it, with slots for `names`.

    `simsql_row` tells those rows apart.
    """
    edges = reading.outcome.shape.edges
    tested = [name for edge in edges if edge.condition for name in conditions.own_columns(edge.condition)]
    read = [*names, *dict.fromkeys(tested)]
    ends = [sql.query(f"SELECT {end} AS v FROM $served", served=served) for end in ("src", "dst")]
    parts = []
    for table in [table for table, _ in _serving_tables(reading)] or reading.catalog.edge_tables[:1]:
        start, finish = (key.space.id(key.value.copy()) for key in table.keys)
        items = [start.as_(SRC), finish.as_(DST), table.labels.each().as_(LABEL), *slots(table, read)]
        tests = [among(key, ids) for key, ids in zip(table.keys, ends, strict=True)]
        # An undirected loop is one edge.
        parts.append(scan(table, items, [*tests, start.neq(finish) if table.is_reversed else None]))

    def column_for(name: str) -> exp.Expr:
        return exp.column(slot(read.index(name)))

    branches = [
        exp.If(this=exp.Literal.number(e), true=conditions.with_columns(edge.condition, column_for))
        for e, edge in enumerate(edges, 1)
        if edge.condition
    ]
    return sql.query(
        f"""
        SELECT served.*, simsql_row, $own
        FROM $served AS served
        JOIN (SELECT row_number() OVER () AS simsql_row, * FROM $rows)
          ON src = {SRC} AND dst = {DST} AND label IS NOT DISTINCT FROM {LABEL}
        WHERE $accepts
        """,
        own=[exp.column(slot(n)) for n in range(len(names))],
        served=served,
        rows=sql.union_all(parts),
        accepts=exp.Case(this=exp.column("pattern_edge"), ifs=branches, default=exp.true())
        if branches
        else exp.true(),
    )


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


def plain_shape(reading: Reading) -> Shape:
    """A pattern without the features of whole questions that has the same edges between the same matches."""
    shape = reading.outcome.shape
    outside = tuple(piece for piece in shape.pieces if piece.scope is not Scope.NODE)
    require(
        replace(shape, pieces=outside, subpatterns=()),
        reading.purpose,
        can=_SETTLED_BY_THE_ANSWER,
        instead="Ask for the edges with RETURN, as in RETURN a, b, x.* for (a)-[x]->(b).",
    )
    return Shape(shape.nodes, tuple(replace(edge, min_hops=edge.min_hops or 1) for edge in shape.edges))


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
