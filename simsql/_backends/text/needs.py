"""What a pattern reads of the graph's nodes or edges, besides their ids."""

from dataclasses import dataclass

from simsql._pattern import conditions
from simsql._pattern.references import Kind, references
from simsql._pattern.shape import Shape

_OF_LABELS = (Kind.NODE_HAS_LABEL, Kind.NODE_LABELS, Kind.EDGE_HAS_LABEL, Kind.EDGE_TYPE)


@dataclass(frozen=True)
class Needs:
    labels: bool
    columns: set[str] | None
    """In lower case; None for all."""


def needs_of(shape: Shape, *, of_edges: bool) -> Needs:
    shapes = list(shape.with_inner_shapes())
    parts = [part for each in shapes for part in (each.edges if of_edges else each.nodes)]
    trees = [tree for each in shapes for tree in each.expressions()]
    trees += [part.condition for part in parts if part.condition]
    reads = [
        read for tree in trees for read in references(tree) if (read.of_edge if of_edges else read.of_node)
    ]
    columns = [name for part in parts if part.condition for name in conditions.own_columns(part.condition)]
    columns += [read.name for read in reads if read.kind in (Kind.NODE_COLUMN, Kind.EDGE_COLUMN)]
    return Needs(
        any(part.labels for part in parts) or any(read.kind in _OF_LABELS for read in reads),
        None
        if any(read.kind in (Kind.NODE_STAR, Kind.EDGE_STAR) for read in reads)
        else set(map(str.lower, columns)),
    )
