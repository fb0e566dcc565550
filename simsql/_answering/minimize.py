"""Pattern minimisation: nodes that dual-simulate each other always have the same matches, so one will do.

Which nodes those are is found by the rules of `dual`, with the pattern as its own data graph.
"""

from collections.abc import Hashable
from dataclasses import replace

from simsql._backends.duckdb.dataset import evaluating
from simsql._pattern.shape import Edge, Node, Reduced, Shape
from simsql._plan.general import inputs
from simsql._plan.general.program import Program
from simsql._rules import library
from simsql._rules.model import ANSWER, Rules
from simsql._support import sql
from simsql._support.database import Database


def reduced_for(rules: Rules, shape: Shape, database: Database | None = None) -> Reduced:
    return minimal(shape, database) if rules.minimizes else Reduced.unchanged(shape)


def minimal(shape: Shape, database: Database | None = None) -> Reduced:
    simulated = _self_simulation(shape, database)
    count = len(shape.nodes)
    first_twin = [
        next(x for x in range(count) if x == u or {(u, x), (x, u)} <= simulated) for u in range(count)
    ]
    kept = sorted(set(first_twin))
    stand_ins = tuple(map(kept.index, first_twin))
    edges: dict[Hashable, Edge] = {}
    for edge in shape.edges:
        ends = stand_ins[edge.source], stand_ins[edge.target]
        key = _demand(edge), ends if edge.directed else frozenset(ends)
        edges.setdefault(key, replace(edge, source=ends[0], target=ends[1]))
    return Reduced(shape, Shape(tuple(shape.nodes[u] for u in kept), tuple(edges.values())), stand_ins)


def _demand(part: Node | Edge) -> Hashable:
    """Equal for parts that ask the same of the data."""
    walk = (part.min_hops, part.max_hops, part.directed) if isinstance(part, Edge) else None
    return frozenset(part.labels), part.condition and sql.render(part.condition), walk


def _self_simulation(shape: Shape, database: Database | None) -> set[tuple[int, int]]:
    if len(set(map(_demand, shape.nodes))) == len(shape.nodes):
        return set()
    tokens: dict[Hashable, str] = {}

    def token(part: Node | Edge) -> str:
        return tokens.setdefault(_demand(part), str(len(tokens)))

    nodes = [(u, token(node)) for u, node in enumerate(shape.nodes)]
    edges = [(edge.source, edge.target, token(edge)) for edge in shape.edges]
    mirrored = [(edge.target, edge.source, token(edge)) for edge in shape.edges if not edge.directed]
    graph = inputs.constant_graph(nodes, edges + mirrored)
    plain = Shape(
        tuple(Node(node.name, (token(node),)) for node in shape.nodes),
        tuple(Edge(edge.source, edge.target, (token(edge),)) for edge in shape.edges),
    )
    program = Program.build(library.built_in("dual"), Reduced.unchanged(plain), graph)
    with evaluating(database or Database.given(None), program, {}) as evaluator:
        return {(u - 1, v) for u, v in evaluator.fetch(sql.select_all(sql.table(ANSWER)))}
