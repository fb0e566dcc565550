"""What rules read: a graph and a pattern as tables, and the tests `meets` and `accepts`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from sqlglot import exp

from simsql._pattern import conditions, features
from simsql._pattern.shape import Edge, Node, Reduced, Shape
from simsql._plan.catalog import DST, ID, LABEL, SRC, Catalog
from simsql._plan.rule_sql import trees
from simsql._support import sql
from simsql._support.errors import SimsqlError, did_you_mean


class Tests(Protocol):
    """What a rule's `meets(u, row)`, `accepts(e, row)` and `wanted(row)` stand for."""

    @property
    def has_conditions(self) -> bool: ...

    @property
    def are_trivial(self) -> bool:
        """Whether every test is just TRUE."""

    def wanted(self, row: str) -> exp.Expr:
        """A quick test that holds at least for the data edges that some pattern edge accepts."""

    def meets(self, node_number: exp.Expr, row: str) -> exp.Expr: ...

    def accepts(self, edge_number: exp.Expr, row: str) -> exp.Expr: ...


@dataclass(frozen=True)
class PatternTests:
    """The tests of a pattern that is known: a CASE over the parts that have any."""

    shape: Shape
    id_column: str

    @property
    def has_conditions(self) -> bool:
        return any(node.condition for node in self.shape.nodes) or any(
            edge.condition for edge in self.shape.edges
        )

    @cached_property
    def are_trivial(self) -> bool:
        return not self.has_conditions and not any(edge.labels for edge in self.shape.edges)

    def meets(self, node_number: exp.Expr, row: str) -> exp.Expr:
        def column_for(name: str) -> exp.Expr:
            return exp.column("id", row) if name.lower() == self.id_column.lower() else _own(name, row)

        tests = [
            node.condition and conditions.with_columns(node.condition, column_for)
            for node in self.shape.nodes
        ]
        return _case(node_number, tests)

    def wanted(self, row: str) -> exp.Expr:
        if not self.shape.edges or not all(edge.labels for edge in self.shape.edges):
            return exp.true()
        labels = sorted({label for edge in self.shape.edges for label in edge.labels})
        return exp.column("label", row).isin(*map(exp.Literal.string, labels))

    def accepts(self, edge_number: exp.Expr, row: str) -> exp.Expr:
        def test(edge: Edge) -> exp.Expr | None:
            condition = edge.condition and conditions.with_columns(
                edge.condition, lambda name: _own(name, row)
            )
            if not edge.labels:
                return condition
            labelled = exp.column("label", row).isin(*map(exp.Literal.string, edge.labels))
            # Not AND: the condition may fail on edges of other labels, such as by a cast.
            return exp.case().when(labelled, condition).else_(exp.false()) if condition else labelled

        return _case(edge_number, [test(edge) for edge in self.shape.edges])


def _own(name: str, row: str | None = None) -> exp.Column:
    return sql.column(f"own {name.lower()}", row)


def _case(number: exp.Expr, tests: Sequence[exp.Expr | None]) -> exp.Expr:
    branches = [exp.If(this=exp.Literal.number(n), true=test) for n, test in enumerate(tests, 1) if test]
    return exp.Case(this=number, ifs=branches, default=exp.true()) if branches else exp.true()


def graph_inputs(graph: Catalog, shapes: Iterable[Shape]) -> dict[str, exp.Query]:
    """`node` and `edge`, with just the own columns that the conditions of `shapes` read."""
    nodes, edges = zip(*((shape.nodes, shape.edges) for shape in shapes), strict=True)
    node_columns = _read_columns(sum(nodes, ()), graph, is_edge=False)
    edge_columns = _read_columns(sum(edges, ()), graph, is_edge=True)
    return {
        "node": _project(graph.nodes, {ID: "id", LABEL: "label"}, node_columns),
        "edge": _project(graph.edges, {SRC: "src", DST: "dst", LABEL: "label"}, edge_columns),
    }


def has_column(graph: Catalog, name: str, *, is_edge: bool) -> bool:
    """True as well where the columns are unknown."""
    available = graph.edge_columns if is_edge else graph.node_columns
    is_id = not is_edge and name.lower() == graph.id_column.lower()
    return available is None or is_id or name.lower() in map(str.lower, available)


