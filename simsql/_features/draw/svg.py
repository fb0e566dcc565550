"""A scene as one SVG picture: the pattern on the left, its matches on the right."""

from xml.etree.ElementTree import Element, indent, tostring

from simsql._features.draw import style
from simsql._features.draw.figure import Figure, add, figure, point
from simsql._features.draw.layout import shelved
from simsql._features.draw.scene import Panel, Scene

_MARGIN, _HEADING, _GUTTER = 14, 28, 36
_TEXT_SIZE = 13


def render(scene: Scene) -> str:
    pattern = figure(scene.pattern)
    panels = scene.matches or (Panel("No match", (), ()),)
    figures = [figure(panel, pattern.layout) for panel in panels]
    sizes = [_titled_size(panel, drawn) for panel, drawn in zip(panels, figures, strict=True)]
    corners, block = shelved(sizes, _GUTTER)
    left = _titled_size(scene.pattern, pattern)
    divide, height = left.real + _GUTTER, max(left.imag, block.imag)
    width = max(divide + _GUTTER + block.real, style.text_width(scene.cut, _TEXT_SIZE))
    root, body = canvas(complex(width, height + (_HEADING if scene.cut else 0)))
    root.set("role", "img")
    root.insert(0, title := Element("title"))
    title.text = style.legible(scene.description)
    _place(body, scene.pattern, pattern, 0)
    add(body, "path", d=f"M{point(divide)}V{height:.0f}", stroke=style.LINE, stroke_opacity=0.4)
    for panel, drawn, corner in zip(panels, figures, corners, strict=True):
        _place(body, panel, drawn, corner + divide + _GUTTER)
    if scene.cut:
        add(body, "text", scene.cut, y=height + _HEADING - 2, font_size=_TEXT_SIZE, fill=style.LINE)
    indent(root, " ")
    return tostring(root, encoding="unicode") + "\n"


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


def _titled_size(panel: Panel, drawn: Figure) -> complex:
    return complex(
        max(drawn.size.real, style.text_width(panel.title, _TEXT_SIZE)), drawn.size.imag + _HEADING
    )


def _place(parent: Element, panel: Panel, drawn: Figure, corner: complex) -> None:
    group = add(parent, "g", transform=f"translate({point(corner)})")
    add(group, "text", panel.title, y=_TEXT_SIZE - 1, font_size=_TEXT_SIZE, font_weight=600, fill=style.LINE)
    add(group, "g", transform=f"translate(0 {_HEADING})").append(drawn.element)
