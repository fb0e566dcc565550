"""Time loading a clean CSV file of edges against DuckDB's own `read_csv`: `python -m bench.csv_load`."""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import duckdb

from bench.timing import print_header, print_row
from simsql._sources import ReadOptions, read_graph
from simsql._support.database import Database

_ENDS = "hash(n) % 1000000 AS src, hash(n, 1) % 1000000 AS dst"
SHAPES = {
    "integer ids": _ENDS,
    "with label and weight": f"{_ENDS}, 'r' || n % 8 AS label, hash(n, 2) % 100000 / 100 AS weight",
    "text ids": "'user' || hash(n) % 1000000 AS src, 'user' || hash(n, 1) % 1000000 AS dst",
}


def with_duckdb(database: Database, path: str) -> object:
    return database.connection.execute("CREATE TEMP TABLE edges AS FROM read_csv(?)", [path])


def with_simsql(database: Database, path: str) -> object:
    return read_graph(database, path, None, ReadOptions())


def seconds(load: Callable[[Database, str], object], path: str) -> float:
    database = Database.open()
    start = time.perf_counter()
    load(database, path)
    elapsed = time.perf_counter() - start
    database.connection.close()
    return elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, help="default: 10 million; with --quick, 2 million")
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--repeat", type=int, default=3, help="the best of this many runs counts")
    arguments = parser.parse_args()
    rows = arguments.rows or (2_000_000 if arguments.quick else 10_000_000)
    print_header(f"CSV of {rows:,} rows", "read_csv, s", "simsql, s", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "edges.csv")
        for name, columns in SHAPES.items():
            duckdb.execute(f"COPY (SELECT {columns} FROM range({rows}) AS rows(n)) TO ?", [path])
            runs = [(seconds(with_duckdb, path), seconds(with_simsql, path)) for _ in range(arguments.repeat)]
            theirs, ours = map(min, zip(*runs, strict=True))
            print_row(name, f"{theirs:.2f}", f"{ours:.2f}", f"{ours / theirs:.2f}")


if __name__ == "__main__":
    main()
