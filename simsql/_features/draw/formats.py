"""The kinds of picture, how much each holds, and writing one."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from simsql._answering.outcome import Outcome
from simsql._features.draw import dot, page, png, svg
from simsql._features.draw.captions import Captions
from simsql._features.draw.excerpt import Room, scene_of
from simsql._features.draw.scene import Scene
from simsql._support import markup
from simsql._support.errors import SimsqlError
from simsql._support.files import replacing


@dataclass(frozen=True)
class Format:
    render: Callable[[Scene], str | bytes]
    room: Room

    def scene(self, outcome: Outcome, captions: Captions | None = None) -> Scene:
        return scene_of(outcome, self.room, captions or Captions())

    def picture(self, outcome: Outcome, captions: Captions) -> tuple[bytes, str]:
        """The picture, and a sentence on what it leaves out, if anything."""
        scene = self.scene(outcome, captions)
        content = self.render(scene)
        return content.encode() if isinstance(content, str) else content, scene.cut


_FOR_PRINT = Room(panels=12, nodes_per_panel=60, nodes=120)
FORMATS = {
    "svg": Format(svg.render, _FOR_PRINT),
    "png": Format(png.render, _FOR_PRINT),
    "dot": Format(dot.render, Room(panels=100, nodes_per_panel=500, nodes=1000)),
    "html": Format(page.render, Room(panels=200, nodes_per_panel=150, nodes=2000, columns=True)),
}
_OTHER_EXTENSIONS = {"gv": "dot", "htm": "html"}


class Picture:
    """What `Result.draw` returns without a path. A notebook shows it."""

    def __init__(self, scene: Scene) -> None:
        self._svg = svg.render(scene)

    def _repr_html_(self) -> str:
        return markup.cell(svg.for_cell(self._svg))

    def __repr__(self) -> str:
        return "<a picture, for a notebook to show. For a file, give draw a path.>"


def format_of(path: str | os.PathLike[str]) -> Format:
    """The format to write `path` in. Ask before any long work: it refuses what cannot be written."""
    if not isinstance(path, str | os.PathLike):
        raise SimsqlError(f"draw takes the path of a file, such as 'matches.svg', not {path!r:.60}.")
    target = Path(path).expanduser()
    extension = target.suffix.lower().removeprefix(".")
    if (name := _OTHER_EXTENSIONS.get(extension, extension)) not in FORMATS:
        raise SimsqlError(f"cannot tell what to draw as {path}. End its name in .svg, .png, .dot or .html.")
    if not target.parent.is_dir():
        raise SimsqlError(f"cannot write {path}: there is no folder {target.parent}. Create it first.")
    if name == "png":
        png.renderer()
    return FORMATS[name]


def write(outcome: Outcome, path: str | os.PathLike[str], captions: Captions) -> str:
    """Returns the sentence on what the picture leaves out."""
    content, cut = format_of(path).picture(outcome, captions)
    with replacing(path) as draft:
        draft.write_bytes(content)
    return cut
