"""The DuckDB connection that a graph works on, and the promise to leave a user's own as it was found."""

import itertools
import os
import re
import shutil
import tempfile
import threading
import weakref
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from typing import Any

import duckdb
from sqlglot import exp

from simsql._support import common_subplan, interrupts, sql
from simsql._support.errors import SimsqlError

Values = Mapping[str, object] | None
"""For the parameters of a statement, by name."""

_serial = itertools.count(1)
# DuckDB refuses a second thread on a busy connection, so all graphs on one take turns.
_locks: "weakref.WeakKeyDictionary[object, threading.RLock]" = weakref.WeakKeyDictionary()


def _text(statement: exp.Expr | str, *, spend: bool = False) -> str:
    return statement if isinstance(statement, str) else sql.render(statement, spend=spend)


def unique_name(hint: str) -> str:
    """A name for a temporary table or view that no other has."""
    return f"_simsql_{next(_serial)}_{hint}"


@dataclass(frozen=True)
class Stored:
    """A temporary table and its number of rows."""

    name: str
    rows: int

    def table(self) -> exp.Table:
        return sql.table(self.name)

    def select(self) -> exp.Select:
        return sql.select_all(self.table())


@dataclass(frozen=True, eq=False)
class Kept:
    """Rows that last as long as this object. `name` reads them inside `Database.scratch(objects)`."""

    name: str
    objects: Mapping[str, object] = field(default_factory=dict)
    rows: int = 0
    """How many they are, if `Database.keep` made them."""


