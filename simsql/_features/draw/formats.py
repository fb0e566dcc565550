"""The kinds of picture, how much each holds, and writing one."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from simsql._features.draw import dot, page, svg
from simsql._features.draw.excerpt import Finished, Room, scene_of
from simsql._features.draw.scene import Scene
from simsql._support.errors import SimsqlError
from simsql._support.output import replacing


@dataclass(frozen=True)
class Format:
    render: Callable[[Scene], str]
    room: Room

    def picture(self, outcome: Finished) -> tuple[str, str]:
        """The text of the picture, and a sentence on what it leaves out, if anything."""
        scene = scene_of(outcome, self.room)
        return self.render(scene), scene.cut


FORMATS = {
    "svg": Format(svg.render, Room(matches=12, nodes_per_match=60, nodes=120)),
    "dot": Format(dot.render, Room(matches=100, nodes_per_match=500, nodes=1000)),
    "html": Format(page.render, Room(matches=200, nodes_per_match=150, nodes=2000, columns=True)),
}
_OTHER_EXTENSIONS = {"gv": "dot", "htm": "html"}


def format_of(path: str | os.PathLike[str]) -> Format:
    """The format to write `path` in. Ask before any long work: it refuses what cannot be written."""
    if not isinstance(path, str | os.PathLike):
        raise SimsqlError(f"draw takes the path of a file, such as 'matches.svg', not {path!r:.60}.")
    target = Path(path).expanduser()
    extension = target.suffix.lower().removeprefix(".")
    if (name := _OTHER_EXTENSIONS.get(extension, extension)) not in FORMATS:
        raise SimsqlError(f"cannot tell what to draw as {path}. End its name in .svg, .dot or .html.")
    if not target.parent.is_dir():
        raise SimsqlError(f"cannot write {path}: there is no folder {target.parent}. Create it first.")
    return FORMATS[name]


def write(outcome: Finished, path: str | os.PathLike[str]) -> str:
    """Returns the sentence on what the picture leaves out."""
    text, cut = format_of(path).picture(outcome)
    with replacing(path) as draft:
        draft.write_bytes(text.encode())
    return cut
