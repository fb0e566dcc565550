"""Compiled SQL and the macros against `match`, and a batch against single runs."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb
import pyarrow.parquet as pq

import simsql
from bench import contenders, workloads
from bench.baselines.plain import Plain
from bench.timing import Partly, add_runs_options, caps_of, expect_equal, measure, print_header, print_row


def routes(arguments: argparse.Namespace) -> None:
    print_header("amazon-shaped, dual", "match, s", "compiled ÷ match", "macro ÷ match")
    files = workloads.graph("amazon-shaped")
    for kind in ("tree", "dag", "cyclic"):
        pattern = workloads.pattern("amazon-shaped", kind, 10)
        runs = {
            run.__name__: measure(run, files, pattern, caps=caps_of(arguments))
            for run in (contenders.match, _compiled, _macro)
        }
        expect_equal(kind, runs)
        match, *others = runs.values()
        print_row(f"{kind}-10", match.time_text(), *(run.over(match) for run in others))


def _timed(connection: duckdb.DuckDBPyConnection, query: str) -> Partly:
    started = time.perf_counter()
    rows = connection.sql(query).to_arrow_table()
    return Partly(rows, time.perf_counter() - started)


def _compiled(files: workloads.Files, pattern: str) -> Partly:
    return _timed(duckdb.cursor(), simsql.compile(pattern, nodes=files.nodes, edges=files.edges))


def _macro(files: workloads.Files, pattern: str) -> Partly:
    connection, plain = duckdb.cursor(), Plain.parse(pattern)
    simsql.install(connection, "dual")
    connection.read_parquet(files.nodes).create_view("nodes")
    connection.read_parquet(files.edges).create_view("edges")
    connection.execute(
        "CREATE TEMP TABLE pn (id TEXT, label TEXT); CREATE TEMP TABLE pe (src TEXT, dst TEXT)"
    )
    connection.executemany("INSERT INTO pn VALUES (?, ?)", list(zip(plain.names, plain.labels, strict=True)))
    connection.executemany(
        "INSERT INTO pe VALUES (?, ?)", [[plain.names[u] for u in edge] for edge in plain.edges]
    )
    return _timed(connection, "FROM simsql_dual('nodes', 'edges', 'pn', 'pe')")


def batch(arguments: argparse.Namespace) -> None:
    """Whole commands, as a nightly job would run them."""
    name, count = "livejournal-shaped", 10 if arguments.quick else 50
    files = workloads.graph(name)
    graph = ["--edges", files.edges, "--nodes", files.nodes]
    with tempfile.TemporaryDirectory() as scratch:
        patterns = [Path(scratch, f"p{seed}.txt") for seed in range(count)]
        for path, text in zip(patterns, workloads.patterns(name, "tree", 10, range(count)), strict=True):
            path.write_text(text)
        singly = sum(_command("match", f"@{path}", *graph, "-o", f"{path}.parquet") for path in patterns)
        together = _command("batch", *map(str, patterns), *graph, "-o", f"{scratch}/out")
        for path in patterns:
            if pq.read_table(f"{path}.parquet") != pq.read_table(f"{scratch}/out/{path.stem}.parquet"):
                raise SystemExit(f"the answers differ on {path.read_text()}")
    print_header(f"{name}, {count} tree-10 patterns", "Seconds", "÷ single runs")
    print_row("single runs", f"{singly:.1f}", "1.00")
    print_row("one batch", f"{together:.1f}", f"{together / singly:.2f}")


def _command(*arguments: str) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "simsql", *arguments], check=True, capture_output=True)
    return time.perf_counter() - started


if __name__ == "__main__":
    suites = {suite.__name__: suite for suite in (routes, batch)}
    parser = argparse.ArgumentParser(prog="python -m bench.in_sql", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=suites, default=list(suites))
    add_runs_options(parser)
    given = parser.parse_args()
    for chosen in given.only:
        suites[chosen](given)