class Database:
    """A connection of our own, or one borrowed from the user, on which nothing may stay behind."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, *, borrowed: bool) -> None:
        self.connection = connection
        self.borrowed = borrowed
        self.exposed: set[str] = set()
        self._lock = _locks.setdefault(connection, threading.RLock())
        self._unreferenced: list[str] = []
        self._work: ExitStack | None = None
        """What is undone when the outermost `scratch` ends."""
        self._optimizer_is_off: bool | None = None if borrowed else True
        """Whether `common_subplan` is. On a user's connection, None until the work runs its first statement."""

    @classmethod
    def given(cls, connection: object) -> "Database":
        """The user's `connection`, or one of our own if there is none."""
        _expect_recent_duckdb()
        if connection is None:
            return cls(_shared_engine().new_connection(), borrowed=False)
        if not isinstance(connection, duckdb.DuckDBPyConnection):
            raise SimsqlError(
                f"connection is what duckdb.connect(…) returns, not {type(connection).__name__}."
            )
        return cls(connection, borrowed=True)

    @classmethod
    def open(
        cls,
        path: str | None = None,
        *,
        read_only: bool = True,
        threads: int | None = None,
        memory_limit: str | None = None,
    ) -> "Database":
        """A connection of our own, in memory or on the file at `path`."""
        _expect_recent_duckdb()
        spill_directory = tempfile.mkdtemp(prefix="simsql-")
        config: dict[str, Any] = {
            "temp_directory": spill_directory,
            "preserve_insertion_order": False,
            "disabled_optimizers": common_subplan.OPTIMIZER,
        }
        if threads is not None:
            config["threads"] = threads
        if memory_limit is not None:
            config["memory_limit"] = memory_limit
        try:
            connection = duckdb.connect(path or ":memory:", read_only=bool(path) and read_only, config=config)
        except duckdb.Error as error:
            shutil.rmtree(spill_directory, ignore_errors=True)
            raise SimsqlError(f"cannot open {path or 'DuckDB'}: {summary(error)}") from error
        _apply_own_settings(connection)
        # Each step of a plan reads a file's footer again. DuckDB checks that the file is still the same.
        connection.execute("SET GLOBAL parquet_metadata_cache = true")
        database = cls(connection, borrowed=False)
        weakref.finalize(database, shutil.rmtree, spill_directory, ignore_errors=True)
        return database

    def rows(self, statement: exp.Expr | str, values: Values = None) -> list[tuple[Any, ...]]:
        text = _text(statement)
        with self._lock, interrupts.statement_on(self.connection):
            return self.connection.execute(self.checked(text, values), values).fetchall()

    def relation(self, query: exp.Query | str, values: Values = None) -> duckdb.DuckDBPyRelation:
        """To be read inside `scratch`."""
        return self.connection.sql(self.checked(_text(query), values), params=values)

    def parameters_of(self, statement: str) -> set[str]:
        with self._lock:
            return set(self.connection.extract_statements(statement)[0].named_parameters)

    def checked(self, statement: str, values: Values = None) -> str:
        """`statement`, once it is sure that DuckDB's optimizer `common_subplan` cannot get it wrong."""
        if self._optimizer_is_off is None and self._work:
            self._optimizer_is_off = self._work.enter_context(common_subplan.turned_off(self.connection))
            self._work.callback(setattr, self, "_optimizer_is_off", None)
        if self._optimizer_is_off is False:
            common_subplan.refuse_if_at_risk(self.connection, statement, values)
        return statement

    def each_row(self, query: exp.Query) -> Iterator[tuple[Any, ...]]:
        """Run `query` now. Its rows become Python objects a batch at a time, and the connection is free."""
        with self._lock, interrupts.statement_on(self.connection):
            rows = self.relation(query).iter_rows()
            return itertools.chain(list(itertools.islice(rows, 1)), rows)

    def columns(self, query: exp.Query) -> dict[str, str]:
        """The name and type of each column of `query`, without running it."""
        return {row[0]: row[1] for row in self.rows(f"DESCRIBE {sql.render(query)}")}

    def keep(self, query: exp.Query | str, values: Values = None) -> Kept:
        """Run `query` and hold its rows: in a table that can spill if we may have one, else in memory."""
        name = unique_name("kept")
        if self.borrowed:
            held = self.relation(query, values).materialize()
            return Kept(name, {name: held}, len(held))
        [(rows,)] = self.rows(f"CREATE TEMP TABLE {name} AS {_text(query)}", values)
        kept = Kept(name, rows=rows)
        # The collector can run in the middle of another statement, so the table is dropped later.
        weakref.finalize(kept, self._unreferenced.append, name)
        return kept

    def transaction_number(self) -> int:
        """The same twice running only inside an open transaction."""
        return int(self.rows("SELECT current_transaction_id()")[0][0])

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing. None may be open already."""
        try:
            self.rows("BEGIN")
            yield
            self.rows("COMMIT")
        except BaseException:
            with suppress(duckdb.Error):
                self.rows("ROLLBACK")
            raise

    @contextmanager
    def grouping_in_arrays(self) -> Iterator[None]:
        """Let a GROUP BY index an array with integers that span up to 2^23, unless the settings are a user's.

        Each thread gets an array of that span however few the rows, so this is for groups without aggregates.
        """
        if self.borrowed:
            yield
            return
        self.rows("SET SESSION perfect_ht_threshold = 23")
        try:
            yield
        finally:
            with suppress(duckdb.Error):
                self.rows("RESET SESSION perfect_ht_threshold")

    @contextmanager
    def scratch(
        self, objects: Mapping[str, object] | None = None, *, may_join: bool = True
    ) -> Iterator["Scratch"]:
        """Sole use of the connection, with `objects` readable by name and DuckDB's errors made ours.

        Work that reads only kept rows, and joins nothing, is spared the guard against `common_subplan`.
        """
        with self._lock:
            scratch = Scratch(self)
            try:
                while self._unreferenced:
                    self.rows(f"DROP TABLE IF EXISTS {self._unreferenced.pop()}")
                for name, rows in (objects or {}).items():
                    scratch.expose(name, rows)
                with interrupts.noted(), self._working() if may_join else nullcontext():
                    yield scratch
            except KeyboardInterrupt:
                self.connection.interrupt()
                raise
            except duckdb.Error as error:
                raise SimsqlError(_advice(self._cause(error))) from error
            finally:
                scratch.clear()

    def _cause(self, error: duckdb.Error) -> duckdb.Error:
        """In a transaction that has failed, DuckDB says that binding a query was interrupted."""
        if self.borrowed and isinstance(error, duckdb.InterruptException):
            try:
                self.rows("SELECT 1")
            except duckdb.Error as cause:
                return cause
        return error

    @contextmanager
    def _working(self) -> Iterator[None]:
        outer = self._work
        try:
            with ExitStack() as undoing:
                self._work = outer or undoing
                yield
        finally:
            self._work = outer


class _Engine:
    """One DuckDB for all graphs that bring no connection: starting one takes as long as a small match."""

    def __init__(self, *, keeping_order: bool) -> None:
        self._root = Database.open()
        if keeping_order:
            self._root.rows("SET preserve_insertion_order = true")
        self._abandoned: list[str] = []

    def new_connection(self) -> duckdb.DuckDBPyConnection:
        """A connection with an empty database of its own, which goes some time after the connection does."""
        with self._root.scratch():
            connection, catalog = self._root.connection.cursor(), unique_name("memory")
        with suppress(IndexError):
            while True:
                connection.execute(f"DETACH {self._abandoned.pop()}")
        connection.execute(f"ATTACH ':memory:' AS {catalog}; USE {catalog}")
        _apply_own_settings(connection)
        weakref.finalize(connection, self._abandoned.append, catalog)
        return connection


_engines: dict[tuple[int, bool], _Engine] = {}
_threads_own = threading.local()


def _shared_engine(*, keeping_order: bool = False) -> _Engine:
    # By process, as DuckDB's threads do not survive a fork.
    key = os.getpid(), keeping_order
    return _engines.get(key) or _engines.setdefault(key, _Engine(keeping_order=keeping_order))


def users_connection() -> duckdb.DuckDBPyConnection:
    """This thread's connection for relations that users are handed, which they read without taking turns."""
    if getattr(_threads_own, "process", None) != os.getpid():
        _threads_own.connection = _shared_engine(keeping_order=True).new_connection()
        _threads_own.process = os.getpid()
    connection: duckdb.DuckDBPyConnection = _threads_own.connection
    return connection


