"""What a run is doing, for `stats` and for a status line on a terminal."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

QUIET_SECONDS = 1.0
_CLEAR_LINE = "\r\x1b[K"


@dataclass
class Log:
    doing: str = ""
    share_done: float | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)


@contextmanager
def shown(log: Log) -> Iterator[None]:
    """Keep one line about `log` on standard error while this runs long, if that is a terminal."""
    stream = sys.stderr
    if stream is None or not stream.isatty():
        yield
        return
    started, finished = time.monotonic(), threading.Event()

    def report() -> None:
        if finished.wait(QUIET_SECONDS):
            return
        while not finished.is_set():
            share = "" if log.share_done is None else f", {log.share_done:.0%} done"
            print(
                f"{_CLEAR_LINE}simsql: {log.doing} ({time.monotonic() - started:.0f} s{share})",
                end="",
                file=stream,
            )
            stream.flush()
            finished.wait(0.2)
        print(_CLEAR_LINE, end="", file=stream, flush=True)

    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield
    finally:
        finished.set()
        reporter.join()
