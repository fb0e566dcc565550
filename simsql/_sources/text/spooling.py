"""Rows that Python parses, passed to DuckDB through a file so that they need not fit in memory."""

from collections.abc import Iterable, Mapping, Sequence
from types import TracebackType
from typing import Self

from simsql._sources import limits
from simsql._sources.reading import Reading
from simsql._sources.table import Declared, Roles, Table
from simsql._sources.text.forms import first_guesses
from simsql._sources.text.loading import load, scan
from simsql._sources.unpacking import File


class Spool:
    def __init__(self, reading: Reading, title: str) -> None:
        self.file = File(title, reading.draft())
        self.rows = self.size = self._longest = 0
        self._reading = reading
        self._stream = self.file.path.open("w", encoding="utf-8", newline="")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self._stream.close()

    def write(self, cells: Iterable[str | None]) -> None:
        # Only None is left without quotes, which tells it from empty text.
        quoted = ["" if cell is None else '"' + cell.replace('"', '""') + '"' for cell in cells]
        length = self._stream.write(",".join(quoted) + "\r\n")
        self.rows += 1
        self.size += length
        if length > self._longest:
            self._longest = length
            if length > limits.MAX_ROW_BYTES:
                raise limits.row_too_long(f"row {self.rows} of {self.file.title}")

    def load(self, columns: Sequence[str], roles: Roles, declared: Mapping[str, Declared]) -> Table:
        types = dict.fromkeys(columns, "VARCHAR")
        rows = scan(
            [self.file],
            types,
            long_rows=self._longest > 1 << 18,
            delim=",",
            new_line="\\r\\n",
            allow_quoted_nulls=False,
        )
        as_text = Table(self.file.title, rows, types, roles)
        return load(
            self._reading, as_text, first_guesses(self._reading, as_text, declared), has_empty_text=True
        )
