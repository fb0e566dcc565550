"""A scene as pixels, by resvg."""

from typing import Any

from simsql._features.draw import style, svg
from simsql._features.draw.scene import Scene
from simsql._support import optional
from simsql._support.errors import SimsqlError

_ZOOM = 2
_PROBE = '<svg xmlns="http://www.w3.org/2000/svg" width="20" height="20"><text y="15" font-family="{}">{}</text></svg>'


def renderer() -> Any:
    resvg = optional.imported("resvg_py", "a .png picture", "resvg-py", otherwise="draw an .svg file")
    # Without a font, resvg leaves out all text and says nothing.
    blank, lettered = (resvg.svg_to_bytes(svg_string=_PROBE.format(style.FONT, text)) for text in ("", "a"))
    if blank == lettered:
        raise SimsqlError(
            "a .png picture needs a sans-serif font, and this machine has none. "
            "Install one, such as DejaVu Sans (fonts-dejavu-core), or draw an .svg file."
        )
    return resvg


def render(scene: Scene) -> bytes:
    return bytes(renderer().svg_to_bytes(svg_string=svg.render(scene), background="white", zoom=_ZOOM))
