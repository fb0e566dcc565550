"""What a run is doing, for `stats` and for a status line on a terminal or in a notebook."""

import contextvars
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TextIO

QUIET_SECONDS = 1.0
_CLEAR_LINE = "\r\x1b[K"


@dataclass
class Log:
    doing: str = ""
    share_done: float | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        self.doing, started = name, time.perf_counter()
        try:
            yield
        finally:
            self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - started


# One piece of work can be part of another, and then speaks for it.
_under_way: contextvars.ContextVar[list[Log] | None] = contextvars.ContextVar("under_way", default=None)


@contextmanager
def shown(log: Log) -> Iterator[None]:
    """Keep one line about `log` in view while this runs long, if anyone is looking."""
    if (logs := _under_way.get()) is not None:
        logs.append(log)
        try:
            yield
        finally:
            logs.pop()
    elif show := _status_line():
        token = _under_way.set(logs := [log])
        finished = threading.Event()
        # A kernel knows the cell that output belongs to by the context.
        reporter = threading.Thread(
            target=contextvars.copy_context().run, args=(_report, logs, show, finished), daemon=True
        )
        try:
            reporter.start()
            yield
        finally:
            finished.set()
            _under_way.reset(token)
            reporter.join()
    else:
        yield


def _report(logs: list[Log], show: Callable[[str], None], finished: threading.Event) -> None:
    started = time.monotonic()
    if finished.wait(QUIET_SECONDS):
        return
    while not finished.is_set():
        log = logs[-1]
        share = "" if log.share_done is None else f", {log.share_done:.0%} done"
        show(f"simsql: {log.doing or 'working'} ({time.monotonic() - started:.0f} s{share})")
        finished.wait(0.25)
    show("")


def _status_line() -> Callable[[str], None] | None:
    """What replaces the line with a text."""
    ipython: Any = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return _in_cell()
    return _on_terminal(sys.stderr) if sys.stderr is not None and sys.stderr.isatty() else None


def _on_terminal(stream: TextIO) -> Callable[[str], None]:
    return lambda text: print(_CLEAR_LINE + text, end="", file=stream, flush=True)


def _in_cell() -> Callable[[str], None]:
    from IPython.display import DisplayHandle

    handle, last = DisplayHandle(), None

    def show(text: str) -> None:
        nonlocal last
        if text != last:
            (handle.display if last is None else handle.update)({"text/plain": text}, raw=True)
        last = text

    return show
