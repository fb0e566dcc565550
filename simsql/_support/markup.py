"""HTML for a notebook's cell. Users' text stays text, to the browser and to MathJax."""

from collections.abc import Iterable
from html import escape

from simsql._support.terminal import cell_text, shortened

_LONGEST = 200
_LEFT = 'style="text-align: left"'


def cell(*parts: str) -> str:
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def paragraph(text: str) -> str:
    return f"<p>{_escaped(text)}</p>" if text else ""


def preformatted(text: str) -> str:
    return '<pre style="white-space: pre-wrap">' + "\n".join(map(_escaped, text.split("\n"))) + "</pre>"


def table(names: Iterable[str], rows: Iterable[Iterable[object]], longest: int = _LONGEST) -> str:
    def line(tag: str, values: Iterable[object]) -> str:
        cells = (f"<{tag} {_LEFT}>{_escaped(shortened(cell_text(v), longest))}</{tag}>" for v in values)
        return f"<tr>{''.join(cells)}</tr>"

    return f"<table><thead>{line('th', names)}</thead><tbody>{''.join(line('td', r) for r in rows)}</tbody></table>"


def _escaped(text: str) -> str:
    return escape(cell_text(text))
