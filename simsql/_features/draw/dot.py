"""A scene in Graphviz's DOT language, a cluster per panel."""

from collections.abc import Iterator

from simsql._features.draw import style
from simsql._features.draw.scene import Panel, Scene
from simsql._support.terminal import shortened

_LONGEST = 200
_PEN = f'fontname="Helvetica", color="{style.LINE}"'


def render(scene: Scene) -> str:
    notes = [*scene.notes, scene.cut or ("" if scene.panels else "No match")]
    lines = [
        "digraph simsql {",
        f"  graph [rankdir=LR, style=rounded, {_PEN}, label={_text(*notes)}];",
        f'  node [shape=box, style="rounded,filled", {_PEN}];',
        f"  edge [fontsize=11, {_PEN}];",
        *_cluster("pattern", scene.pattern),
    ]
    for number, panel in enumerate(scene.panels, 1):
        lines += _cluster(f"match{number}", panel)
    return "\n".join([*lines, "}\n"])


def _cluster(name: str, panel: Panel) -> Iterator[str]:
    yield f"  subgraph cluster_{name} {{"
    yield f"    label={_text(panel.title)};"
    for number, vertex in enumerate(panel.vertices):
        fills = ":".join(map(style.fill, vertex.roles)) or style.BLANK
        striped = ", style=striped" if len(vertex.roles) > 1 else ""
        label = _text(vertex.name, vertex.caption, *vertex.notes)
        yield f'    {name}_{number} [label={label}, fillcolor="{fills}"{striped}];'
    for arrow in panel.arrows:
        wanted = {
            f"label={_text(arrow.label, *arrow.notes)}": arrow.label or arrow.notes,
            "dir=none": not arrow.directed,
            "style=dashed": arrow.dashed,
        }
        settings = ", ".join(setting for setting, applies in wanted.items() if applies)
        yield f"    {name}_{arrow.source} -> {name}_{arrow.target}{f' [{settings}]' if settings else ''};"
    yield "  }"


def _text(*lines: str) -> str:
    """Graphviz reads backslash escapes and entities even inside quotes."""
    escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    return '"' + "\\n".join(shortened(line, _LONGEST).translate(escapes) for line in lines if line) + '"'
