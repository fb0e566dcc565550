"""A result in a notebook cell: its first rows, and a picture."""

from collections.abc import Iterable, Sequence
from html import escape

from simsql._features.draw import style
from simsql._features.draw.excerpt import Finished
from simsql._features.draw.formats import FORMATS
from simsql._support.errors import SimsqlError

MOST_ROWS = 10


def cell(outcome: Finished, heading: str, names: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    try:
        picture, _ = FORMATS["svg"].picture(outcome)
        picture = picture.replace("<svg ", '<svg style="max-width: 100%; height: auto" ', 1)
    except SimsqlError as error:  # The rows outlast the graph's files; its edges do not.
        picture = f"<p>No picture: {_text(error)}</p>"
    table = f"<thead>{_row('th', names)}</thead><tbody>{''.join(_row('td', row) for row in rows)}</tbody>"
    more = f"<p>The first {len(rows)} rows.</p>" if len(rows) < outcome.stats["rows"] else ""
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{_text(heading)}</p>'
        '<div style="display: flex; flex-wrap: wrap; gap: 24px; align-items: flex-start">'
        f"<div><table>{table}</table>{more}</div>{picture}</div></div>"
    )


def _row(tag: str, values: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{_text(value)}</{tag}>" for value in values) + "</tr>"


def _text(value: object) -> str:
    return escape(style.shortened(str(value), 200))
