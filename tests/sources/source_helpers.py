"""Reading a graph and looking at what was read."""

from pathlib import Path
from typing import Any

import duckdb

from simsql._plan.catalog import DST, ID, LABEL, SRC, Catalog
from simsql._sources import ReadOptions, read_graph, read_mapping, read_networkx
from simsql._support import sql
from simsql._support.database import Database

_OWN = Database.open(threads=2)


class Read:
    def __init__(self, database: Database, tables: Catalog) -> None:
        self.database, self.tables = database, tables

    def _rows(self, rows: Any, columns: tuple[str, ...]) -> set[tuple[Any, ...]]:
        query = sql.query("SELECT $columns FROM $rows", columns=list(map(sql.column, columns)), rows=rows)
        with self.database.scratch(self.tables.objects) as scratch:
            return {tuple(tuple(v) if isinstance(v, list) else v for v in row) for row in scratch.rows(query)}

    def edges(self, *columns: str) -> set[tuple[Any, ...]]:
        return self._rows(self.tables.edges, (SRC, DST, *columns))

    def labelled_edges(self) -> set[tuple[Any, ...]]:
        return self.edges(LABEL)

    def nodes(self, *columns: str) -> set[tuple[Any, ...]]:
        return self._rows(self.tables.nodes, (ID, LABEL, *columns))

    def types(self) -> dict[str, str]:
        with self.database.scratch(self.tables.objects):
            return self.database.columns(self.tables.nodes) | self.database.columns(self.tables.edges)

    @property
    def id_type(self) -> str:
        [only] = {self.types()[name] for name in (ID, SRC, DST)}
        return only


def _database(connection: duckdb.DuckDBPyConnection | None) -> Database:
    return _OWN if connection is None else Database(connection, borrowed=True)


def read(edges: object, nodes: object = None, connection: Any = None, **options: Any) -> Read:
    database = _database(connection)
    return Read(database, read_graph(database, edges, nodes, ReadOptions(**options)))


def read_mapped(mapping: object, connection: Any = None, **options: Any) -> Read:
    database = _database(connection)
    return Read(database, read_mapping(database, mapping, ReadOptions(**options)))


def read_nx(graph: object, **options: Any) -> Read:
    return Read(_OWN, read_networkx(_OWN, graph, ReadOptions(**options)))


def save(path: Path, content: str | bytes) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def save_parquet(path: Path, query: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    _OWN.connection.sql(query).write_parquet(str(path))
    return path
