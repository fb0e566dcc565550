"""Transactions on a store, and what may be remembered from one to the next.

A checksum reads all the data. It need not be taken again while nothing has been committed to the database,
and a file shows that: every commit makes the write-ahead log longer or writes to the file itself.
"""

import os
import weakref
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import duckdb

from simsql._stored.store import Store
from simsql._support.database import Database
from simsql._support.errors import SimsqlError
from simsql._support.file_versions import has_aged

Facts = dict[Hashable, Any]
"""What has been found out about the database's tables as they are now. No fact may refer to the database."""


@dataclass(frozen=True)
class _Stamp:
    """A value that changes with every commit by others."""

    attachment: int
    file: tuple[int, ...] = ()
    log_size: int = 0
    has_seen_log_grow: bool = field(default=False, compare=False)
    """If so, this attachment does write its log."""


_remembered: "weakref.WeakKeyDictionary[Database, dict[str, tuple[_Stamp, Facts]]]" = (
    weakref.WeakKeyDictionary()
)
_commits: ContextVar[list[str] | None] = ContextVar("commits", default=None)


@dataclass(frozen=True)
class Situation:
    store: Store
    transaction: int
    """DuckDB numbers the transactions of all connections in turn."""
    alone: bool
    """Whether no connection is open but those that simsql is working on."""
    attachment: int
    path: str | None
    read_only: bool
    inside_transaction: bool

    @property
    def is_frozen(self) -> bool:
        """Whether nobody but simsql can write."""
        return self.read_only or not self.store.database.borrowed


def situation_of(store: Store, own_connections: int = 1) -> Situation:
    earlier = store.database.transaction_number() if store.database.borrowed else None
    found = store.run(
        "SELECT current_transaction_id(), connections, database_oid, if(type = 'duckdb', path, NULL), readonly "
        "FROM duckdb_databases(), duckdb_connection_count() AS open(connections) WHERE database_name = {catalog}",
        catalog=store.catalog,
    )
    if not found:
        raise SimsqlError(f"the database {store.catalog} is no longer attached. Attach it again.")
    number, connections, attachment, path, read_only = found[0]
    return Situation(
        store, number, connections <= own_connections, attachment, path, read_only, number == earlier
    )


@contextmanager
def writing(store: Store, task: str, own_connections: int = 1) -> Iterator[Facts]:
    """A transaction that happens whole or not at all. Who changes a table keeps the facts true."""
    situation = situation_of(store, own_connections)
    if situation.read_only:
        raise SimsqlError(
            f"cannot {task}, as the database {store.catalog} is open read-only. Open it for writing."
        )
    if situation.inside_transaction:
        raise SimsqlError(
            f"cannot {task} inside an open transaction, as that is a transaction of its own. "
            "Commit or roll back first."
        )
    with transaction(situation, task) as facts:
        yield facts


@contextmanager
def noting_commits() -> Iterator[list[str]]:
    """The tasks that `writing` commits meanwhile."""
    tasks: list[str] = []
    token = _commits.set(tasks)
    try:
        yield tasks
    finally:
        _commits.reset(token)


@contextmanager
def transaction(situation: Situation, task: str | None = None) -> Iterator[Facts]:
    """One state of the database, with the facts that are known to hold of it."""
    if situation.inside_transaction:  # The user's own changes show in no file yet.
        yield {}
        return
    store, database = situation.store, situation.store.database
    memory = _remembered.setdefault(database, {})
    known_stamp, facts = memory.pop(store.catalog, (None, {}))
    with database.transaction():
        # The catalog is read to take the snapshot now, so that the stamp is not older than it.
        database.rows("SELECT count(*) FROM duckdb_schemas()")
        first_stamp = _stamp(situation, known_stamp)
        if first_stamp is None or first_stamp != known_stamp:
            known_stamp, facts = None, {}
        yield facts
    if task and (tasks := _commits.get()) is not None:
        tasks.append(task)
    with suppress(duckdb.Error, OSError):  # The work is done, whether or not anything can be remembered.
        stamp = _stamp(situation, first_stamp)
        if stamp is not None and (stamp == known_stamp or _is_ours_alone(situation, stamp)):
            memory[store.catalog] = stamp, facts


def _stamp(situation: Situation, earlier: _Stamp | None) -> _Stamp | None:
    """None if nothing shows the commits of others."""
    if situation.is_frozen:
        return _Stamp(situation.attachment)
    if situation.path is None:
        return None
    try:
        file = os.stat(situation.path)
    except OSError:
        return None
    log_size = 0
    with suppress(FileNotFoundError):
        log_size = os.stat(f"{situation.path}.wal").st_size
    has_grown = (
        earlier is not None
        and earlier.attachment == situation.attachment
        and (earlier.has_seen_log_grow or earlier.log_size < log_size)
    )
    # A database can be attached with its log turned off. DuckDB then counts bytes that no file has.
    if not has_grown and not situation.store.run(
        "FROM pragma_database_size() WHERE database_name = {catalog} AND wal_size = format_bytes({size})",
        catalog=situation.store.catalog,
        size=log_size,
    ):
        return None
    return _Stamp(situation.attachment, (file.st_ino, file.st_size, file.st_mtime_ns), log_size, has_grown)


def _is_ours_alone(situation: Situation, stamp: _Stamp) -> bool:
    """Whether the files surely show the state that our transaction left, and will show any later commit."""
    if situation.is_frozen:
        return True
    if not situation.alone or situation.path is None:
        return False
    # Ours since the situation: the transaction itself, perhaps one for the stamp, and the one that asks here.
    ours = 2 if stamp.has_seen_log_grow else 3
    settled = has_aged(os.stat(situation.path).st_mtime_ns)
    return settled and situation.store.database.transaction_number() == situation.transaction + ours
