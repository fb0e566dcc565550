"""From whatever the user gives as a source to its tables."""

import os
from typing import Protocol

from simsql._sources import gephi, named_tables, paths
from simsql._sources.files import read_files
from simsql._sources.frames import read_object
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.stamps import stamp_source
from simsql._sources.table import Table
from simsql._support.errors import SimsqlError


class Opener(Protocol):
    """`open_source`, or what stands in for it where the graph is for compiled SQL."""

    def __call__(
        self, reading: Reading, source: object, wanted: Wanted, other: Wanted | None = None
    ) -> list[Table]: ...


def open_source(reading: Reading, source: object, wanted: Wanted, other: Wanted | None = None) -> list[Table]:
    """The `wanted` tables of `source`, and the `other` ones if it holds a whole graph."""
    items = list(source) if isinstance(source, list | tuple) else [source]
    if not items:
        raise SimsqlError(f"the list of sources for the {wanted.kind} is empty. Give at least one.")
    tables: list[Table] = []
    files: list[str] = []
    for item in items:
        if not isinstance(item, str | os.PathLike):
            tables.append(read_object(reading, item, wanted))
            continue
        text = os.fsdecode(item)
        if not text:
            raise SimsqlError(f"the name of the {wanted.kind} is empty. Give a file or a table.")
        if isinstance(item, str) and names_table(reading, text):
            tables.append(named_tables.read_named(reading, text, wanted))
        elif found := paths.expand(text):
            files += found
            reading.stamps |= stamp_source(text, found)
        else:
            raise paths.not_found(text)
    if files:
        tables += read_files(reading, files, wanted, other)
    return [gephi.with_directions(reading, table, wanted) for table in tables]


def names_table(reading: Reading, text: str) -> bool:
    """A file wins over a table of the same name, and a table over a folder."""
    if paths.is_file(text) or paths.SURELY_A_PATH.search(text):
        return False
    return not paths.expand(text) or text.lower() in map(str.lower, named_tables.table_names(reading))
