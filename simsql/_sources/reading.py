"""The state that the readers share while they read one graph."""

import itertools
import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
from sqlglot import exp

from simsql._sources import paths
from simsql._sources.stamps import FileStamps, stamp_source
from simsql._sources.table import Table
from simsql._support import sql
from simsql._support.database import Database, Kept, Scratch, summary, unique_name
from simsql._support.errors import SimsqlError, warn


class Folder:
    """A temporary folder that lasts as long as this object."""

    def __init__(self) -> None:
        self._path = Path(tempfile.mkdtemp(prefix="simsql-"))
        self._serial = itertools.count()
        self.remove = weakref.finalize(self, shutil.rmtree, self._path, ignore_errors=True)

    def new_file(self) -> Path:
        return self._path / str(next(self._serial))


@dataclass(frozen=True)
class FromPython:
    """A Python object, and what reading it gave."""

    source: object
    table: Table
    objects: dict[str, object]
    holds: list[object]


class Reading:
    """One graph while it is being read."""

    def __init__(self, scratch: Scratch, encoding: str | None) -> None:
        self.database = scratch.database
        self.encoding = encoding
        self.null: Sequence[str] | None = None
        """The cells that mean "missing" in the text tables now being read; None if the user has not said."""
        self.objects: dict[str, object] = {}
        self.holds: list[object] = []
        self.notices: list[str] = []
        self.stamps: dict[str, FileStamps] = {}
        self.table_columns: dict[str, dict[str, str]] = {}
        """Of the database's tables, by a query that reads one."""
        self.change_tests: list[Callable[[], bool]] = []
        """Whether a remote source has changed."""
        self.can_repeat = True
        """Whether every source can be read again."""
        self.from_python: dict[int, FromPython] = {}
        """Kept from one reading to the next, as an object may give its rows only once."""
        self.working_folder = ""
        """That of the first reading, if this is a later one."""
        self.uncounted: list[Table] | None = None
        """The tables whose missing ids are counted at the first use of the graph; None if nobody would."""
        self.seen_ids: set[str] = set()
        """A sample of the ids in text files so far, which helps to tell a first row from a header."""
        self.read_standard_input = False
        self.text_columns: frozenset[str] = frozenset()
        """The folded names of properties whose cells stay as they are written, whatever they look like."""
        self._scratch = scratch
        self._drafts: Folder | None = None

    @cached_property
    def files(self) -> Database:
        """Where files are read: apart from a user's transaction, which a failed attempt would abort."""
        if not self.database.borrowed:
            return self.database
        return Database(self.database.connection.cursor(), borrowed=True)

    @property
    def connections(self) -> int:
        """How many the readers have open: `files` may be a second one."""
        return 1 + (vars(self).get("files", self.database) is not self.database)

    def expose(self, rows: object) -> exp.Table:
        """A name for a Python object, under which the graph's queries can read it."""
        name = unique_name("source")
        self._scratch.expose(name, rows)
        self.objects[name] = rows
        return sql.table(name)

    @contextmanager
    def exposing(self, rows: object) -> Iterator[exp.Table]:
        """`expose`, for an object that the graph will not need."""
        table = self.expose(rows)
        try:
            yield table
        finally:
            del self.objects[table.name]

    def hold(self, kept: Kept) -> exp.Table:
        """Make `kept` a part of the graph."""
        self.holds.append(kept)
        for name, rows in kept.objects.items():
            self._scratch.expose(name, rows)
            self.objects[name] = rows
        return sql.table(kept.name)

    def once(self, source: object, read: Callable[[], Table]) -> Table:
        """What `read` makes of the Python object `source`, or what was made of it before."""
        if earlier := self.from_python.get(id(source)):
            for name, rows in earlier.objects.items():
                self._scratch.expose(name, rows)
            self.objects |= earlier.objects
            self.holds += [held for held in earlier.holds if held not in self.holds]
            return earlier.table
        names, held = set(self.objects), len(self.holds)
        table = read()
        objects = {name: rows for name, rows in self.objects.items() if name not in names}
        self.from_python[id(source)] = FromPython(source, table, objects, self.holds[held:])
        return table

    def arrow_table(self, table: Table) -> Any:
        """The Arrow table that `table` reads as it is, or None."""
        rows = self.objects.get(table.source.name) if isinstance(table.source, exp.Table) else None
        pyarrow = sys.modules.get("pyarrow")
        return rows if pyarrow and isinstance(rows, pyarrow.Table) else None

    def located(self, path: str) -> str:
        """`path` as it was meant at the first reading, though the working folder may be another by now."""
        if not self.working_folder or self.working_folder == paths.working_folder():
            return path
        if os.path.isabs(os.path.expanduser(path)) or not (
            found := paths.found_in(self.working_folder, path)
        ):
            return path
        paths.refuse_partitioned(self.working_folder, path)
        return found

    def stamp(self, text: str, files: Iterable[str]) -> None:
        """Note the `files` that the path, folder or glob `text` stands for, as they are now."""
        stamps = stamp_source(text, files)
        self.stamps |= stamps
        self.can_repeat &= bool(stamps)

    def draft(self) -> Path:
        """A path for a file that is needed only until the graph is read."""
        self._drafts = self._drafts or Folder()
        return self._drafts.new_file()

    def lasting_path(self, path: Path) -> Path:
        """Where `path` is while the graph lives: a draft moves, any other file stays."""
        if self._drafts is None or path.parent != self._drafts.new_file().parent:
            return path
        self.holds.append(folder := Folder())
        return path.rename(folder.new_file())

    def close(self) -> None:
        if self._drafts:
            self._drafts.remove()


@contextmanager
def reading_into(database: Database, encoding: str | None) -> Iterator[Reading]:
    with database.scratch() as scratch:
        reading = Reading(scratch, encoding)
        try:
            yield reading
        finally:
            reading.close()
    warn(*reading.notices)


def bound_columns(database: Database, query: str) -> dict[str, str]:
    """`Database.columns` in half the time, which counts where a graph has many tables."""
    rows = database.connection.sql(query)
    return dict(zip(rows.columns, map(str, rows.types), strict=True))


@contextmanager
def blaming(title: str) -> Iterator[None]:
    """Report a failure to read as the fault of the source called `title`."""
    try:
        yield
    except (duckdb.OutOfMemoryException, duckdb.InterruptException):
        raise
    except duckdb.Error as error:
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            raise
        raise SimsqlError(f"cannot read {title}: {summary(error)}") from error
    except OSError as error:
        raise SimsqlError(f"cannot read {title}: {error.strerror or error}.") from error
