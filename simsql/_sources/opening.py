"""From whatever the user gives as a source to its tables."""

import os
import re
from dataclasses import replace
from functools import partial
from typing import Protocol

import duckdb

from simsql._sources import collations, gephi, named_tables, paths
from simsql._sources.files import read_files
from simsql._sources.frames import read_object
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted, find_roles
from simsql._sources.table import Medium, Table
from simsql._sources.table_formats import delta_root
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
            tables.append(_from_object(reading, item, wanted))
        elif not (text := reading.located(os.fsdecode(item)) if os.fspath(item) else ""):
            raise SimsqlError(f"the name of the {wanted.kind} is empty. Give a file or a table.")
        elif paths.is_url(text):
            from simsql._sources.remote import read_remote

            tables += [
                replace(table, medium=Medium.URL) for table in read_remote(reading, text, wanted, other)
            ]
        elif isinstance(item, str) and names_table(reading, text):
            tables.append(collations.uncollated(reading, named_tables.read_named(reading, text, wanted)))
        else:
            files += _files(reading, text)
    for root in dict.fromkeys(filter(None, map(delta_root, files))):
        from simsql._sources.delta import read_delta

        tables.append(read_delta(reading, root, wanted))
    if files := [file for file in files if not delta_root(file)]:
        tables += read_files(reading, files, wanted, other)
    return [gephi.with_directions(reading, table, wanted) for table in tables]


def _from_object(reading: Reading, rows: object, wanted: Wanted) -> Table:
    table = reading.once(rows, partial(read_object, reading, rows, wanted))
    # A mapping may use one object for both nodes and edges.
    title = re.sub(r"(?<= of )(nodes|edges)$", wanted.kind, table.title)
    table = replace(table, title=title, roles=find_roles(table.columns, wanted, title), medium=Medium.PYTHON)
    return collations.uncollated(reading, table) if isinstance(rows, duckdb.DuckDBPyRelation) else table


def _files(reading: Reading, text: str) -> list[str]:
    if not (found := paths.expand(text)):
        raise paths.not_found(text)
    reading.stamp(text, found)
    return found


def names_table(reading: Reading, text: str) -> bool:
    """A file wins over a table of the same name, and a table over a folder."""
    if paths.is_file(text) or paths.SURELY_A_PATH.search(text):
        return False
    return not paths.expand(text) or text.lower() in map(str.lower, named_tables.table_names(reading))
