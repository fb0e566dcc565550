"""A pattern, and the whole question that it may be part of, as plain data.

`Node.condition` and `Edge.condition` read their element's own columns, qualified by `conditions.OWN`.
Every other expression reads the pattern through the leaves of `references`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum

from sqlglot import exp

from simsql._support.errors import SimsqlError, did_you_mean

MAX_NODES = 500
MAX_EDGES = 1000
# A walk is tracked once per length below its minimum, so only the minimum needs a tight limit.
MAX_MIN_HOPS = 1000
MAX_HOPS = 1_000_000_000
MAX_NESTING = 8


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
    name: str = ""
    """Set only if an expression other than `condition` reads the edge."""
    group: "Group | None" = None
    """What one hop is, if not one data edge."""
    written_name: str = field(default="", compare=False, repr=False)
    """The user's name for it, whoever reads it. For messages."""
    unbound_hops: tuple[int | str, int | str | None] | None = None
    """The range as written, while an end of it is the name of a parameter. It is taken as wide as it can get."""

    @property
    def is_walk(self) -> bool:
        return (self.min_hops, self.max_hops) != (1, 1) or self.group is not None


@dataclass(frozen=True)
class Group:
    """A hop leads from the first node of an embedding of `shape`, a path, to its node `last`."""

    shape: "Shape"
    last: int


class Scope(Enum):
    NODE = "node"
    EDGE = "edge"
    TURN = "turn"
    WHOLE = "whole"


@dataclass(frozen=True)
class Piece:
    """A part of a condition, between its outermost ANDs, that no `condition` of a node or edge can hold."""

    test: exp.Expr
    scope: Scope
    places: tuple[tuple[int, ...], ...] = ()
    """Every scope that it goes to: `(u,)` for a node, `(e,)` for an edge, `(e, f)` with e < f for a turn.

    On a walk, a piece of edge scope reads nothing but that edge, and holds for each hop.
    """


@dataclass(frozen=True)
class Subpattern:
    """`EXISTS { … }` or `COUNT { … }`: a `homomorphism` question on the whole graph.

    The arguments of its call are an id for each of `fixed_nodes`, a row for each of `fixed_edges`, and then
    any other values of the outer pattern. The pieces that read those have the scope WHOLE.
    """

    shape: "Shape"
    fixed_nodes: tuple[int, ...] = ()
    fixed_edges: tuple[int, ...] = ()
    counts: bool = False

    @property
    def distinct(self) -> exp.Expr | None:
        """What to count the distinct values of, NULL included, in place of the rows."""
        return self.shape.returning.items[0].value if self.shape.returning else None


@dataclass(frozen=True)
class Item:
    name: str
    value: exp.Expr
    aggregates: bool = False


@dataclass(frozen=True)
class Order:
    value: exp.Expr
    """With the items' values in place of their names."""
    item: int | None = None
    """The position of the item that has this value, if any has."""
    descending: bool = False
    nulls_first: bool = False


@dataclass(frozen=True)
class Returning:
    items: tuple[Item, ...]
    distinct: bool = False
    order: tuple[Order, ...] = ()
    skip: exp.Expr | None = None
    """A whole number, like `limit`, once parameters are bound."""
    limit: exp.Expr | None = None

    @property
    def aggregates(self) -> bool:
        return any(item.aggregates for item in self.items)

    def rewritten(self, change: Callable[[exp.Expr], exp.Expr]) -> "Returning":
        return replace(
            self,
            items=tuple(replace(item, value=change(item.value)) for item in self.items),
            order=tuple(replace(key, value=change(key.value)) for key in self.order),
            skip=self.skip and change(self.skip),
            limit=self.limit and change(self.limit),
        )


