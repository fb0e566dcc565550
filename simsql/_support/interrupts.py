"""Ctrl-C.

DuckDB can turn a KeyboardInterrupt into another error, and now and then hangs when it cancels a recursive
query. So a running statement gets a moment to end by itself, and the exception is raised after it.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import duckdb

_GRACE_SECONDS = 0.5
_STUCK_SECONDS = 1.5

_pressed = threading.Event()
_running: "list[tuple[duckdb.DuckDBPyConnection, threading.Event]]" = []
_last_resorts: list[Callable[[], None]] = []


@contextmanager
def noted() -> Iterator[None]:
    """End in KeyboardInterrupt if Ctrl-C is pressed. A program's own signal handler is left in charge."""
    ours = _is_main_thread() and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, _note)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        _check()


@contextmanager
def statement_on(connection: "duckdb.DuckDBPyConnection") -> Iterator[None]:
    if not _is_main_thread():
        yield
        return
    _running.append((connection, ended := threading.Event()))
    try:
        yield
    finally:
        _running.pop()
        ended.set()
        _check()


@contextmanager
def last_resort(action: Callable[[], None]) -> Iterator[None]:
    """Run `action`, on another thread, if a cancelled statement does not end."""
    _last_resorts.append(action)
    try:
        yield
    finally:
        _last_resorts.pop()


def _check() -> None:
    if _pressed.is_set() and _is_main_thread():
        _pressed.clear()
        raise KeyboardInterrupt from None


def _note(*_: object) -> None:
    _pressed.set()
    if not _running:
        raise KeyboardInterrupt
    threading.Thread(target=_cancel, args=_running[-1], daemon=True).start()


def _cancel(connection: "duckdb.DuckDBPyConnection", ended: threading.Event) -> None:
    if not ended.wait(_GRACE_SECONDS):
        connection.interrupt()
        if not ended.wait(_STUCK_SECONDS) and _last_resorts:
            _last_resorts[-1]()


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
