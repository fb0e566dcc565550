"""What a question uses beyond nodes, edges and their own conditions.

A route lists the features that it can answer, so that a new one is refused until someone adds it.
"""

from collections.abc import Collection
from enum import Enum

from simsql._pattern.shape import Scope, Shape
from simsql._support.errors import SimsqlError


class Feature(Enum):
    PARAMETERS = "a parameter"
    RETURN = "RETURN"
    SUBPATTERNS = "a sub-pattern (EXISTS, COUNT or a bare path)"
    GROUPS = "a repeated group"
    ZERO_HOPS = "a hop range that starts at 0"
    DIFFERENT_EDGES = "DIFFERENT EDGES"
    WHOLE_SCOPE = "a condition over the whole pattern"
    TURN_SCOPE = "a condition over two neighbouring edges"
    EDGE_SCOPE = "a condition over an edge's ends or labels"
    NODE_SCOPE = "a label expression, or a condition over a node's id or labels"


class UnsupportedError(SimsqlError):
    """A route or a semantics cannot take a part of the question."""


_OF_SCOPE = {
    Scope.NODE: Feature.NODE_SCOPE,
    Scope.EDGE: Feature.EDGE_SCOPE,
    Scope.TURN: Feature.TURN_SCOPE,
    Scope.WHOLE: Feature.WHOLE_SCOPE,
}


def features(shape: Shape) -> frozenset[Feature]:
    """Inside a group or a sub-pattern, scopes do not count: a route that takes those takes any piece there."""
    used = {_OF_SCOPE[piece.scope] for piece in shape.pieces}
    for each in shape.with_inner_shapes():
        found = {
            Feature.RETURN: shape.returning,
            Feature.SUBPATTERNS: each.subpatterns,
            Feature.GROUPS: any(edge.group for edge in each.edges),
            Feature.ZERO_HOPS: any(edge.min_hops == 0 for edge in each.edges),
            Feature.DIFFERENT_EDGES: each.different_edges,
        }
        used.update(feature for feature, present in found.items() if present)
    if shape.parameters:
        used.add(Feature.PARAMETERS)
    return frozenset(used)


def require(
    shape: Shape, route: str, can: Collection[Feature] = (), instead: str = "Use match on DuckDB."
) -> None:
    """Refuse the first feature of `shape` that `route`, such as "a watch", does not list in `can`."""
    used = features(shape)
    for feature in Feature:
        if feature in used and feature not in can:
            raise UnsupportedError(f"{route} cannot take {feature.value}. {instead}")
