"""simsql as a contender: from the files to an answer in memory, with nothing kept from an earlier run."""

import time
from functools import cache
from typing import Any

import duckdb
import pyarrow as pa

import simsql
from bench.timing import Partly
from bench.workloads import Files
from simsql._backends.duckdb.dataset import Dataset
from simsql._sources import ReadOptions, read_graph
from simsql._support.database import Database


def match(
    files: Files, pattern: str, semantics: str = "dual", options: dict[str, Any] | None = None
) -> pa.Table:
    return simsql.Graph(files.edges, files.nodes).match(pattern, semantics, **options or {}).to_arrow()


def match_within(
    resources: dict[str, Any],
    files: Files,
    pattern: str,
    semantics: str = "dual",
    options: dict[str, Any] | None = None,
) -> Partly:
    """As the command line does with `threads` or `memory_limit`. Gives the number of rows."""
    database, started = Database.open(**resources), time.perf_counter()
    graph = simsql.Graph._of(Dataset(database, read_graph(database, files.edges, files.nodes, ReadOptions())))
    return Partly(len(graph.match(pattern, semantics, **options or {})), time.perf_counter() - started)


def match_in_tables(files: Files, pattern: str) -> Partly:
    connection, started = _loaded(files), time.perf_counter()
    found = simsql.Graph("edges", "nodes", connection=connection).match(pattern).to_arrow()
    return Partly(found, time.perf_counter() - started)


@cache
def _loaded(files: Files) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect().execute("SET enable_progress_bar = false")
    for name, path in (("edges", files.edges), ("nodes", files.nodes)):
        connection.execute(f"CREATE TABLE {name} AS FROM read_parquet(?)", [path])
    return connection
