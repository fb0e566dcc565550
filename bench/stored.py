"""What is stored against a fresh run: `python -m bench.stored watch [GRAPH…]`."""

import argparse
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import duckdb
import pyarrow as pa

import simsql
from bench import workloads
from bench.timing import print_header, print_row

BATCH = 100
RUNS = 7


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def median_seconds(work: Callable[[], object]) -> float:
    return statistics.median(seconds(work) for _ in range(RUNS))


@contextmanager
def database(edges: str, nodes: str) -> Iterator[duckdb.DuckDBPyConnection]:
    """A new database file with the rows of two queries as the tables `edges` and `nodes`."""
    workloads.DATA.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory(dir=workloads.DATA) as folder,
        duckdb.connect(Path(folder, "graph.duckdb")) as connection,
    ):
        connection.execute("SET enable_progress_bar = false")
        connection.execute(f"CREATE TABLE edges AS {edges}; CREATE TABLE nodes AS {nodes}; CHECKPOINT")
        yield connection


def queries(name: str) -> tuple[str, str]:
    files = workloads.graph(name)
    return f"FROM '{files.edges}'", f"FROM '{files.nodes}'"


def watching(names: list[str]) -> None:
    """Each batch deletes 50 edges, and inserts the 50 that the batch before it deleted."""
    print_header(
        "graph",
        "answer rows",
        "start",
        "fresh",
        "random edges",
        "of fresh",
        "with 10 matched",
        "of fresh",
        "rows moved",
    )
    for name in names or ["livejournal-tenth", "livejournal-shaped"]:
        with database(*queries(name)) as connection:
            print_row(name, *_watched(connection, workloads.pattern(name, "tree", 10)))


def _watched(connection: duckdb.DuckDBPyConnection, pattern: str) -> list[object]:
    graph = simsql.Graph("edges", "nodes", connection=connection)
    start = seconds(partial(graph.watch, pattern))
    watch, rng = graph.watch(pattern), random.Random(0)
    connection.execute("CHECKPOINT")
    fresh = median_seconds(lambda: graph.match(pattern).to_arrow())
    matched = watch.result().edges().select(["src", "dst"])
    [(count,)] = connection.execute("SELECT count(*) FROM edges").fetchall()
    row: list[object] = [len(watch.result()), f"{start:.1f}", f"{fresh:.3f}"]
    for aimed in (0, 5):
        times, moved = [], []
        deleted: pa.Table | None = None
        for _ in range(2 * RUNS):
            places = tuple(rng.sample(range(count), BATCH // 2 - aimed))
            drawn = connection.sql(f"SELECT src, dst FROM edges WHERE rowid IN {places}").to_arrow_table()
            hits = matched.take(pa.array(rng.sample(range(len(matched)), aimed), pa.int64()))
            inserted, deleted = deleted, pa.concat_tables([drawn, hits])
            started = time.perf_counter()
            delta = watch.update(delete_edges=deleted, insert_edges=inserted)
            times.append(time.perf_counter() - started)
            moved.append(delta.added.num_rows + delta.removed.num_rows)
        if watch.result().to_arrow() != graph.match(pattern).to_arrow():
            raise SystemExit("the watched answer differs from a fresh one")
        watch.update(insert_edges=deleted)
        update = statistics.median(times[1:])
        row += [f"{update:.3f}", f"{update / fresh:.2f}"]
    return [*row, statistics.median(moved[1:])]


def main() -> None:
    suites = {"watch": watching}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=suites)
    parser.add_argument("graphs", nargs="*")
    arguments = parser.parse_args()
    suites[arguments.suite](arguments.graphs)


if __name__ == "__main__":
    main()
