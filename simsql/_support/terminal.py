"""Users' text on a terminal stays text: control characters are shown, not obeyed."""

import re
import sys
import unicodedata

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def harmless(text: str) -> str:
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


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
