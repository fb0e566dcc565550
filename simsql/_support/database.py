"""The DuckDB connection that a graph works on, and the promise to leave a user's own as it was found."""

import itertools
import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import duckdb
from sqlglot import exp

from simsql._support import interrupts, sql
from simsql._support.errors import SimsqlError

_serial = itertools.count(1)
# A table name must never resolve to one of our own Python variables.
_OWN_SETTINGS = "SET python_enable_replacements = false; SET enable_progress_bar = false"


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


class Database:
    """A connection of our own, or one borrowed from the user, on which nothing may stay behind."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, *, borrowed: bool) -> None:
        self.connection = connection
        self.borrowed = borrowed
        self.exposed: set[str] = set()
        self._lock = threading.RLock()
        self._unreferenced: list[str] = []

    @classmethod
    def given(cls, connection: object) -> "Database":
        """The user's `connection`, or one of our own if there is none."""
        if connection is None:
            return cls(_shared_engine(os.getpid()).new_connection(), borrowed=False)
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
        spill_directory = tempfile.mkdtemp(prefix="simsql-")
        config: dict[str, Any] = {"temp_directory": spill_directory, "preserve_insertion_order": False}
        if threads is not None:
            config["threads"] = threads
        if memory_limit is not None:
            config["memory_limit"] = memory_limit
        try:
            connection = duckdb.connect(path or ":memory:", read_only=bool(path) and read_only, config=config)
        except duckdb.Error as error:
            shutil.rmtree(spill_directory, ignore_errors=True)
            raise SimsqlError(f"cannot open {path or 'DuckDB'}: {summary(error)}") from error
        connection.execute(_OWN_SETTINGS)
        database = cls(connection, borrowed=False)
        weakref.finalize(database, shutil.rmtree, spill_directory, ignore_errors=True)
        return database

    def rows(self, statement: exp.Expr | str) -> list[tuple[Any, ...]]:
        text = statement if isinstance(statement, str) else sql.render(statement)
        with interrupts.statement_on(self.connection):
            return self.connection.execute(text).fetchall()

    def columns(self, query: exp.Query) -> dict[str, str]:
        """The name and type of each column of `query`, without running it."""
        return {row[0]: row[1] for row in self.rows(f"DESCRIBE {sql.render(query)}")}

    def keep(self, query: exp.Query) -> Kept:
        """Run `query` and hold its rows: in a table that can spill if we may have one, else in memory."""
        name = unique_name("kept")
        if self.borrowed:
            return Kept(name, {name: self.connection.sql(sql.render(query)).materialize()})
        self.rows(f"CREATE TEMP TABLE {name} AS {sql.render(query)}")
        kept = Kept(name)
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
    def scratch(self, objects: Mapping[str, object] | None = None) -> Iterator["Scratch"]:
        """Sole use of the connection, with `objects` readable by name and DuckDB's errors made ours."""
        with self._lock:
            scratch = Scratch(self)
            try:
                while self._unreferenced:
                    self.rows(f"DROP TABLE IF EXISTS {self._unreferenced.pop()}")
                for name, rows in (objects or {}).items():
                    scratch.expose(name, rows)
                with interrupts.noted():
                    yield scratch
            except KeyboardInterrupt:
                self.connection.interrupt()
                raise
            except duckdb.Error as error:
                raise SimsqlError(_advice(error)) from error
            finally:
                scratch.clear()


class _Engine:
    """One DuckDB for all graphs that bring no connection: starting one takes as long as a small match."""

    def __init__(self) -> None:
        self._root = Database.open()
        self._abandoned: list[str] = []

    def new_connection(self) -> duckdb.DuckDBPyConnection:
        """A connection with an empty database of its own, which goes some time after the connection does."""
        connection, catalog = self._root.connection.cursor(), unique_name("memory")
        with suppress(IndexError):
            while True:
                connection.execute(f"DETACH {self._abandoned.pop()}")
        connection.execute(f"ATTACH ':memory:' AS {catalog}; USE {catalog}; {_OWN_SETTINGS}")
        weakref.finalize(connection, self._abandoned.append, catalog)
        return connection


@cache
def _shared_engine(process: int) -> _Engine:
    """By process, as DuckDB's threads do not survive a fork."""
    return _Engine()


class Scratch:
    """The temporary tables and views of one piece of work."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.statements = 0
        self._tables: set[str] = set()
        self._views: list[str] = []
        self._sequences: list[str] = []

    def rows(self, statement: exp.Expr | str, *, spend: bool = False) -> list[tuple[Any, ...]]:
        self.statements += 1
        return self.database.rows(
            statement if isinstance(statement, str) else sql.render(statement, spend=spend)
        )

    def store(self, hint: str, query: exp.Query | str, *, spend: bool = False) -> Stored:
        name = unique_name(hint)
        self._tables.add(name)
        text = query if isinstance(query, str) else sql.render(query, spend=spend)
        [(count,)] = self.rows(f"CREATE TEMP TABLE {name} AS {text}")
        return Stored(name, count)

    def append(self, stored: Stored, query: exp.Query) -> Stored:
        [(count,)] = self.rows(f"INSERT INTO {stored.name} {sql.render(query)}")
        return Stored(stored.name, stored.rows + count)

    def keep(self, query: exp.Query) -> Kept:
        """`Database.keep`, with the rows readable here at once."""
        self.statements += 1
        kept = self.database.keep(query)
        for name, rows in kept.objects.items():
            self.expose(name, rows)
        return kept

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

    def clear(self) -> None:
        self.database.exposed.difference_update(self._views)
        # This fails only on a closed connection or in an aborted transaction; the tables go with either.
        with suppress(duckdb.Error):
            if self._tables:
                self.database.rows("; ".join(f"DROP TABLE IF EXISTS {name}" for name in self._tables))
            for name in self._sequences:
                self.database.rows(f"DROP SEQUENCE IF EXISTS {name}")
            for name in self._views:
                self.database.connection.unregister(name)


def summary(error: duckdb.Error) -> str:
    """DuckDB's own words, without the SQL that it quotes: that SQL is ours, not the user's."""
    return str(error).split("\n\nLINE ")[0].strip()


def _advice(error: duckdb.Error) -> str:
    if isinstance(error, duckdb.OutOfMemoryException):
        return (
            f"{summary(error).splitlines()[0]}\n"
            "Raise --memory-limit (memory_limit on a connection), lower --threads, or narrow the pattern."
        )
    return summary(error)
