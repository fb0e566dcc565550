"""simsql as a contender: from the files to an answer in memory, with nothing kept from an earlier run."""

from typing import Any

import pyarrow as pa

import simsql
from bench.workloads import Files
from simsql._database import Database
from simsql._dataset import Dataset
from simsql._sources import ReadOptions, read_graph


def match(
    files: Files, pattern: str, semantics: str = "dual", options: dict[str, Any] | None = None
) -> pa.Table:
    return simsql.Graph(files.edges, files.nodes).match(pattern, semantics, **options or {}).to_arrow()


def match_within(
    memory_limit: str,
    files: Files,
    pattern: str,
    semantics: str = "dual",
    options: dict[str, Any] | None = None,
) -> int:
    """As the command line does with --memory-limit. Gives the number of rows."""
    database = Database.open(memory_limit=memory_limit)
    graph = simsql.Graph._of(Dataset(database, read_graph(database, files.edges, files.nodes, ReadOptions())))
    return len(graph.match(pattern, semantics, **options or {}))
