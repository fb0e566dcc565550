"""One panel as SVG elements. They use no ids and no style sheet, so any number can share a page."""

from collections import defaultdict
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement

from simsql._features.draw import style
from simsql._features.draw.layout import Layout, lay_out
from simsql._features.draw.scene import Arrow, Panel, Vertex

_NAME_SIZE, _SMALL_SIZE = 14, 11
_HEIGHT = 42
_BEND, _LOOP = 40, 44
_HEAD = 9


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
    boxes = [_box(vertex) for vertex in panel.vertices]
    label_room = max((style.text_width(_label(arrow), _SMALL_SIZE) for arrow in panel.arrows), default=0)
    layout = lay_out(panel, boxes, label_room, guide)
    group = Element("g", {"text-anchor": "middle", "fill": style.INK})
    lines, labels = add(group, "g"), add(group, "g", font_size=_SMALL_SIZE)
    reach = [0j, layout.size]
    for arrow, bend in zip(panel.arrows, _bends(panel), strict=True):
        curve = _curve(arrow, bend, layout.centres, boxes)
        _line(lines, arrow, curve)
        middle = (curve[0] + 3 * curve[1] + 3 * curve[2] + curve[3]) / 8
        half = _chip(labels, _label(arrow), middle) / 2
        reach += [middle - half, middle + half]
    for number, vertex in enumerate(panel.vertices):
        _vertex(group, vertex, number, layout.centres[number], boxes[number])
    near = complex(min(p.real for p in reach), min(p.imag for p in reach))
    group.set("transform", f"translate({point(-near)})")
    return Figure(group, complex(max(p.real for p in reach), max(p.imag for p in reach)) - near, layout)


def point(at: complex) -> str:
    return f"{_number(at.real)} {_number(at.imag)}"


def _number(value: str | float) -> str:
    return value if isinstance(value, str) else f"{round(value, 1) + 0:.1f}".removesuffix(".0")


def _texts(vertex: Vertex) -> tuple[str, str]:
    return style.shortened(vertex.name, 22), style.shortened(vertex.caption, 34)


def _label(arrow: Arrow) -> str:
    return style.shortened(arrow.label, 30)


def _box(vertex: Vertex) -> complex:
    name, caption = _texts(vertex)
    needed = max(1.08 * style.text_width(name, _NAME_SIZE), 0.92 * style.text_width(caption, _SMALL_SIZE))
    return complex(max(64, round(needed) + 20), _HEIGHT if caption else 30)


def _vertex(parent: Element, vertex: Vertex, number: int, centre: complex, box: complex) -> None:
    group = add(
        parent, "g", class_="node", data_node=number, transform=f"translate({point(centre - box / 2)})"
    )
    add(group, "title", "\n".join(map(style.legible, [vertex.name, *map(": ".join, vertex.facts[:2])])))
    outline = {"width": box.real, "height": box.imag, "rx": 10}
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
    name, caption = _texts(vertex)
    add(group, "text", name, x=box.real / 2, y=19.5, font_size=_NAME_SIZE, font_weight=600)
    if caption:
        add(group, "text", caption, x=box.real / 2, y=34, font_size=_SMALL_SIZE)


def _bends(panel: Panel) -> list[float]:
    """Arrows between the same two vertices fan out; loops on one vertex nest."""
    bundles = defaultdict(list)
    for number, arrow in enumerate(panel.arrows):
        bundles[frozenset((arrow.source, arrow.target))].append(number)
    bends = [0.0] * len(panel.arrows)
    for ends, bundle in bundles.items():
        for place, number in enumerate(bundle):
            arrow = panel.arrows[number]
            side = 1 if arrow.source < arrow.target else -1
            bends[number] = place if len(ends) == 1 else side * (place - (len(bundle) - 1) / 2)
    return bends


def _curve(arrow: Arrow, bend: float, centres: list[complex], boxes: list[complex]) -> list[complex]:
    """The four points of a Bézier curve from one border to the other."""
    start, end = centres[arrow.source], centres[arrow.target]
    if arrow.source == arrow.target:
        top, rise = start - 1j * (boxes[arrow.source].imag / 2 + 1), _LOOP + 26 * bend
        return [top - 12, top + complex(-0.7, -1) * rise, top + complex(0.7, -1) * rise, top + 12]
    through = (start + end) / 2 + 1j * (end - start) / abs(end - start) * bend * _BEND * 1.4
    start, end = _border(start, boxes[arrow.source], through), _border(end, boxes[arrow.target], through)
    through = (start + end) / 2 + 1j * (end - start) / abs(end - start) * bend * _BEND * 0.6
    return [start, (start + 2 * through) / 3, (end + 2 * through) / 3, end]


def _border(centre: complex, box: complex, towards: complex) -> complex:
    heading = towards - centre or 1
    return centre + heading / max(
        abs(heading.real) / (box.real / 2 + 2), abs(heading.imag) / (box.imag / 2 + 2)
    )


def _line(parent: Element, arrow: Arrow, curve: list[complex]) -> None:
    group = add(
        parent, "g", class_="edge", data_source=arrow.source, data_target=arrow.target, color=style.LINE
    )
    add(group, "title", style.legible(arrow.serves))
    tip = curve[3]
    back = (curve[2] - tip) / abs(curve[2] - tip) * _HEAD
    end = tip + 0.8 * back if arrow.directed else tip
    course = f"M{point(curve[0])}C{' '.join(map(point, [*curve[1:3], end]))}"
    line = add(group, "path", d=course, fill="none", stroke="currentColor", stroke_width=1.6)
    if arrow.dashed:
        line.set("stroke-dasharray", "6 4")
    if arrow.directed:
        corners = (tip, tip + back * (1 + 0.45j), tip + back * (1 - 0.45j))
        add(group, "polygon", points=" ".join(map(point, corners)), fill="currentColor")


def _chip(parent: Element, text: str, centre: complex) -> complex:
    """An edge's label on a ground of its own. Returns the room that the edge needs there."""
    if not text:
        return 4 + 4j
    size = complex(0.92 * style.text_width(text, _SMALL_SIZE) + 10, 16)
    corner = centre - size / 2
    add(
        parent,
        "rect",
        x=corner.real,
        y=corner.imag,
        width=size.real,
        height=size.imag,
        rx=5,
        fill=style.BLANK,
    )
    add(parent, "text", text, x=centre.real, y=centre.imag + 4)
    return size
