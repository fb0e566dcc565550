"""Keeping DuckDB's optimizer `common_subplan` away from our statements on a user's connection.

Where one statement holds the same join twice, as it does if it reads a view twice, that optimizer can give one
reader the columns of the other. The setting that turns it off holds for the whole database, so it is changed
only while simsql works there. Compiled SQL has its own defence, in `_backends/text/read_once.py`.
"""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import duckdb

from simsql._support.errors import SimsqlError

OPTIMIZER = "common_subplan"
_RUN_A_QUERY = ("SELECT", "WITH", "FROM", "(", "CREATE", "INSERT", "DELETE", "COPY", "SET VARIABLE")

_lock = threading.Lock()
# Connections do not tell whether they share a database. So whoever finds the optimizer off may be relying on
# another thread, and no setting is put back until all such work has ended.
_relying = 0
_restorations: list[Callable[[], None]] = []


@contextmanager
def turned_off(connection: duckdb.DuckDBPyConnection) -> Iterator[bool]:
    """Gives whether it is off, which it cannot be where the configuration is locked."""
    global _relying
    # On cursors, apart from the user's transaction: once that has failed, it takes no SET.
    with _lock, connection.cursor() as cursor:
        [(before,)] = cursor.execute("SELECT current_setting('disabled_optimizers')").fetchall()
        was_off = OPTIMIZER in before.split(",")
        is_off = was_off or _disable(cursor, f"{before},{OPTIMIZER}".lstrip(","))
        _relying += was_off

    def restore() -> None:
        with connection.cursor() as cursor:
            _disable(cursor, before)

    try:
        yield is_off
    finally:
        with _lock:
            _relying -= was_off
            _restorations.extend([restore] if is_off and not was_off else [])
            while _restorations and not _relying:
                with suppress(duckdb.ConnectionException):
                    _restorations.pop()()


def _disable(cursor: duckdb.DuckDBPyConnection, optimizers: str) -> bool:
    try:
        cursor.execute(f"SET GLOBAL disabled_optimizers = '{optimizers}'")
    except duckdb.Error:
        return False
    return True


def refuse_if_at_risk(connection: duckdb.DuckDBPyConnection, statement: str) -> None:
    """For where the optimizer stays on: raise if it would share a join between two parts of `statement`."""
    if "SELECT" not in statement or not statement.lstrip().startswith(_RUN_A_QUERY):
        return
    if len(connection.extract_statements(statement)) > 1:
        return
    plan = connection.execute(f"EXPLAIN (FORMAT json) {statement}").fetchall()[-1][1]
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
