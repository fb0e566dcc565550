"""`simsql.Explanation`."""

from collections.abc import Iterable

from simsql._support import markup
from simsql._support.terminal import harmless


class Explanation:
    """What `Graph.why` returns. `str` gives the reasons; `matches`, like its truth value, the verdict."""

    __module__ = "simsql"

    def __init__(self, matches: bool, lines: Iterable[str]) -> None:
        self.matches = matches
        self._text = "\n".join(map(harmless, lines))

    def __bool__(self) -> bool:
        return self.matches

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return markup.cell(markup.preformatted(self._text))
