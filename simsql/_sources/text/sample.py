"""The first lines of a text table, and the delimiter that suits them."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from simsql._sources import limits
from simsql._sources.roles import Wanted
from simsql._sources.text.lines import COMMENT_MARKS, LINE_END, WHITESPACE, is_number, is_remark, split_rows
from simsql._sources.unpacking import File

SAMPLE_BYTES = 1 << 18
_SAMPLE_LINES = 5000
SAMPLE_ROWS = 200
TITLE_LINES = 30
DELIMITERS = ["\t", ";", "|", ",", WHITESPACE]  # The later, the likelier to occur inside a value.


class Sample:
    """The first lines of a file."""

    def __init__(self, file: File, wanted: Wanted, delimiter: str | None = None) -> None:
        head = file.head(SAMPLE_BYTES)
        self.title, self.suffix, self.wanted = file.title, file.suffix, wanted
        self.is_whole = len(head) < SAMPLE_BYTES
        if not self.is_whole and not re.search(rb"[\r\n]", head):
            limits.check_columns(max(head.count(mark.encode()) for mark in DELIMITERS), file.title)
        self.lines = re.split(LINE_END, head.decode("utf-8-sig", "ignore"), maxsplit=_SAMPLE_LINES)
        if len(self.lines) > (_SAMPLE_LINES if self.is_whole else 1):  # The last is no whole line.
            self.lines.pop()
        if told := re.fullmatch(r'"?sep=([,;|\t])"?', self.lines[0], re.IGNORECASE):  # Excel's convention.
            delimiter, self.lines[0] = told[1], ""
        self.delimiters = [delimiter] if delimiter else DELIMITERS
        filled = (n for n, line in enumerate(self.lines) if line.strip(' \t,;|"') and not is_remark(line))
        self.filled = list(islice(filled, TITLE_LINES + SAMPLE_ROWS))
        """The numbers of the first lines that are neither blank nor plainly comments."""
        self._rows: dict[tuple[str, int], list[list[str]]] = {}

    def rows(self, delimiter: str, start: int = 0) -> list[list[str]]:
        if (delimiter, start) not in self._rows:
            lines = [self.lines[number] for number in self.filled if number >= start][:SAMPLE_ROWS]
            self._rows[delimiter, start] = [cells for _, cells in split_rows(lines, delimiter)]
        return self._rows[delimiter, start]


def best_delimiter(sample: Sample) -> str:
    leading = len(sample.wanted.ids)

    def merit(delimiter: str) -> tuple[bool, ...]:
        rows = sample.rows(delimiter)
        width = usual_width(rows)
        usual = [row for row in rows if len(row) == width]
        splits = width > 1 and any(row[1] for row in usual)
        numeric = [row for row in rows if len(row) > 1 and all(is_number(c) for c in row[:leading] if c)]
        # Some edge leads on from where another ends.
        chained = (
            splits and leading == 2 and not {row[0] for row in usual}.isdisjoint(row[1] for row in usual)
        )
        # A comma inside "[1, 2]" leaves a quote in two cells.
        torn = [row for row in rows if sum(cell.count('"') % 2 for cell in row) > 1]
        return (
            splits,
            splits and 2 * len(torn) < len(usual),
            splits and sample.suffix in (".csv", ".tsv") and delimiter != WHITESPACE,
            splits and len(numeric) >= 0.9 * len(rows),
            splits and delimiter != WHITESPACE and chained,
            splits and delimiter != WHITESPACE and len(usual) >= 0.9 * len(rows),
        )

    best = max(sample.delimiters, key=merit)
    if best == WHITESPACE and not sample.wanted.edges and sample.suffix == ".csv":
        # One column of names with spaces in them, unless the ids are numbers.
        return best if merit(best)[3] else ","
    return best


def usual_width(rows: Sequence[Sequence[str]]) -> int:
    widths = Counter(len(row) for row in rows if row and not row[0].startswith(COMMENT_MARKS))
    widths = widths or Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)