def _expect_recent_duckdb() -> None:
    if int(duckdb.__version__.partition(".")[0]) < 2:
        raise SimsqlError(
            f"simsql needs DuckDB 2.0.1 or later, and this is {duckdb.__version__}. "
            "Run: pip install --upgrade duckdb"
        )


def _apply_own_settings(connection: duckdb.DuckDBPyConnection) -> None:
    # A table name must never resolve to one of our own Python variables.
    connection.execute("SET python_enable_replacements = false")
    # In a notebook without ipywidgets, DuckDB has no progress bar and refuses even to turn it off.
    with suppress(duckdb.InvalidInputException):
        connection.execute("SET enable_progress_bar = false")


class Scratch:
    """The temporary tables and views of one piece of work."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.statements = 0
        self._tables: set[str] = set()
        self._views: list[str] = []
        self._sequences: list[str] = []
        self._variables: list[str] = []

    def rows(
        self, statement: exp.Expr | str, values: Values = None, *, spend: bool = False
    ) -> list[tuple[Any, ...]]:
        self.statements += 1
        return self.database.rows(_text(statement, spend=spend), values)

    def store(self, hint: str, query: exp.Query | str, *, spend: bool = False) -> Stored:
        name = unique_name(hint)
        self._tables.add(name)
        [(count,)] = self.rows(f"CREATE TEMP TABLE {name} AS {_text(query, spend=spend)}")
        return Stored(name, count)

    def append(self, stored: Stored, query: exp.Query) -> Stored:
        [(count,)] = self.rows(f"INSERT INTO {stored.name} {sql.render(query)}")
        return Stored(stored.name, stored.rows + count)

    def keep(self, query: exp.Query | str, values: Values = None) -> Kept:
        """`Database.keep`, with the rows readable here at once."""
        self.statements += 1
        kept = self.database.keep(query, values)
        for name, rows in kept.objects.items():
            self.expose(name, rows)
        return kept

    def assign(self, hint: str, query: str) -> str:
        """The name of a new variable, which holds the one value of `query`."""
        self._variables.append(name := unique_name(hint))
        self.rows(f"SET VARIABLE {name} = ({query})")
        return name

    def counter(self) -> str:
        """The name of a new sequence."""
        self._sequences.append(name := unique_name("counter"))
        self.rows(f"CREATE TEMP SEQUENCE {name}")
        return name

    def drop(self, stored: Stored) -> None:
        self.database.rows(f"DROP TABLE {stored.name}")
        self._tables.remove(stored.name)

    def expose(self, name: str, rows: object) -> None:
        """Let SQL read a Python object (Arrow, pandas, Polars, a relation) as `name`."""
        if name in self.database.exposed:  # By a piece of work that this one is part of.
            return
        self._views.append(name)
        self.database.exposed.add(name)
        self.database.connection.register(name, rows)

    def is_usable(self) -> bool:
        """Not after an error in a user's open transaction, which ends it."""
        try:
            self.rows("SELECT 1")
        except duckdb.Error:
            return False
        return True

    def clear(self) -> None:
        self.database.exposed.difference_update(self._views)
        # This fails only on a closed connection or in an aborted transaction; the tables go with either.
        with suppress(duckdb.Error):
            if self._tables:
                self.database.rows("; ".join(f"DROP TABLE IF EXISTS {name}" for name in self._tables))
            if self._variables:
                self.database.rows("; ".join(f"RESET VARIABLE {name}" for name in self._variables))
            for name in self._sequences:
                self.database.rows(f"DROP SEQUENCE IF EXISTS {name}")
            for name in self._views:
                self.database.connection.unregister(name)


def summary(error: duckdb.Error) -> str:
    """DuckDB's own words, without the SQL that it quotes: that SQL is ours, not the user's."""
    if ours := re.search(r"^(?:simsql\.)?SimsqlError: (.*)", str(error), re.MULTILINE):
        return ours[1]  # Raised in a file system of ours.
    return str(error).split("\n\nLINE ")[0].strip()


def _advice(error: duckdb.Error) -> str:
    if isinstance(error, duckdb.OutOfMemoryException):
        return (
            f"{summary(error).splitlines()[0]}\n"
            "Raise --memory-limit (memory_limit on a connection), lower --threads, or narrow the pattern."
        )
    if isinstance(error, duckdb.ResourceInUseException):
        return (
            f"the graph's connection is in use ({summary(error)}). Give each thread a connection.cursor() "
            "of its own; in a query on the graph's connection, read a result as result.relation."
        )
    return summary(error)
