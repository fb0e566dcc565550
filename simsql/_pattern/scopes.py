"""Which scope a piece of a condition has: every one of the first kind that holds all its variables."""

from collections.abc import Sequence
from itertools import combinations

from sqlglot import exp

from simsql._pattern.references import Kind, edges_read, nodes_read, references
from simsql._pattern.shape import Edge, Piece, Scope, Shape


def placed(test: exp.Expr, node_count: int, edges: Sequence[Edge]) -> Piece:
    nodes, named = nodes_read(test), edges_read(test)
    if any(read.kind is Kind.ARGUMENT for read in references(test)):
        return Piece(test, Scope.WHOLE)
    if not named and len(nodes) <= 1:
        return Piece(test, Scope.NODE, tuple((u,) for u in nodes or range(node_count)))
    if not nodes and len(named) == 1:
        return Piece(test, Scope.EDGE, (tuple(named),))
    ends = {
        e: {edge.source, edge.target}
        for e, edge in enumerate(edges)
        if not edge.is_walk
        and edge.source != edge.target
        and (e in named or nodes & {edge.source, edge.target})
    }
    if alone := tuple((e,) for e in ends if named <= {e} and nodes <= ends[e]):
        return Piece(test, Scope.EDGE, alone)
    turns = tuple(
        (e, f)
        for e, f in combinations(ends, 2)
        if ends[e] & ends[f] and named <= {e, f} and nodes <= ends[e] | ends[f]
    )
    return Piece(test, Scope.TURN, turns) if turns else Piece(test, Scope.WHOLE)


def returned_from(shape: Shape) -> Piece | None:
    """Under a relation, RETURN lists the matches of one node or the bindings of one edge: that place, if any."""
    assert shape.returning
    read = [item.value for item in shape.returning.items] + [key.value for key in shape.returning.order]
    together = exp.Tuple(expressions=[tree.copy() for tree in read])
    named = edges_read(together)
    if len(named) == 1:
        [e] = named
        is_local = nodes_read(together) <= {shape.edges[e].source, shape.edges[e].target}
        return Piece(together, Scope.EDGE, ((e,),)) if is_local else None
    piece = placed(together, len(shape.nodes), shape.edges)
    is_one = nodes_read(together) and piece.scope in (Scope.NODE, Scope.EDGE) and len(piece.places) == 1
    return piece if is_one else None


def has_cycle(shape: Shape) -> bool:
    """Ignoring direction. A loop counts, and so do two edges between the same nodes."""
    leaders = list(range(len(shape.nodes)))

    def leader(u: int) -> int:
        while leaders[u] != u:
            u = leaders[u]
        return u

    for edge in shape.edges:
        source, target = leader(edge.source), leader(edge.target)
        if source == target:
            return True
        leaders[source] = target
    return False
