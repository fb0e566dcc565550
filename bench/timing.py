"""Timing one contender in a process of its own, under caps on time and memory."""

import hashlib
import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil
import pyarrow as pa


@dataclass(frozen=True)
class Caps:
    seconds: float = 60
    gigabytes: float = 8
    runs: int = 5
    """After one that warms up."""
    patience: float = 10
    """A contender that has used this many seconds is not run again."""


@dataclass(frozen=True)
class Partly:
    """What a contender returns if only a part of its run counts."""

    answer: Any
    seconds: float
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Measured:
    seconds: float | None
    """The median; None if it did not finish."""
    megabytes: float = 0
    rows: int | None = None
    digest: str | None = None
    failure: str = ""
    details: Mapping[str, Any] = field(default_factory=dict)

    def time_text(self) -> str:
        return f"not finished ({self.failure})" if self.seconds is None else f"{self.seconds:.3f}"

    def over(self, other: "Measured") -> str:
        return "" if self.seconds is None or other.seconds is None else f"{self.seconds / other.seconds:.2f}"


def measure(contender: Callable[..., Any], *arguments: object, caps: Caps = Caps()) -> Measured:
    """`contender` is a module-level function that returns an Arrow table, a number, None or `Partly`."""
    context = multiprocessing.get_context("spawn")
    receiving, sending = context.Pipe(duplex=False)
    worker = context.Process(target=_work, args=(contender, arguments, caps, sending))
    worker.start()
    sending.close()
    process, deadline = psutil.Process(worker.pid), time.monotonic() + caps.seconds
    measured = Measured(None, failure="crashed")
    with suppress(EOFError, psutil.NoSuchProcess):
        while True:
            if receiving.poll(0.1):
                measured, deadline = receiving.recv(), time.monotonic() + caps.seconds
            elif time.monotonic() > deadline or process.memory_info().rss > caps.gigabytes * 2**30:
                cap = f"{caps.seconds:g} s" if time.monotonic() > deadline else f"{caps.gigabytes:g} GB"
                measured = measured if measured.seconds else Measured(None, failure=f"over {cap}")
                break
    with suppress(psutil.NoSuchProcess):
        for child in process.children(recursive=True):
            child.kill()
    worker.kill()
    worker.join()
    return measured


def _work(
    contender: Callable[..., Any], arguments: Sequence[object], caps: Caps, results: Connection
) -> None:
    times: list[float] = []
    spent = megabytes = 0.0
    while len(times) <= caps.runs and spent < caps.patience:
        started = time.perf_counter()
        try:
            answer = contender(*arguments)
        except Exception as error:
            results.send(Measured(None, failure=str(error).splitlines()[0][:60]))
            return
        elapsed = time.perf_counter() - started
        spent += elapsed
        counted = answer if isinstance(answer, Partly) else Partly(answer, elapsed)
        answer, details = counted.answer, counted.details
        times.append(counted.seconds)
        if len(times) == 1:
            megabytes, fingerprint = _peak_megabytes(), _fingerprint(answer)
        del answer, counted
        results.send(
            Measured(statistics.median(times[1:] or times), megabytes, *fingerprint, details=details)
        )


def _peak_megabytes() -> float:
    if sys.platform == "linux":  # There, getrusage carries the parent's peak over.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _fingerprint(answer: Any) -> tuple[int | None, str | None]:
    """The size of an answer, and a hash of its rows that ignores their order."""
    if not isinstance(answer, pa.Table):
        return answer, None if answer is None else str(answer)
    digest = hashlib.sha256()
    for column in answer.sort_by([(name, "ascending") for name in answer.column_names]).columns:
        for start in range(0, len(column), 1_000_000):
            digest.update(repr(column.slice(start, 1_000_000).to_pylist()).encode())
    return answer.num_rows, digest.hexdigest()


def expect_equal(title: str, measured: dict[str, Measured]) -> None:
    answers = {name: (each.rows, each.digest) for name, each in measured.items() if each.digest}
    if len(set(answers.values())) > 1:
        raise SystemExit(f"the answers differ on {title}: {answers}")


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print("|" + "---|" * len(names))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
