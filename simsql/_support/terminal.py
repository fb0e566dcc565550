"""Users' text on a terminal stays text: control characters are shown, not obeyed."""

import re
import sys
import unicodedata
from collections.abc import Sequence

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def harmless(text: str) -> str:
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def legible(text: str) -> str:
    """Also without the characters that XML cannot hold."""
    return harmless(text).replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")


def shortened(text: str, most: int) -> str:
    """By its middle, as long ids tend to differ at their ends."""
    text = legible(text)
    return text if len(text) <= most else f"{text[: most - 1 - most // 3]}…{text[-(most // 3) :]}"


def cell_text(value: object) -> str:
    if value is None:
        return ""
    return str(value).lower() if isinstance(value, bool) else legible(str(value))


def padded(cells: Sequence[str], widths: Sequence[int]) -> str:
    """A line of a table."""
    return "  ".join(
        cell + " " * (room - width(cell)) for cell, room in zip(cells, widths, strict=True)
    ).rstrip(" ")


def width(text: str) -> int:
    """The number of terminal cells that `text` takes."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(character) in "WF" for character in text)
    return len(text) + wide - sum(unicodedata.category(character) in ("Mn", "Me") for character in text)


def tell(message: str) -> None:
    """Print on standard error, over any status line."""
    clear = "\r\x1b[K" if sys.stderr.isatty() else ""
    lines = message.replace("\n\t", "\n  ").split("\n")  # DuckDB indents its lists with tabs.
    print(f"{clear}simsql: " + "\n".join(map(harmless, lines)), file=sys.stderr, flush=True)
