"""Rows that Python parses, passed to DuckDB through a file so that they need not fit in memory."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from types import TracebackType
from typing import Self

from simsql._sources.reading import Reading
from simsql._sources.table import Roles, Table
from simsql._sources.text.forms import first_guesses
from simsql._sources.text.loading import load, scan
from simsql._sources.unpacking import File


class Spool:
    def __init__(self, reading: Reading, title: str) -> None:
        self.file = File(title, reading.draft())
        self.rows = 0
        self._reading = reading
        self._stream = self.file.path.open("w", encoding="utf-8", newline="")
        self._writer = csv.writer(self._stream)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self._stream.close()

    def write(self, cells: Iterable[str | None]) -> None:
        self._writer.writerow(cells)
        self.rows += 1

    def load(self, columns: Sequence[str], roles: Roles, declared: Mapping[str, str]) -> Table:
        types = dict.fromkeys(columns, "VARCHAR")
        as_text = Table(self.file.title, scan([self.file], types, delim=",", new_line="\\r\\n"), types, roles)
        return load(self._reading, as_text, first_guesses(as_text, declared))
