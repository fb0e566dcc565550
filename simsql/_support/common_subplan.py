"""Keeping DuckDB's optimizer `common_subplan` away from our statements on a user's connection.

Where one statement holds the same join twice, as it does if it reads a view twice, that optimizer can give one
reader the columns of the other. The setting that turns it off holds for the whole database, so it is changed
only while simsql works there. Compiled SQL has its own defence, in `_backends/text/read_once.py`.
"""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import duckdb

from simsql._support.errors import SimsqlError

OPTIMIZER = "common_subplan"
_RUN_A_QUERY = ("SELECT", "WITH", "FROM", "(", "CREATE", "INSERT", "DELETE", "COPY", "SET VARIABLE")


@dataclass(eq=False)
class _Change:
    """Of one database's setting."""

    connection: duckdb.DuckDBPyConnection
    before: str
    after: str
    users: int = 0

    def undo(self) -> None:
        """Unless the user has set something else since."""
        with suppress(duckdb.Error), self.connection.cursor() as cursor:
            if _disabled(cursor) == self.after:
                _disable(cursor, self.before)


_lock = threading.Lock()
_changes: list[_Change] = []


@contextmanager
def turned_off(connection: duckdb.DuckDBPyConnection) -> Iterator[bool]:
    """Gives whether it is off, which it cannot be where the configuration is locked."""
    # A cursor is apart from the user's transaction, which takes no SET once it has failed. It is closed before
    # the work, as a watch reads its whole graph again while another connection is open.
    with _lock, connection.cursor() as cursor:
        before = _disabled(cursor)
        if is_off := OPTIMIZER in before.split(","):
            # Connections do not tell whether they share a database, so any of these may be the reason.
            relied_on = [change for change in _changes if change.after == before]
        else:
            is_off = _disable(cursor, f"{before},{OPTIMIZER}".lstrip(","))
            relied_on = [_Change(connection, before, _disabled(cursor))] if is_off else []
            _changes.extend(relied_on)
        for change in relied_on:
            change.users += 1
    try:
        yield is_off
    finally:
        with _lock:
            for change in relied_on:
                change.users -= 1
                if not change.users:
                    _changes.remove(change)
                    change.undo()
                elif change.connection is connection:
                    # The user may close it before the others end. That closes its cursors, but not those of a
                    # cursor that is gone.
                    with suppress(duckdb.Error):
                        change.connection = connection.cursor().cursor()


def _disabled(cursor: duckdb.DuckDBPyConnection) -> str:
    return str(cursor.execute("SELECT current_setting('disabled_optimizers')").fetchall()[0][0])


def _disable(cursor: duckdb.DuckDBPyConnection, optimizers: str) -> bool:
    try:
        cursor.execute(f"SET GLOBAL disabled_optimizers = '{optimizers}'")
    except duckdb.Error:
        return False
    return True


def refuse_if_at_risk(connection: duckdb.DuckDBPyConnection, statement: str, values: object) -> None:
    """For where the optimizer stays on: raise if it would share a join between two parts of `statement`."""
    if "SELECT" not in statement or not statement.lstrip().startswith(_RUN_A_QUERY):
        return
    if len(connection.extract_statements(statement)) > 1:
        return
    plan = connection.execute(f"EXPLAIN (FORMAT json) {statement}", values).fetchall()[-1][1]
    shared = (
        each for each in _operators(json.loads(plan)) if OPTIMIZER in each["extra_info"].get("CTE Name", "")
    )
    if any(len(each["children"]) > 1 for cte in shared for each in _operators(cte["children"][:1])):
        raise SimsqlError(
            f"DuckDB's optimizer {OPTIMIZER} could give this question wrong rows, and the connection's "
            f"configuration is locked. Before you lock it, run: SET disabled_optimizers = '{OPTIMIZER}'"
        )


def _operators(plan: list[Any]) -> Iterator[Any]:
    for operator in plan:
        yield operator
        yield from _operators(operator["children"])
