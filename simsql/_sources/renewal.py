"""Reading a graph so that it can be read again, when one of its files or tables has changed."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace

from simsql._plan.catalog import Catalog
from simsql._sources import missing_ids, paths
from simsql._sources.reading import Reading, bound_columns, reading_into
from simsql._sources.stamps import Difference
from simsql._support.database import Database
from simsql._support.errors import warn

Read = Callable[[Reading], Catalog]


def renewable(
    database: Database, encoding: str | None, read: Read, earlier: "_Renewal | None" = None
) -> Catalog:
    with reading_into(database, encoding) as reading:
        reading.uncounted = []
        if earlier:
            reading.from_python, reading.working_folder = earlier.from_python, earlier.working_folder
        catalog = read(reading)
    return replace(catalog, renewed=_Renewal(reading, read))


class _Renewal:
    def __init__(self, reading: Reading, read: Read) -> None:
        self.from_python = reading.from_python
        self.working_folder = reading.working_folder or paths.working_folder()
        self._reading, self._read = reading, read
        self._warned_of: set[str] = set()

    def __call__(self) -> Catalog | None:
        reading = self._reading
        if self._must_read_again():
            return renewable(reading.database, reading.encoding, self._read, self)
        if reading.uncounted:
            with reading.database.scratch(reading.objects):
                notices = missing_ids.notices(reading.database, reading.uncounted)
            reading.uncounted = []
            warn(*notices)
        return None

    def _must_read_again(self) -> bool:
        reading = self._reading
        difference = Difference.since(reading.stamps)
        # A file that was loaded may well be deleted afterwards.
        if not (reading.can_repeat and all(difference.now.values())):
            self._warn_of(difference.replaced | difference.added)
            return False
        if difference or any(test() for test in reading.change_tests):
            return True
        with reading.database.scratch() if reading.table_columns else nullcontext():
            return any(
                bound_columns(reading.database, rows) != then for rows, then in reading.table_columns.items()
            )

    def _warn_of(self, changed: frozenset[str]) -> None:
        if new := changed - self._warned_of:
            self._warned_of |= new
            warn(
                f"{min(new)} has changed, but the graph cannot be read again, as another of its sources is gone "
                "or was a pipe. The answer may miss the change: make a new Graph."
            )
