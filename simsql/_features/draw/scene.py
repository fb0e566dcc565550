"""What a picture shows, as plain data."""

import graphlib
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sqlglot import exp

from simsql._pattern import conditions, printer
from simsql._pattern.shape import Edge, Node, Shape
from simsql._support import sql

_CONDITION_WIDTH = 28


@dataclass(frozen=True)
class Role:
    """A pattern node, by its position, that a data node matches."""

    u: int
    rank: int | None = None
    exact: bool = True


@dataclass(frozen=True)
class Vertex:
    name: str
    caption: str
    roles: tuple[Role, ...]
    """Empty for a node that only lies inside a walk."""
    facts: tuple[tuple[str, str], ...] = ()
    """What to show on inspection, as headings and values."""
    notes: tuple[str, ...] = ()
    """Further lines to write on it."""


@dataclass(frozen=True)
class Arrow:
    source: int
    """A position in `Panel.vertices`, like `target`."""
    target: int
    label: str
    facts: tuple[tuple[str, str], ...]
    notes: tuple[str, ...] = ()
    directed: bool = True
    dashed: bool = False
    implied: bool = False
    """Whether the pattern allows no other label here."""


@dataclass(frozen=True)
class Panel:
    title: str
    vertices: tuple[Vertex, ...]
    arrows: tuple[Arrow, ...]
    size: str = ""
    """Its nodes and edges, in words."""

    def neighbours(self) -> list[set[int]]:
        found: list[set[int]] = [set() for _ in self.vertices]
        for arrow in self.arrows:
            found[arrow.source].add(arrow.target)
            found[arrow.target].add(arrow.source)
        return found

    def distances(self) -> list[dict[int, int]]:
        """From each vertex to those of its connected part, ignoring direction."""
        neighbours, table = self.neighbours(), []
        for start in range(len(self.vertices)):
            found, queue = {start: 0}, [start]
            for near in queue:
                for far in sorted(neighbours[near] - found.keys()):
                    found[far] = found[near] + 1
                    queue.append(far)
            table.append(found)
        return table

    def has_cycle(self) -> bool:
        order: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
        for arrow in self.arrows:
            order.add(arrow.target, arrow.source)
        try:
            order.prepare()
        except graphlib.CycleError:
            return True
        return False

    def parts(self) -> list[list[int]]:
        return [sorted(found) for start, found in enumerate(self.distances()) if min(found) == start]

    def only(self, kept: list[int], title: str) -> "Panel":
        """One connected part as a panel of its own."""
        place = {old: new for new, old in enumerate(kept)}
        inside = (arrow for arrow in self.arrows if arrow.source in place)
        arrows = (replace(arrow, source=place[arrow.source], target=place[arrow.target]) for arrow in inside)
        return Panel(title, tuple(self.vertices[old] for old in kept), tuple(arrows))


@dataclass(frozen=True)
class Scene:
    pattern: Panel
    panels: tuple[Panel, ...]
    """The separate matches, or the components, or the whole answer."""
    description: str
    notes: tuple[str, ...]
    """What a reader must know that the panels do not say."""
    cut: str
    """A sentence on what is left out, if anything is."""


def pattern_panel(shape: Shape, counts: Sequence[int] = ()) -> Panel:
    """`counts` are the numbers of data nodes that match each pattern node."""
    vertices = []
    for u, node in enumerate(shape.nodes):
        text = printer.node_text(node)
        label = printer.node_text(replace(node, condition=None))[1 + len(printer.quoted(node.name)) : -1]
        notes = _condition(node)
        notes += [f"{counts[u]:,} node{'s' * (counts[u] != 1)}"] if counts else []
        vertices.append(Vertex(node.name, label, (Role(u),), (("pattern", text),), tuple(notes)))
    arrows = (
        Arrow(
            edge.source,
            edge.target,
            _inside(edge)[0],
            (("pattern", printer.edge_text(shape, edge)),),
            tuple(_inside(edge)[1:]),
            edge.directed,
            edge.is_walk,
        )
        for edge in shape.edges
    )
    return Panel("Pattern", tuple(vertices), tuple(arrows))


def _inside(edge: Edge) -> list[str]:
    """What stands between an edge's brackets, with its condition on lines of its own."""
    if edge.group:
        return ["", *_wrapped(printer.arrow_text(edge).strip())]
    head = printer.arrow_text(replace(edge, condition=None)).partition("[")[2].rpartition("]")[0]
    return [head, *_condition(edge)]


def _condition(part: Node | Edge) -> list[str]:
    """With bare column names: the place where it is written says whose they are."""
    if part.condition is None:
        return []
    return _wrapped(sql.render(conditions.with_columns(part.condition, exp.column)))


def _wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _CONDITION_WIDTH, max_lines=3, placeholder=" …")
