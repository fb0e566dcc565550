"""One panel as SVG elements. They use no ids and no style sheet, so any number can share a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement

from simsql._features.draw import columns, layout, style
from simsql._features.draw.layout import Layout
from simsql._features.draw.scene import Arrow, Panel, Vertex
from simsql._support.terminal import legible, shortened

_NAME_SIZE, _SMALL_SIZE, _LINE_HEIGHT = 14, 11, 14
_HEAD = 9
# With more arrows than this, a crowded panel leaves to the pattern the labels that it implies.
_FEW_ARROWS = 16
_FEWEST_IN_COLUMNS, _MOST_LINES_AVOIDED = 6, 40
_SPOTS = (0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78)


@dataclass(frozen=True)
class Figure:
    element: Element
    size: complex
    layout: Layout


def add(parent: Element, tag: str, text: str | None = None, /, **attributes: str | float) -> Element:
    values = {name.rstrip("_").replace("_", "-"): _number(value) for name, value in attributes.items()}
    element = SubElement(parent, tag, values)
    element.text = text
    return element


def figure(panel: Panel, guide: Layout | None = None) -> Figure:
    placed, texts, labels, crowded = _arranged(panel, guide)
    group = Element("g", {"text-anchor": "middle", "fill": style.INK})
    lines, chips = add(group, "g"), add(group, "g", font_size=_SMALL_SIZE)
    taken = list(zip(placed.centres, placed.boxes, strict=True))
    # A label keeps off other lines too, where they are few enough for that.
    watched = placed.routes if len(placed.routes) <= _MOST_LINES_AVOIDED else ()
    courses = [[(_along(route, step / 24), 6 + 6j) for step in range(1, 24)] for route in watched]
    reach = [0j, placed.size]
    for number, (arrow, route, label) in enumerate(zip(panel.arrows, placed.routes, labels, strict=True)):
        tail = panel.vertices[arrow.source].roles
        _line(lines, arrow, route, style.line(tail[0]) if crowded and tail else style.LINE, crowded)
        size = _chip_size(label)
        others = [dot for n, dots in enumerate(courses) if n != number for dot in dots]
        spots = (_along(route, share) for share in _SPOTS[: len(_SPOTS) if label else 1])
        centre = min(spots, key=lambda at: _covered(at, size, taken + others) if label else 0)
        if arrow.source == arrow.target and not crowded:
            centre = _along(route, 0.5) - 1j * (size.imag / 2 + 2)
        if label:
            _chip(chips, label, number, centre, size)
            taken.append((centre, size))
        reach += [
            centre - size / 2,
            centre + size / 2,
            *(_along(route, share) for share in (0.25, 0.5, 0.75)),
        ]
    for number, vertex in enumerate(panel.vertices):
        _vertex(group, vertex, texts[number], number, placed.centres[number], placed.boxes[number])
    for number, at in placed.headings:
        parts = (part.partition(": ")[0] for part in panel.vertices[number].caption.split(", "))
        heading = shortened(", ".join(parts) if panel.vertices[number].roles else "on a walk", 34)
        add(group, "text", heading, x=at.real, y=at.imag, font_size=12, font_weight=600, fill=style.LINE)
    near = complex(min(p.real for p in reach), min(p.imag for p in reach))
    group.set("transform", f"translate({point(-near)})")
    return Figure(group, complex(max(p.real for p in reach), max(p.imag for p in reach)) - near, placed)


def _arranged(panel: Panel, guide: Layout | None) -> tuple[Layout, list[list[str]], list[list[str]], bool]:
    """The layout, the lines on each vertex and arrow, and whether the panel is drawn as a crowded one.

    A panel is spread out freely if that is tidy. Else it goes in columns or on a ring, with smaller boxes.
    One without a cycle also goes in columns if that saves room, as it then reads from left to right.
    """
    texts = [_texts(vertex, with_caption=True) for vertex in panel.vertices]
    labels = [_label(arrow, crowded=False) for arrow in panel.arrows]
    free = layout.spread_out(panel, list(map(_box, texts)), _label_room(labels), guide)
    if free and (not guide or len(panel.arrows) < _FEWEST_IN_COLUMNS or panel.has_cycle()):
        return free, texts, labels, False
    ranked = any(role.rank is not None for vertex in panel.vertices for role in vertex.roles)
    short_texts = [_texts(vertex, with_caption=ranked) for vertex in panel.vertices]
    short_labels = [_label(arrow, crowded=len(labels) > _FEW_ARROWS) for arrow in panel.arrows]
    boxes = list(map(_box, short_texts))
    stacked = columns.in_columns(panel, boxes, _label_room(short_labels))
    if free and not (stacked and stacked.size.real * stacked.size.imag < free.size.real * free.size.imag):
        return free, texts, labels, False
    return stacked or layout.on_ring(panel, boxes), short_texts, short_labels, True


def point(at: complex) -> str:
    return f"{_number(at.real)} {_number(at.imag)}"


def _number(value: str | float) -> str:
    return value if isinstance(value, str) else f"{round(value, 1) + 0:.1f}".removesuffix(".0")


def _texts(vertex: Vertex, *, with_caption: bool) -> list[str]:
    below = [vertex.caption] * with_caption + list(vertex.notes)
    return [shortened(vertex.name, 26), *(shortened(line, 38) for line in below if line)]


def _label(arrow: Arrow, *, crowded: bool) -> list[str]:
    lines = ["" if crowded and arrow.implied else arrow.label, *arrow.notes]
    return [shortened(line, 38) for line in lines if line]


def _box(texts: Sequence[str]) -> complex:
    name, *rest = texts
    needed = max(
        [style.text_width(name, _NAME_SIZE), *(0.9 * style.text_width(t, _SMALL_SIZE) for t in rest)]
    )
    return complex(max(56, round(needed) + 18), 26 + _LINE_HEIGHT * len(rest) + 2 * bool(rest))


def _chip_size(label: Sequence[str]) -> complex:
    widths = [0.88 * style.text_width(line, _SMALL_SIZE) + 8 for line in label]
    return complex(max(widths, default=4), 2 + _LINE_HEIGHT * len(label))


def _label_room(labels: Sequence[Sequence[str]]) -> complex:
    sizes = [_chip_size(label) for label in labels if label]
    return complex(max((s.real for s in sizes), default=0), max((s.imag for s in sizes), default=0))


def _covered(centre: complex, size: complex, taken: Sequence[tuple[complex, complex]]) -> float:
    """The area that a label there would share with what is `taken`."""
    gaps = (((size + box) / 2, at - centre) for at, box in taken)
    return sum(max(0, room.real - abs(to.real)) * max(0, room.imag - abs(to.imag)) for room, to in gaps)


def _along(route: Sequence[complex], share: float) -> complex:
    """A point on the last curve of a route, which it shares with no other."""
    a, b, c, d = route[-4:]
    rest = 1 - share
    return rest**3 * a + 3 * rest * share * (rest * b + share * c) + share**3 * d


def _vertex(
    parent: Element, vertex: Vertex, texts: Sequence[str], number: int, centre: complex, box: complex
) -> None:
    group = add(
        parent, "g", class_="node", data_node=number, transform=f"translate({point(centre - box / 2)})"
    )
    add(group, "title", "\n".join(map(legible, [vertex.name, *map(": ".join, vertex.facts[:3])])))
    outline = {"width": box.real, "height": box.imag, "rx": 9}
    fills = [style.fill(role) for role in vertex.roles] or [style.BLANK]
    add(group, "rect", fill=fills[0], **outline)
    for stripe, fill in enumerate(fills[1:], 1):
        # A nested picture clips what it holds, here to the stripe's left edge.
        left = box.real * stripe / len(fills)
        add(
            add(group, "svg", x=left, width=box.real - left, height=box.imag),
            "rect",
            x=-left,
            fill=fill,
            **outline,
        )
    border = add(group, "rect", class_="border", fill="none", stroke=style.LINE, **outline)
    if not any(role.exact for role in vertex.roles):
        border.set("stroke-dasharray", "4 3")
    add(group, "text", texts[0], x=box.real / 2, y=18, font_size=_NAME_SIZE, font_weight=600)
    for row, text in enumerate(texts[1:], 1):
        add(group, "text", text, x=box.real / 2, y=19 + _LINE_HEIGHT * row, font_size=_SMALL_SIZE)


def _line(parent: Element, arrow: Arrow, route: Sequence[complex], colour: str, thin: bool) -> None:
    group = add(parent, "g", class_="edge", data_source=arrow.source, data_target=arrow.target, color=colour)
    add(group, "title", "\n".join(legible(text) for _, text in arrow.facts[:1]))
    tip = route[-1]
    back = (route[-2] - tip) / (abs(route[-2] - tip) or 1) * _HEAD * (0.8 if thin else 1)
    end = tip + 0.8 * back if arrow.directed else tip
    course = f"M{point(route[0])}C{' '.join(map(point, [*route[1:-1], end]))}"
    line = add(group, "path", d=course, fill="none", stroke="currentColor", stroke_width=1.1 if thin else 1.6)
    if thin:
        line.set("stroke-opacity", "0.65")
    if arrow.dashed:
        line.set("stroke-dasharray", "6 4")
    if arrow.directed:
        corners = (tip, tip + back * (1 + 0.45j), tip + back * (1 - 0.45j))
        add(group, "polygon", points=" ".join(map(point, corners)), fill="currentColor")


def _chip(parent: Element, label: Sequence[str], number: int, centre: complex, size: complex) -> None:
    """An edge's label, on a ground of its own."""
    group = add(
        parent, "g", class_="chip", data_edge=number, transform=f"translate({point(centre - size / 2)})"
    )
    add(group, "rect", width=size.real, height=size.imag, rx=5, fill=style.BLANK)
    for row, text in enumerate(label):
        add(group, "text", text, x=size.real / 2, y=12 + _LINE_HEIGHT * row)
