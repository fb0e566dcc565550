"""What a picture shows, as plain data."""

from dataclasses import dataclass, replace

from simsql._pattern import printer
from simsql._pattern.shape import Edge, Shape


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


@dataclass(frozen=True)
class Arrow:
    source: int
    """A position in `Panel.vertices`, like `target`."""
    target: int
    label: str
    serves: str
    directed: bool = True
    dashed: bool = False


@dataclass(frozen=True)
class Panel:
    title: str
    vertices: tuple[Vertex, ...]
    arrows: tuple[Arrow, ...]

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
    matches: tuple[Panel, ...]
    numbered: bool
    """Whether the answer has separate matches; else its one panel is the whole relation."""
    description: str
    cut: str
    """A sentence on what is left out, if anything is."""


def pattern_panel(shape: Shape) -> Panel:
    vertices = []
    for u, node in enumerate(shape.nodes):
        text = printer.node_text(node)
        caption = text[1 + len(printer.quoted(node.name)) : -1].strip()
        vertices.append(Vertex(node.name, caption, (Role(u),), (("pattern", text),)))
    arrows = (
        Arrow(
            edge.source,
            edge.target,
            _inside(edge),
            printer.edge_text(shape, edge),
            edge.directed,
            edge.is_walk,
        )
        for edge in shape.edges
    )
    return Panel("Pattern", tuple(vertices), tuple(arrows))


def _inside(edge: Edge) -> str:
    return printer.arrow_text(edge).partition("[")[2].rpartition("]")[0]
