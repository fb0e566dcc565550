"""Timing contenders: one in a process of its own, under caps on time and memory, or several by turns."""

import argparse
import math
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

import duckdb
import psutil
import pyarrow as pa

Contenders = dict[str, Callable[[], Any]]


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
            counted = _timed(contender, *arguments)
        except Exception as error:
            results.send(_failed(error))
            return
        spent += time.perf_counter() - started
        answer, details = counted.answer, counted.details
        times.append(counted.seconds)
        if len(times) == 1:
            megabytes, identity = _peak_megabytes(), fingerprint(answer)
        del answer, counted
        results.send(Measured(statistics.median(times[1:] or times), megabytes, *identity, details=details))


def _peak_megabytes() -> float:
    if sys.platform == "linux":  # There, getrusage carries the parent's peak over.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def fingerprint(answer: Any) -> tuple[int | None, str | None]:
    """The size of an answer, and a hash of its rows as text that ignores their order."""
    if not isinstance(answer, pa.Table):
        return answer, None if answer is None else str(answer)
    rows = duckdb.from_arrow(answer.rename_columns([f"c{n}" for n in range(answer.num_columns)]))
    cells = ", ".join(f"CAST({name} AS TEXT)" for name in rows.columns)
    return answer.num_rows, str(rows.aggregate(f"sum(hash(to_json([{cells}])))").fetchall())


def race(
    contenders: Mapping[str, Callable[[], Any]], runs: int, patience: float = Caps.patience
) -> dict[str, Measured]:
    """In this process and by turns, so that a slow spell of the machine falls on all.

    The first turn gives the answers and warms up. It counts only if there is no other: with no `runs`, or for
    a contender that took more than `patience` seconds.
    """
    times: dict[str, list[float]] = {name: [] for name in contenders}
    results: dict[str, Measured] = {}
    for turn in range(runs + 1):
        for name, work in contenders.items():
            if turn and (results[name].failure or sum(times[name]) > patience):
                continue
            try:
                counted = _timed(work)
            except Exception as error:
                results[name] = _failed(error)
                continue
            times[name].append(counted.seconds)
            rows, digest = (results[name].rows, results[name].digest) if turn else fingerprint(counted.answer)
            median = statistics.median(times[name][1:] or times[name])
            results[name] = Measured(median, rows=rows, digest=digest, details=counted.details)
            del counted
    return results


def _timed(contender: Callable[..., Any], *arguments: object) -> Partly:
    started = time.perf_counter()
    answer = contender(*arguments)
    return answer if isinstance(answer, Partly) else Partly(answer, time.perf_counter() - started)


def _failed(error: Exception) -> Measured:
    return Measured(None, failure=f"{error}\n".splitlines()[0][:80] or type(error).__name__)


def add_runs_options(parser: argparse.ArgumentParser, runs: int = Caps.runs) -> None:
    """Adds `runs` and `quick` to what it parses; see `caps_of`."""
    parser.add_argument(
        "--runs", type=int, help=f"timed runs after a first (default: {runs}; with --quick, 2)"
    )
    parser.add_argument("--quick", action="store_true", help="fewer runs, and none of the slowest work")
    parser.set_defaults(usual_runs=runs)


def caps_of(arguments: argparse.Namespace, seconds: float = Caps.seconds) -> Caps:
    usual = 2 if arguments.quick else arguments.usual_runs
    patience = 2 if arguments.quick else Caps.patience
    return Caps(seconds, runs=usual if arguments.runs is None else arguments.runs, patience=patience)


def expect_equal(title: str, measured: dict[str, Measured]) -> None:
    answers = {name: (each.rows, each.digest) for name, each in measured.items() if each.digest}
    if len(set(answers.values())) > 1:
        raise SystemExit(f"the answers differ on {title}: {answers}")


def if_right(peer: Measured, reference: Measured) -> Measured:
    """Another product's fault is a result, and no reason to stop."""
    is_wrong = (
        peer.digest and reference.digest and (peer.rows, peer.digest) != (reference.rows, reference.digest)
    )
    return Measured(None, failure="a wrong answer") if is_wrong else peer


def fastest(*forms: Measured) -> Measured:
    """Of several ways to write one contender."""
    expect_equal("the forms of a contender", {str(number): form for number, form in enumerate(forms)})
    return min(forms, key=lambda form: form.seconds or math.inf)


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print("|" + "---|" * len(names))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
