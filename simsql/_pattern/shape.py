"""A pattern as plain data."""

from dataclasses import dataclass

from sqlglot import exp

from simsql._support.errors import SimsqlError

MAX_NODES = 500
MAX_EDGES = 1000
# A walk is tracked once per length below its minimum, so only the minimum needs a tight limit.
MAX_MIN_HOPS = 1000
MAX_HOPS = 1_000_000_000


@dataclass(frozen=True)
class Node:
    name: str
    labels: tuple[str, ...] = ()
    """Any one of these; any node at all if there are none."""
    condition: exp.Expr | None = None


@dataclass(frozen=True)
class Edge:
    source: int
    """A position in `Shape.nodes`, like `target`."""
    target: int
    labels: tuple[str, ...] = ()
    condition: exp.Expr | None = None
    min_hops: int = 1
    max_hops: int | None = 1
    """None for an open range."""
    directed: bool = True

    @property
    def is_walk(self) -> bool:
        return self.max_hops != 1


@dataclass(frozen=True)
class Shape:
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]

    def __post_init__(self) -> None:
        if not self.nodes:
            raise SimsqlError("the pattern is empty. Give it at least one node, as in (a:Person).")
        check_size(len(self.nodes), len(self.edges))


@dataclass(frozen=True)
class Reduced:
    """A pattern as written, and one with the same matches that is to be matched in its place."""

    written: Shape
    shape: Shape
    stand_ins: tuple[int, ...]
    """For each node of `written`, its position in `shape`."""

    @classmethod
    def unchanged(cls, shape: Shape) -> "Reduced":
        return cls(shape, shape, tuple(range(len(shape.nodes))))


def check_size(nodes: int, edges: int) -> None:
    for count, limit, what in ((nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges")):
        if count > limit:
            raise SimsqlError(f"the pattern has more than {limit:,} {what}, which is the limit. Split it up.")


def hop_range_fault(min_hops: int, max_hops: int | None) -> str | None:
    """What is wrong with a hop range, if anything."""
    if min_hops < 1:
        return "a hop range starts at 1 or more, as in *1..3"
    if max_hops is not None and max_hops < min_hops:
        return f"the hop range ends ({max_hops}) before it starts ({min_hops}); swap the two"
    if min_hops > MAX_MIN_HOPS:
        return f"a hop range may start at {MAX_MIN_HOPS:,} at most"
    if max_hops is not None and max_hops > MAX_HOPS:
        return f"a hop range may end at {MAX_HOPS:,} at most; leave it open instead, as in *1.."
    return None
