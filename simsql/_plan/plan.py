"""The greatest fixpoint of a semantics for one pattern, in the form that passes and strategies work on."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property

from simsql._pattern.shape import Edge
from simsql._plan import schedule
from simsql._plan.catalog import IdSpace
from simsql._plan.ir import AllNodes, Relation


class Use(Enum):
    """What is read of a plan."""

    MATCHES = "its fixpoint"
    EMBEDDINGS = "the join of its edges, for which the fixpoint is only a filter"
    FIRST_EMBEDDINGS = "some rows of that join"
    COUNT = "how many rows that join has, or which values"


@dataclass(frozen=True)
class Duty(schedule.Check):
    """A match of the pattern node `u` needs an edge of `e` to a match of `w`. All are positions from 0."""

    e: int
    u: int
    w: int
    near: int
    """The end of the edge that `u` is at: 0 for its source, 1 for its target."""

    @classmethod
    def of(cls, e: int, edge: Edge, near: int) -> "Duty":
        ends = edge.source, edge.target
        return cls(e, ends[near], ends[1 - near], near)

    @property
    def far(self) -> int:
        return 1 - self.near

    @property
    def writes(self) -> int:
        return self.u

    @property
    def reads(self) -> int:
        return self.w

    @property
    def pairing(self) -> int:
        return self.e


@dataclass(frozen=True)
class Link:
    """A pattern edge, with the data edges that may serve it."""

    name: str
    ends: tuple[int, int]
    rows: Relation
    hops: tuple[int, int | None] | None = None
    """The range of a walk, of which `rows` are single hops. None for one hop."""
    within: tuple[Relation | None, Relation | None] = (None, None)
    """For each end, nodes that all `rows` are known to have there."""

    def known_within(self, end: int, nodes: Relation) -> "Link":
        return replace(self, within=(self.within[0], nodes) if end else (nodes, self.within[1]))

    @property
    def needs_an_edge(self) -> bool:
        return self.hops is None or self.hops[0] > 0


@dataclass(frozen=True)
class Plan:
    """The greatest subsets of `nodes` that meet all `duties`, and the edges of `links` between them.

    Every pass and strategy keeps that meaning. Once all duties are `met`, it is `nodes` as they stand.
    """

    names: tuple[str, ...]
    nodes: tuple[Relation, ...]
    links: tuple[Link, ...]
    duties: tuple[Duty, ...]
    use: Use = Use.MATCHES
    met: frozenset[Duty] = frozenset()
    spans: Mapping[IdSpace, tuple[int, int]] = field(default_factory=dict)
    """The spaces whose sets of nodes may be bit strings, with the range of the integers that `links` have there."""

    @property
    def is_settled(self) -> bool:
        return len(self.met) == len(self.duties)

    def with_nodes(self, u: int, nodes: Relation) -> "Plan":
        return replace(self, nodes=(*self.nodes[:u], nodes, *self.nodes[u + 1 :]))

    def with_link(self, e: int, link: Link) -> "Plan":
        return replace(self, links=(*self.links[:e], link, *self.links[e + 1 :]))

    def renaming(self, u: int, nodes: Relation) -> "Plan":
        """`with_nodes`, for another way to compute the very same nodes."""
        old = self.nodes[u]

        def renamed(link: Link) -> Link:
            first, second = (nodes if each is old else each for each in link.within)
            return replace(link, within=(first, second)) if old in link.within else link

        return replace(self.with_nodes(u, nodes), links=tuple(map(renamed, self.links)))

    def is_within(self, e: int, end: int) -> bool:
        """Whether all rows of a link are known to have one of the present nodes at `end`."""
        link = self.links[e]
        nodes = self.nodes[link.ends[end]]
        return link.within[end] is nodes or (isinstance(nodes, AllNodes) and nodes.condition is None)

    def is_implied(self, u: int) -> bool:
        """Whether all links at a pattern node have only its present nodes there."""
        return all(
            self.is_within(e, end)
            for e, link in enumerate(self.links)
            for end in (0, 1)
            if link.ends[end] == u
        )

    @cached_property
    def is_cyclic(self) -> bool:
        """Whether some duties must be checked again and again."""
        return len(schedule.once_each(self.duties)) < len(self.duties)

    @property
    def has_walks(self) -> bool:
        return any(link.hops for link in self.links)

    def narrowing(self, u: int, nodes: Relation) -> "Plan":
        """`with_nodes`, for fewer nodes. The duties that they may have supported are due again."""
        return replace(self.with_nodes(u, nodes), met=schedule.met_after_narrowing(self.met, u))
