"""Small is quick too, on the e-mail network: `python -m bench.small`."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import duckdb

import simsql
from bench import workloads
from bench.timing import add_runs_options, caps_of, print_header, print_row

EDGES, NODES = Path(workloads.EMAIL.edges), Path(workloads.EMAIL.nodes)


def medians(contenders: Mapping[str, Callable[[], object]], runs: int) -> dict[str, float]:
    """They take turns, so that a slow spell of the machine falls on all. The first turn warms up."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(runs + 1):
        for name, work in contenders.items():
            started = time.perf_counter()
            work()
            times[name].append(time.perf_counter() - started)
    return {name: statistics.median(taken[1:]) for name, taken in times.items()}


def commands(runs: int) -> None:
    """With compiled modules, as after any installation, even where the environment forbids writing them."""
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        run = partial(subprocess.run, env=environment, check=True, capture_output=True)
        arguments = {
            "import duckdb, pyarrow, sqlglot": ["-c", "import duckdb, pyarrow, sqlglot"],
            "simsql --help": ["-m", "simsql", "--help"],
        }
        for kind, pattern in workloads.EMAIL_PATTERNS.items():
            files = f"--edges={EDGES}", f"--nodes={NODES}"
            arguments[f"simsql match, {kind}"] = ["-m", "simsql", "match", pattern, *files]
        times = medians(
            {name: partial(run, [sys.executable, *rest]) for name, rest in arguments.items()}, runs
        )
    importing = next(iter(times.values()))
    print_header("command", "seconds", "of the import")
    for name, seconds in times.items():
        print_row(name, f"{seconds:.3f}", f"{seconds / importing:.2f}")


def loaded(runs: int) -> None:
    connection = duckdb.connect()
    for table, path, columns in (
        ("edges", EDGES, "src INT, dst INT"),
        ("nodes", NODES, "id INT, label TEXT"),
    ):
        rows = ", ".join(str(tuple(line.split())) for line in path.read_text().splitlines() if line.strip())
        connection.execute(f"CREATE TABLE {table} ({columns}); INSERT INTO {table} VALUES {rows}")
    graph = simsql.Graph("edges", "nodes", connection=connection)
    print_header("pattern", "answer rows", "match, ms", "compiled SQL, ms", "ratio")
    for kind, pattern in workloads.EMAIL_PATTERNS.items():
        print_row(kind, *_against_compiled(graph, connection, pattern, runs))


def _against_compiled(
    graph: simsql.Graph, connection: duckdb.DuckDBPyConnection, pattern: str, runs: int
) -> list[object]:
    compiled = simsql.compile(pattern, nodes="nodes", edges="edges")
    contenders = {
        "match": lambda: graph.match(pattern).to_arrow(),
        "compiled": lambda: connection.sql(compiled).to_arrow_table(),
    }
    answers = [sorted(map(repr, work().to_pylist())) for work in contenders.values()]
    if answers[0] != answers[1]:
        raise SystemExit(f"the answers differ on {pattern}")
    ours, theirs = medians(contenders, runs).values()
    return [len(answers[0]), f"{1000 * ours:.1f}", f"{1000 * theirs:.1f}", f"{ours / theirs:.2f}"]


def main() -> None:
    suites = {"commands": commands, "loaded": loaded}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", nargs="?", choices=suites, help="default: both")
    add_runs_options(parser, 9)
    arguments = parser.parse_args()
    for name in [arguments.suite] if arguments.suite else suites:
        suites[name](caps_of(arguments).runs or 1)


if __name__ == "__main__":
    main()
