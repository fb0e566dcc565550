"""Pattern minimisation: nodes that dual-simulate each other always have the same matches, so one will do.

Which nodes those are is found by the rules of `dual`, with the pattern as its own data graph.
"""

from collections.abc import Hashable
from dataclasses import replace

from sqlglot import exp

from simsql._backends.duckdb.dataset import evaluating
from simsql._pattern import canonical, conditions
from simsql._pattern.references import Reference, nodes_read, substituted
from simsql._pattern.shape import Edge, Node, Piece, Reduced, Scope, Shape
from simsql._plan.rule_sql import inputs
from simsql._plan.rule_sql.program import Program
from simsql._rules import library
from simsql._rules.model import ANSWER, Rules
from simsql._support import sql
from simsql._support.database import Database


def reduced_for(rules: Rules, shape: Shape, database: Database | None = None) -> Reduced:
    return minimal(shape, database) if rules.minimizes else Reduced.unchanged(shape)


def minimal(shape: Shape, database: Database | None = None) -> Reduced:
    """Rows of RETURN, and conditions on whole embeddings, depend on every part; such a pattern stays."""
    if shape.returning or shape.different_edges or shape.whole_tests():
        return Reduced.unchanged(shape)
    node_demands, edge_demands = _demands(shape)
    simulated = _self_simulation(shape, node_demands, edge_demands, database)
    count = len(shape.nodes)
    first_twin = [
        next(x for x in range(count) if x == u or {(u, x), (x, u)} <= simulated) for u in range(count)
    ]
    kept = sorted(set(first_twin))
    stand_ins = tuple(map(kept.index, first_twin))
    edges: dict[Hashable, int] = {}
    for e, edge in enumerate(shape.edges):
        ends = stand_ins[edge.source], stand_ins[edge.target]
        edges.setdefault((edge_demands[e], ends if edge.directed else frozenset(ends)), e)
    return Reduced(shape, _with_only(shape, kept, list(edges.values()), stand_ins), stand_ins)


def _with_only(shape: Shape, nodes: list[int], edges: list[int], stand_ins: tuple[int, ...]) -> Shape:
    def moved(read: Reference) -> exp.Expr | None:
        if read.of_node or read.of_edge:
            return replace(read, at=(edges if read.of_edge else nodes).index(read.at)).leaf()
        return None

    pieces = []
    for piece in shape.pieces:
        kept = nodes if piece.scope is Scope.NODE else edges
        if places := tuple(tuple(map(kept.index, place)) for place in piece.places if place[0] in kept):
            test, written = (
                substituted(each, moved) for each in (piece.test, conditions.as_written(piece.test))
            )
            pieces.append(Piece(conditions.standing_for(test, written), piece.scope, places))
    return replace(
        shape,
        nodes=tuple(shape.nodes[u] for u in nodes),
        edges=tuple(
            replace(edge, source=stand_ins[edge.source], target=stand_ins[edge.target])
            for edge in map(shape.edges.__getitem__, edges)
        ),
        pieces=tuple(pieces),
    )


def _demands(shape: Shape) -> tuple[list[Hashable], list[Hashable]]:
    """Equal for parts that ask the same of the data. What a piece ties to another part is like no other."""
    tied = {
        e
        for piece in shape.pieces
        if piece.scope is Scope.TURN or (piece.scope is Scope.EDGE and nodes_read(piece.test))
        for place in piece.places
        for e in place
    }
    ends = {end for e in tied for end in (shape.edges[e].source, shape.edges[e].target)}

    def demand(part: Node | Edge, tests: list[exp.Expr]) -> Hashable:
        return canonical.demand(part), frozenset(
            canonical.key(test, shape, lambda _: "own") for test in tests
        )

    return (
        [
            ("node", u) if u in ends else demand(node, shape.node_tests(u))
            for u, node in enumerate(shape.nodes)
        ],
        [
            ("edge", e) if e in tied else demand(edge, shape.edge_tests(e))
            for e, edge in enumerate(shape.edges)
        ],
    )


def _self_simulation(
    shape: Shape, node_demands: list[Hashable], edge_demands: list[Hashable], database: Database | None
) -> set[tuple[int, int]]:
    if len(set(node_demands)) == len(shape.nodes):
        return set()
    tokens = {demand: str(number) for number, demand in enumerate([*node_demands, *edge_demands])}
    nodes = [(u, tokens[demand]) for u, demand in enumerate(node_demands)]
    edges = [(edge.source, edge.target, tokens[edge_demands[e]]) for e, edge in enumerate(shape.edges)]
    mirrored = [
        (w, u, token) for (u, w, token), edge in zip(edges, shape.edges, strict=True) if not edge.directed
    ]
    graph = inputs.constant_graph(nodes, edges + mirrored)
    plain = Shape(
        tuple(Node(str(u), (token,)) for u, token in nodes),
        tuple(Edge(source, target, (token,)) for source, target, token in edges),
    )
    program = Program.build(library.built_in("dual"), Reduced.unchanged(plain), graph)
    with evaluating(database or Database.given(None), program, {}) as evaluator:
        return {(u - 1, v) for u, v in evaluator.fetch(sql.select_all(sql.table(ANSWER)))}