@dataclass(frozen=True)
class Shape:
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]
    pieces: tuple[Piece, ...] = ()
    subpatterns: tuple[Subpattern, ...] = ()
    different_edges: tuple[tuple[int, ...], ...] = ()
    """For each `DIFFERENT EDGES` clause, its edges."""
    returning: Returning | None = None
    parameters: frozenset[str] = frozenset()
    """Those that have no value yet, at any depth. Inner shapes list none."""

    def __post_init__(self) -> None:
        if not self.nodes:
            raise SimsqlError("the pattern is empty. Give it at least one node, as in (a:Person).")
        check_size(len(self.nodes), len(self.edges))

    @property
    def elements(self) -> tuple[Node | Edge, ...]:
        return *self.nodes, *self.edges

    def position(self, pattern_node: object) -> int:
        """That of the node that a user names."""
        names, given = [node.name for node in self.nodes], str(pattern_node)
        if given not in names:
            raise SimsqlError(
                f"the pattern has no node {given!r}.{did_you_mean(given, names)} Its nodes are {', '.join(names)}."
            )
        return names.index(given)

    def node_tests(self, u: int) -> list[exp.Expr]:
        return self._tests(Scope.NODE, (u,))

    def edge_tests(self, e: int) -> list[exp.Expr]:
        return self._tests(Scope.EDGE, (e,))

    def turn_tests(self) -> dict[tuple[int, ...], list[exp.Expr]]:
        """The pieces of each turn that has any."""
        turns = sorted({turn for piece in self.pieces if piece.scope is Scope.TURN for turn in piece.places})
        return {turn: self._tests(Scope.TURN, turn) for turn in turns}

    def whole_tests(self) -> list[exp.Expr]:
        return [piece.test for piece in self.pieces if piece.scope is Scope.WHOLE]

    def _tests(self, scope: Scope, place: tuple[int, ...]) -> list[exp.Expr]:
        return [piece.test for piece in self.pieces if piece.scope is scope and place in piece.places]

    def expressions(self) -> Iterator[exp.Expr]:
        """The pieces, and the items and order of RETURN."""
        yield from (piece.test for piece in self.pieces)
        if self.returning:
            yield from (item.value for item in self.returning.items)
            yield from (key.value for key in self.returning.order)

    def rewritten(self, change: "Callable[[exp.Expr, Shape, Node | Edge | None], exp.Expr]") -> "Shape":
        """With `change(tree, its shape, the element whose own condition it is)` for each tree at any depth."""

        def own(part: Node | Edge) -> exp.Expr | None:
            return part.condition and change(part.condition, self, part)

        def group(edge: Edge) -> Group | None:
            return edge.group and replace(edge.group, shape=edge.group.shape.rewritten(change))

        return replace(
            self,
            nodes=tuple(replace(node, condition=own(node)) for node in self.nodes),
            edges=tuple(replace(edge, condition=own(edge), group=group(edge)) for edge in self.edges),
            pieces=tuple(replace(piece, test=change(piece.test, self, None)) for piece in self.pieces),
            subpatterns=tuple(replace(each, shape=each.shape.rewritten(change)) for each in self.subpatterns),
            returning=self.returning and self.returning.rewritten(lambda tree: change(tree, self, None)),
        )

    def with_inner_shapes(self) -> "Iterator[Shape]":
        """This shape, and those of its groups and sub-patterns at any depth."""
        yield self
        groups = [edge.group.shape for edge in self.edges if edge.group]
        for inner in groups + [subpattern.shape for subpattern in self.subpatterns]:
            yield from inner.with_inner_shapes()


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


def widest_range(low: int | str, high: int | str | None) -> tuple[int, int | None]:
    """What a hop range may come to be, if its ends are the names of parameters."""
    return 0 if isinstance(low, str) else low, None if isinstance(high, str) else high


def hop_range_fault(min_hops: int, max_hops: int | None) -> str | None:
    """What is wrong with a hop range, if anything."""
    if min_hops < 0:
        return "a hop range starts at 0 or more, as in *1..3"
    if max_hops is not None and max_hops < min_hops:
        return f"the hop range ends ({max_hops}) before it starts ({min_hops}); swap the two"
    if min_hops > MAX_MIN_HOPS:
        return f"a hop range may start at {MAX_MIN_HOPS:,} at most"
    if max_hops is not None and max_hops > MAX_HOPS:
        return f"a hop range may end at {MAX_HOPS:,} at most; leave it open instead, as in *1.."
    return None
