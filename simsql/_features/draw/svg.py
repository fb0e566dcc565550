"""A scene as one SVG picture: the pattern and then each panel, on a card of its own."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, indent, tostring

from simsql._features.draw import style
from simsql._features.draw.figure import Figure, add, figure, point
from simsql._features.draw.scene import Panel, Scene
from simsql._support.terminal import legible

_MARGIN, _PADDING, _HEADING, _GUTTER = 6, 16, 28, 12
_TEXT_SIZE, _NOTE_HEIGHT = 13, 19
_PAGE_WIDTH = 1150
_MOST_ZOOM = 1.4


def render(scene: Scene) -> str:
    pattern = figure(scene.pattern)
    panels = [scene.pattern, *(scene.panels or [Panel("No match", (), ())])]
    figures = [pattern, *(figure(panel, pattern.layout) for panel in panels[1:])]
    needed = [_card_size(panel, drawn) for panel, drawn in zip(panels, figures, strict=True)]
    cards = list(_tiled(needed))
    block = sum(cards[-1])
    letters = max(30, round(block.real / (0.55 * _TEXT_SIZE)))
    notes = [line for note in (*scene.notes, scene.cut) for line in textwrap.wrap(legible(note), letters)]
    root, body = canvas(block + 1j * (_NOTE_HEIGHT * len(notes) + 6 * bool(notes)))
    root.set("role", "img")
    root.insert(0, title := Element("title"))
    title.text = legible(scene.description)
    for panel, drawn, (corner, size) in zip(panels, figures, cards, strict=True):
        _card(body, panel, drawn, corner, size, shaded=panel is scene.pattern)
    for row, note in enumerate(notes, 1):
        add(
            body,
            "text",
            note,
            x=2,
            y=block.imag + _NOTE_HEIGHT * row + 2,
            font_size=_TEXT_SIZE,
            fill=style.LINE,
        )
    indent(root, " ")
    return tostring(root, encoding="unicode") + "\n"


def render_alone(panel: Panel) -> str:
    return framed(figure(panel))


def framed(drawn: Figure) -> str:
    root, body = canvas(drawn.size)
    body.append(drawn.element)
    return tostring(root, encoding="unicode")


def for_cell(picture: str) -> str:
    """As wide as a notebook's cell, unless that would make a small picture's text huge."""
    width = int(picture.partition(' width="')[2].partition('"')[0])
    fitting = f"display: block; width: 100%; max-width: {_MOST_ZOOM * width:.0f}px; height: auto"
    return picture.replace("<svg ", f'<svg style="{fitting}" ', 1)


def canvas(size: complex) -> tuple[Element, Element]:
    """A picture with room for `size`, and the group to draw in."""
    width, height = (str(round(side + 2 * _MARGIN)) for side in (size.real, size.imag))
    attributes = {
        "width": width,
        "height": height,
        "viewBox": f"0 0 {width} {height}",
        "font-family": style.FONT,
    }
    root = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", **attributes})
    return root, add(root, "g", transform=f"translate({_MARGIN} {_MARGIN})")


def _tiled(needed: Sequence[complex]) -> Iterator[tuple[complex, complex]]:
    """The corner and size of each card, in order. They grow to fill rows, at the width that wastes least."""
    widest = max(size.real for size in needed)
    ideal = max(_PAGE_WIDTH * 0.8, 1.2 * math.sqrt(sum(size.real * size.imag for size in needed)))

    def width_of(row: Sequence[complex]) -> float:
        return sum(size.real + _GUTTER for size in row) - _GUTTER

    def rows_within(limit: float) -> list[list[complex]]:
        rows: list[list[complex]] = []
        for size in needed:
            if rows and width_of([*rows[-1], size]) <= limit:
                rows[-1].append(size)
            else:
                rows.append([size])
        return rows

    def area(rows: list[list[complex]]) -> float:
        width = max(map(width_of, rows))
        return (
            max(width, ideal)
            * max(1, width / max(ideal, _PAGE_WIDTH))
            * sum(max(s.imag for s in r) for r in rows)
        )

    rows = min((rows_within(max(widest, ideal * share / 10)) for share in range(8, 18)), key=area)
    width, top = max(map(width_of, rows)), 0.0
    for row in rows:
        height, spare, left = max(size.imag for size in row), (width - width_of(row)) / len(row), 0.0
        for size in row:
            yield complex(left, top), complex(size.real + spare, height)
            left += size.real + spare + _GUTTER
        top += height + _GUTTER


def _card_size(panel: Panel, drawn: Figure) -> complex:
    heading = 0.92 * style.text_width(f"{panel.title}  {panel.size}", _TEXT_SIZE)
    return complex(max(drawn.size.real, heading), drawn.size.imag + _HEADING) + 2 * _PADDING * (1 + 1j)


def _card(
    parent: Element, panel: Panel, drawn: Figure, corner: complex, size: complex, *, shaded: bool
) -> None:
    group = add(parent, "g", class_="panel", transform=f"translate({point(corner)})")
    ground = {"fill": style.LINE, "fill_opacity": "0.08"} if shaded else {"fill": "none"}
    add(
        group,
        "rect",
        width=size.real,
        height=size.imag,
        rx=8,
        stroke=style.LINE,
        stroke_opacity=0.4,
        **ground,
    )
    heading = add(group, "text", x=_PADDING, y=_PADDING + 8, font_size=_TEXT_SIZE, fill=style.LINE)
    add(heading, "tspan", panel.title, font_weight=600)
    add(heading, "tspan", panel.size, dx=6)
    inside = (size - drawn.size + 1j * _HEADING) / 2
    add(group, "g", transform=f"translate({point(inside)})").append(drawn.element)
