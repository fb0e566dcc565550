"""What `why` finds, as plain data. A data node is its id as text; a pattern node, its position."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Duty:
    """A row of the step `duty`, with positions in the `Shape` for the numbers of edges and nodes."""

    number: int
    edge: int
    forward: bool
    near: int
    far: int


@dataclass(frozen=True)
class Profile:
    """All that decides whether a data node is a candidate of a pattern node."""

    node: str
    labels: tuple[str, ...]
    values: tuple[tuple[str, str | None], ...]
    """Of the columns that the pattern node's condition reads."""


@dataclass(frozen=True)
class Hop:
    to: str
    label: str | None
    against: bool
    """Whether the data edge points back, from `to`."""


@dataclass(frozen=True)
class Support:
    """The walk, mostly of one hop, by which a node meets a duty."""

    duty: Duty
    node: str
    hops: tuple[Hop, ...]


@dataclass(frozen=True)
class Witness:
    supports: tuple[Support, ...]
    complete: bool
    """Whether every node that it names has all its duties met in it."""


@dataclass(frozen=True)
class Miss:
    """A node that misses a duty, as all the candidates that it leads to, if any, fell before it."""

    duty: Duty
    node: str
    candidates: int
    named: tuple[str, ...]
    """The first of those candidates."""
    others: int
    """How many nodes it leads to that are no candidates."""
    near_misses: tuple[Profile, ...]
    """The first of those others, if there is no candidate."""


@dataclass(frozen=True)
class Link:
    """One line in a chain of misses, below the last line of lesser depth."""

    depth: int
    miss: Miss
    repeated: bool = False
    """Whether an earlier line has explained it."""
    skipped: int = 0
    """How many links between the line above and this one are left out."""


@dataclass(frozen=True)
class Chain:
    links: tuple[Link, ...]
    complete: bool