def check_column(graph: Catalog, name: str, *, is_edge: bool) -> None:
    if not has_column(graph, name, is_edge=is_edge):
        what, available = (
            ("edge", graph.edge_columns or ()) if is_edge else ("node", graph.node_columns or ())
        )
        listed = f"Their columns are {', '.join(available)}." if available else f"Give a {what} table."
        raise SimsqlError(
            f"the pattern reads {name!r}, but the {what}s have no such column."
            f"{did_you_mean(name, available)} {listed} (Text goes in single quotes.)"
        )


def _read_columns(parts: Sequence[Node | Edge], graph: Catalog, *, is_edge: bool) -> list[str]:
    used = {
        name.lower(): name
        for part in parts
        if part.condition
        for name in conditions.own_columns(part.condition)
    }
    if not is_edge:
        used.pop(graph.id_column.lower(), None)
    for name in used.values():
        check_column(graph, name, is_edge=is_edge)
    return list(used.values())


def _project(rows: exp.Query, renamed: Mapping[str, str], own: Iterable[str]) -> exp.Query:
    selected = [exp.alias_(exp.column(old), new) for old, new in renamed.items()]
    selected += [exp.alias_(sql.column(name), _own(name).this) for name in own]
    return exp.Select(expressions=selected).from_(rows.subquery(), copy=False)


def pattern_inputs(pattern: Reduced, *, is_planned: bool = False) -> dict[str, exp.Query]:
    """The pattern to match and the pattern as written, with nodes and edges numbered from 1."""
    can = [features.Feature.ZERO_HOPS] if is_planned else []
    features.require(
        pattern.shape,
        "this route, or a rule file with its own candidates or links,",
        can,
        "Use match with a built-in semantics.",
    )
    ends = {"e": "SMALLINT", "u": "SMALLINT", "w": "SMALLINT"}
    return {
        "pattern_node": values(
            {"u": "SMALLINT", "name": "TEXT", "labels": "TEXT[]"},
            [(u, node.name, list(node.labels)) for u, node in enumerate(pattern.shape.nodes, 1)],
        ),
        "pattern_edge": values(
            ends | {"directed": "BOOLEAN", "min_hops": "INT", "max_hops": "INT"},
            [
                (e, edge.source + 1, edge.target + 1, edge.directed, edge.min_hops, edge.max_hops)
                for e, edge in enumerate(pattern.shape.edges, 1)
            ],
        ),
        "written_node": written_nodes(pattern),
        "written_edge": values(
            ends, [(e, edge.source + 1, edge.target + 1) for e, edge in enumerate(pattern.written.edges, 1)]
        ),
    }


def written_nodes(pattern: Reduced) -> exp.Query:
    return values(
        {"u": "SMALLINT", "name": "TEXT", "stand_in": "SMALLINT"},
        [(u + 1, node.name, pattern.stand_ins[u] + 1) for u, node in enumerate(pattern.written.nodes)],
    )


def constant_graph(nodes: Sequence[tuple[int, str]], edges: Sequence[tuple[int, int, str]]) -> Catalog:
    """A small graph of our own, from rows (id, label) and (src, dst, label)."""
    return Catalog.of_rows(
        values({ID: "BIGINT", LABEL: "TEXT"}, nodes),
        values({SRC: "BIGINT", DST: "BIGINT", LABEL: "TEXT"}, edges),
    )


def values(types: Mapping[str, str], rows: Sequence[Sequence[object]]) -> exp.Query:
    """A table of constants, which may have no rows."""
    tuples = [
        exp.Tuple(expressions=[exp.convert(value) for value in row]) for row in rows or [[None] * len(types)]
    ]
    typed = [exp.alias_(sql.cast(exp.column(name), kind), name, copy=False) for name, kind in types.items()]
    table = exp.Values(expressions=tuples, alias=trees.alias("given", list(types)))
    query = exp.Select(expressions=typed).from_(table, copy=False)
    return query if rows else query.where(exp.false(), copy=False)
