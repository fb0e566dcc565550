"""A part of a pattern, as a pattern of its own."""

from collections.abc import Collection
from dataclasses import replace

from sqlglot import exp

from simsql._pattern import references, scopes
from simsql._pattern.references import Reference
from simsql._pattern.shape import Piece, Scope, Shape


def part_of(shape: Shape, nodes: Collection[int] = (), edges: Collection[int] = ()) -> Shape:
    """The `nodes`, and the `edges` with their ends, with each condition that bears on just one of them.

    Every match of `shape` holds a match of the part.
    """
    ends = (end for e in edges for end in (shape.edges[e].source, shape.edges[e].target))
    new_node = {u: position for position, u in enumerate(sorted({*nodes, *ends}))}
    new_edge = {e: position for position, e in enumerate(sorted(edges))}
    kept_edges = tuple(
        replace(edge, source=new_node[edge.source], target=new_node[edge.target])
        for edge in map(shape.edges.__getitem__, new_edge)
    )

    def is_kept(piece: Piece) -> bool:
        kept = {Scope.NODE: new_node, Scope.EDGE: new_edge}.get(piece.scope, {})
        return any(place[0] in kept for place in piece.places)

    def renumbered(read: Reference) -> exp.Expr | None:
        if read.of_node or read.of_edge:
            return replace(read, at=(new_node if read.of_node else new_edge)[read.at]).leaf()
        return None

    tests = [references.substituted(piece.test, renumbered) for piece in filter(is_kept, shape.pieces)]
    return Shape(
        tuple(shape.nodes[u] for u in new_node),
        kept_edges,
        tuple(scopes.placed(test, len(new_node), kept_edges) for test in tests),
        shape.subpatterns if any(map(references.has_subpatterns, tests)) else (),
    )
