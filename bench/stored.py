"""What is stored against a fresh run: `python -m bench.stored watch|summarize [GRAPH…]`."""

import argparse
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from unittest import mock

import duckdb
import pyarrow as pa

import simsql
from bench import workloads
from bench.timing import print_header, print_row
from simsql._support import tuning

BATCH = 100
RUNS = 7


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def median_seconds(work: Callable[[], object], runs: int = RUNS) -> float:
    return statistics.median(seconds(work) for _ in range(runs))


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
        "with 5 matched",
        "of fresh",
        "rows moved",
        "the table alone",
        "of fresh",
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
    for most_aimed in (0, 5):
        times, moved = [], []
        deleted: pa.Table | None = None
        for batch in range(2 * RUNS):
            aimed = most_aimed * (batch % 2)  # So that every batch breaks the answer or mends it.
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
    alone = statistics.median(_edited_by_hand(connection, count, rng) for _ in range(2 * RUNS))
    return [*row, statistics.median(moved[1:]), f"{alone:.3f}", f"{alone / fresh:.2f}"]


def _edited_by_hand(connection: duckdb.DuckDBPyConnection, count: int, rng: random.Random) -> float:
    """The seconds that DuckDB takes to delete and insert a batch by the watch's index, with no answer to keep."""
    places = tuple(rng.sample(range(count), BATCH // 2))
    connection.execute(f"CREATE OR REPLACE TEMP TABLE batch AS FROM edges WHERE rowid IN {places}")
    sources = tuple(src for (src,) in connection.execute("SELECT src FROM batch").fetchall())
    statements = f"""
        BEGIN;
        DELETE FROM edges WHERE src IN {sources} AND (src, dst) IN (SELECT (src, dst) FROM batch);
        INSERT INTO edges FROM batch;
        COMMIT
    """
    return seconds(partial(connection.execute, statements))


# Customers place orders of one to six lines, each for a product made of parts: 10,000,000 edges or so.
HIERARCHY_EDGES = """
    WITH line AS (SELECT o.range AS o, 6 * o.range + l.range AS l FROM range(1_240_000) AS o, range(6) AS l
                  WHERE l.range <= o.range % 6)
    SELECT 8 * (range // 4) AS src, 8 * range + 1 AS dst FROM range(1_240_000)
    UNION ALL SELECT 8 * o + 1, 8 * l + 2 FROM line
    UNION ALL SELECT 8 * l + 2, 8 * (l % 24_000) + 3 FROM line
    UNION ALL SELECT 8 * p.range + 3, 8 * (4 * p.range + k.range) + 4 FROM range(24_000) AS p, range(4) AS k
"""
HIERARCHY_NODES = """
    SELECT id, CASE id % 8
        WHEN 0 THEN if(id // 8 % 50 = 0, 'Reseller', 'Customer')
        WHEN 1 THEN ['Open', 'Paid', 'Paid', 'Shipped', 'Returned'][id // 8 % 5 + 1]
        WHEN 2 THEN 'Line'
        WHEN 3 THEN if(id // 8 % 40 = 0, 'Recalled', 'Product')
        ELSE if(id // 8 % 3 = 0, 'Chip', 'Part')
    END AS label
    FROM (SELECT DISTINCT unnest([src, dst]) AS id FROM edges)
"""
HIERARCHY_PATTERNS = [
    "(c:Customer)-->(o:Paid)-->(l:Line)-->(p:Recalled)",
    "(c:Reseller)-->(o:Open)-->(l:Line)-->(p:Product)-->(k:Chip), (c)-->(o2:Paid)-->(l2:Line)-->(p2:Product)",
    "(c:Customer)-->(o:Paid)-->(l:Line)-->(p:Product)-->(k:Part)",
]


def summarizing(names: list[str]) -> None:
    """Each graph is summarized for any pattern, then for its own. `first` includes the checksum."""
    for name in names or ["hierarchy", "amazon-shaped", "email", "hprd", "ldbc"]:
        if name == "hierarchy":
            sources, patterns = (HIERARCHY_EDGES, HIERARCHY_NODES), HIERARCHY_PATTERNS
        elif name in ("email", "hprd", "ldbc"):
            print_header("graph", "made for", "rows", "blocks", "block edges", "share", "seconds")
            _report(name, _outside(name), [])
            continue
        else:
            sources = queries(name)
            patterns = [workloads.pattern(name, "tree", 10), workloads.pattern(name, "cyclic", 10)]
        with database(*sources) as connection:
            _summarized(name, connection, patterns)


def _summarized(name: str, connection: duckdb.DuckDBPyConnection, patterns: list[str]) -> None:
    # Under other names, the same tables have no summary.
    plain = simsql.Graph("main.edges", "main.nodes", connection=connection)
    graph = simsql.Graph("edges", "nodes", connection=connection)
    print_header("graph", "made for", "rows", "blocks", "block edges", "share", "seconds")
    if name != "hierarchy":  # That one takes minutes, and is nearly all covered by its patterns.
        _report(name, graph, [])
    _report(name, graph, patterns)
    print_header("pattern", "semantics", "rows", "route", "graph", "first", "repeated", "faster by")
    asked = [(pattern, "dual") for pattern in patterns] + [
        (patterns[0], "simulation"),
        (patterns[0], "tight"),
    ]
    for pattern, semantics in [*asked, ("(a WHERE a.id < 100)-->(b)", "dual")]:
        again = simsql.Graph("edges", "nodes", connection=connection)
        first = seconds(partial(again.match, pattern, semantics))
        result = graph.match(pattern, semantics)
        if result.to_arrow() != plain.match(pattern, semantics).to_arrow():
            raise SystemExit(f"the answers differ on {pattern}")
        fresh, repeated = (
            median_seconds(partial(each.match, pattern, semantics), 3) for each in (plain, graph)
        )
        times = (f"{value:.3f}" for value in (fresh, first, repeated))
        print_row(
            pattern[:30], semantics, len(result), result.stats["route"], *times, f"{fresh / repeated:.2f}"
        )


def _outside(name: str) -> simsql.Graph:
    folder = workloads.SHARED / name
    if name == "email":
        return simsql.Graph(folder / "email-Eu-core.txt", folder / "email-Eu-core-department-labels.txt")
    if name == "hprd":
        return simsql.Graph(folder / "HPRD.graph")
    return simsql.Graph(folder / "person_knows_person.parquet", folder / "person.parquet", label="gender")


def _report(name: str, graph: simsql.Graph, patterns: list[str]) -> None:
    """Summarize for `patterns`; or for any, to its true size, also where it would be given up as too large."""
    graph.drop_summaries()
    with mock.patch.object(tuning, "SUMMARY_MAX_SHARE", tuning.SUMMARY_MAX_SHARE if patterns else 10):
        made = graph.summarize(*patterns).to_pylist()[0]
    share = (made["blocks"] + (made["block_edges"] or 0)) / made["graph_rows"]
    sizes = made["graph_rows"], made["blocks"], made["block_edges"]
    print_row(name, "its patterns" if patterns else "any pattern", *sizes, f"{share:.3%}", made["seconds"])


def main() -> None:
    suites = {"watch": watching, "summarize": summarizing}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=suites)
    parser.add_argument("graphs", nargs="*")
    arguments = parser.parse_args()
    suites[arguments.suite](arguments.graphs)


if __name__ == "__main__":
    main()
