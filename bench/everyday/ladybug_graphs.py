"""The benchmark graphs in Ladybug, the embedded Cypher database, and questions put to them."""

import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import duckdb
import ladybug
import pyarrow as pa
import pyarrow.compute as pc

from bench.everyday import graphs
from bench.everyday.model import Join, Question
from bench.timing import Partly

_TYPES = {"BIGINT": "INT64", "INTEGER": "INT32", "VARCHAR": "STRING"}


def load(schema: graphs.Schema, files: Mapping[str, str], path: Path) -> None:
    """Without a mapping, nodes are N and edges E. An edge that is a foreign key gets no properties."""
    nodes, edges, files = schema.nodes, schema.edges, dict(files)
    with (
        tempfile.TemporaryDirectory() as folder,
        ladybug.Database(path) as database,
        ladybug.Connection(database) as connection,
    ):
        if schema.plain:
            table, *listed = schema.plain
            if not listed:  # Ladybug needs every node in a table, and DuckDB makes that sooner than it would.
                rows = duckdb.read_parquet(files[table])
                files["ends"] = f"{folder}/ends.parquet"
                rows.select("src AS id").union(rows.select("dst")).distinct().write_parquet(files["ends"])
            nodes = {"N": {"table": listed[0] if listed else "ends", "id": "id"}}
            edges = {"E": graphs.edge(table, "N", "src", "N", "dst")}
        for label, entry in nodes.items():
            columns = ", ".join(f"`{name}` {kind}" for name, kind in _columns(files[entry["table"]]).items())
            connection.execute(f"CREATE NODE TABLE `{label}` ({columns}, PRIMARY KEY (`{entry['id']}`))")
            connection.execute(f"COPY `{label}` FROM {files[entry['table']]!r}")
        for label, entry in edges.items():
            file, ends = files[entry["table"]], [entry["src"], entry["dst"]]
            types, is_foreign_key = _columns(file), any(entry["table"] == n["table"] for n in nodes.values())
            own = [] if is_foreign_key else [name for name in types if name not in ends]
            columns = "".join(f", `{name}` {types[name]}" for name in own)
            connection.execute(
                f"CREATE REL TABLE `{label}` (FROM `{entry['from']}` TO `{entry['to']}`{columns})"
            )
            source = repr(file)
            if list(types) != ends + own or is_foreign_key:
                whole = " AND ".join(f"`{end}` IS NOT NULL" for end in ends)
                source = (
                    f"(LOAD FROM {source} WHERE {whole} RETURN {', '.join(f'`{n}`' for n in ends + own)})"
                )
            connection.execute(f"COPY `{label}` FROM {source}")
        connection.execute("CHECKPOINT")


def readable(files: Mapping[str, str], folder: Path) -> dict[str, str]:
    """Ladybug reads no decimals from Parquet, so a file with some is copied to `folder` with doubles."""
    found = dict(files)
    for table, file in files.items():
        if decimals := [name for name, kind in _columns(file).items() if kind.startswith("DECIMAL")]:
            found[table] = str(folder / f"{table}.parquet")
            doubles = ", ".join(f"{name}::DOUBLE AS {name}" for name in decimals)
            duckdb.read_parquet(file).select(f"* REPLACE ({doubles})").write_parquet(found[table])
    return found


def _columns(file: str) -> dict[str, str]:
    rows = duckdb.read_parquet(file)
    return {
        name: _TYPES.get(str(kind), str(kind)) for name, kind in zip(rows.columns, rows.types, strict=True)
    }


@contextmanager
def loaded(graph: str, scale: float, seconds: float) -> Iterator[ladybug.Connection]:
    """The database is made once, and kept beside the graph's files. A query gets `seconds` at most."""
    files, path = graphs.files(graph, scale), graphs.folder_of(graph, scale) / "ladybug.db"
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            load(graphs.SCHEMAS[graph], readable(files, Path(folder)), Path(folder, path.name))
            Path(folder, path.name).rename(path)
    with (
        ladybug.Database(path, read_only=True, buffer_pool_size=8 * 2**30) as database,
        ladybug.Connection(database) as connection,
    ):
        connection.set_query_timeout(round(1000 * seconds))
        yield connection


def forms(connection: ladybug.Connection, question: Question) -> dict[str, Callable[[], object]]:
    """The ways to ask it, of which a benchmark takes the fastest."""
    assert question.cypher
    if not isinstance(question.peer, Join):
        return {"Ladybug": partial(_rows, connection, question.cypher)}
    return {
        "Ladybug, listing": partial(_pairs, connection, question, question.peer, "{}"),
        "Ladybug, collecting": partial(_pairs, connection, question, question.peer, "collect(DISTINCT {})"),
    }


def _rows(connection: ladybug.Connection, query: str) -> pa.Table:
    result = connection.execute(query)
    assert not isinstance(result, list)
    return result.get_as_arrow()


def _pairs(connection: ladybug.Connection, question: Question, join: Join, item: str) -> Partly:
    """The time to each pattern node's distinct keys. Writing them as `Type:id` is not counted."""
    types = {name: key.rpartition(":")[0] for name, key in join.nodes.items()}
    ids = {
        name: graphs.SCHEMAS[question.graph].nodes[kind]["id"] if kind else "id"
        for name, kind in types.items()
    }
    items = ", ".join(item.format(f"{name}.{column}") for name, column in ids.items())
    started = time.perf_counter()
    columns = _rows(connection, f"{question.cypher} RETURN {items}").columns
    keys = [pc.list_flatten(each) if pa.types.is_list(each.type) else each.unique() for each in columns]
    seconds = time.perf_counter() - started
    pairs = [
        (name, f"{kind}:{key}" if kind else key)
        for (name, kind), found in zip(types.items(), keys, strict=True)
        for key in found.to_pylist()
    ]
    return Partly(pa.table({"pattern_node": [p for p, _ in pairs], "node": [n for _, n in pairs]}), seconds)
