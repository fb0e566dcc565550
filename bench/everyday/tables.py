"""A graph's tables in one kind of storage, as simsql and as hand-written SQL read them."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

import simsql
from bench.everyday import graphs
from bench.everyday.model import Join, Question, Script, Storage
from bench.timing import Partly
from simsql._backends.duckdb.dataset import Dataset
from simsql._sources import ReadOptions, read_graph, read_mapping
from simsql._support.database import Database


@dataclass(frozen=True)
class Tables:
    schema: graphs.Schema
    storage: Storage
    sources: dict[str, object]
    """What a user would give simsql for each table."""
    connection: duckdb.DuckDBPyConnection
    """Has each table under its name."""

    def open(self, memory_limit: str | None = None) -> simsql.Graph:
        """A database keeps the limit that it was opened with."""
        if self.storage == "database":
            return opened(self.schema, self.sources, connection=self.connection)
        return opened(self.schema, self.sources, memory_limit)

    def ask(self, question: Question, memory_limit: str | None = None) -> Partly:
        """From opening the graph to the answer in memory."""
        started = time.perf_counter()
        graph = self.open(memory_limit)
        opening = time.perf_counter()
        answer = answer_of(graph, question)
        seconds = time.perf_counter() - started
        if question.semantics == "tight":
            answer = answer.group_by(["pattern_node", "node"]).aggregate([])
        return Partly(answer, seconds, {"opening": opening - started})

    def by_hand(self, peer: Join | Script) -> pa.Table:
        if isinstance(peer, Script):
            for statement in peer.before:
                self.connection.execute(statement)
            while sum(self.connection.execute(step).fetchall()[0][0] for step in peer.until_stable):
                pass
        return self.connection.sql(peer.query).to_arrow_table()


def opened(
    schema: graphs.Schema,
    sources: Mapping[str, object],
    memory_limit: str | None = None,
    connection: duckdb.DuckDBPyConnection | None = None,
) -> simsql.Graph:
    """With a limit, as the command line opens it."""
    plain, mapping = [sources[name] for name in schema.plain], schema.mapping(sources)
    if memory_limit:
        database = Database.open(memory_limit=memory_limit)
        if plain:
            catalog = read_graph(database, plain[0], next(iter(plain[1:]), None), ReadOptions())
        else:
            catalog = read_mapping(database, mapping, ReadOptions())
        return simsql.Graph._of(Dataset(database, catalog))
    if plain:
        return simsql.Graph(*plain, connection=connection)
    return simsql.Graph.from_mapping(mapping, connection=connection)


def answer_of(graph: simsql.Graph, question: Question) -> Any:
    if question.counted:
        return pa.table({"count": [graph.count(question.pattern, question.semantics)]})
    return graph.match(question.pattern, question.semantics).to_arrow()


@lru_cache(maxsize=1)  # Arrow tables are large.
def tables(
    graph: str, storage: Storage = "parquet", scale: float = 1, memory_limit: str | None = None
) -> Tables:
    """`memory_limit` is for a database, which simsql shares with its peer."""
    files = graphs.files(graph, scale)
    sources: dict[str, object] = dict(files)
    if storage == "database":
        config: dict[str, Any] = {"memory_limit": memory_limit} if memory_limit else {}
        connection = duckdb.connect(_database_file(files), read_only=True, config=config)
        sources = {name: name for name in files}
    else:
        connection = duckdb.connect()
        for name, path in files.items():
            if storage == "arrow":
                sources[name] = pq.read_table(path)
                connection.register(name, sources[name])
            else:
                connection.read_parquet(path).create_view(name)
    connection.execute("SET enable_progress_bar = false")
    return Tables(graphs.SCHEMAS[graph], storage, sources, connection)


def _database_file(files: dict[str, str]) -> Path:
    path = Path(next(iter(files.values()))).with_name("tables.duckdb")
    if not path.exists():
        draft = path.with_suffix(".part")
        draft.unlink(missing_ok=True)
        with duckdb.connect(draft) as connection:
            connection.execute("SET enable_progress_bar = false")
            for name, file in files.items():
                connection.read_parquet(file).create(name)
        draft.rename(path)
    return path
