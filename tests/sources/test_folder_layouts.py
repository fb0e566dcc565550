"""One source is one graph, whether it is matched, compiled or run in a batch."""

import gzip
import json
import os
import random
import struct
import zlib
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from urllib.parse import quote

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import simsql
from simsql import SimsqlError

from helpers import EVERY_CASE, comparable, expected, fetched, listed, random_case, rows_of
from source_helpers import read, save

EDGE, CYCLE, ANSWER = "(a)-->(b)", "(a)-->(b)-->(a)", {("a", 1), ("b", 2)}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    # A folder above what is typed is no column.
    (folder := tmp_path / "label=above").mkdir()
    monkeypatch.chdir(folder)


def write(path, rows):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    if path.endswith(".parquet"):
        types = {name: pa.string() if name == "label" else pa.int64() for name in rows[0]}
        pq.write_table(pa.Table.from_pylist(rows, pa.schema(types)), path)
    elif path.endswith(".json"):
        save(Path(path), "".join(json.dumps(row) + "\n" for row in rows))
    else:
        lines = [rows[0], *(["" if cell is None else str(cell) for cell in row.values()] for row in rows)]
        save(Path(path), "".join(",".join(line) + "\n" for line in lines))
    return path


def laid_out(rng, name, rows, decoy):
    """A source for `rows`, among files with the row `decoy` that are no part of it."""
    suffix = rng.choice([".parquet", ".parquet", ".csv", ".json"])
    root = rng.choice([name, f"{name}[1]", f"{next(iter(decoy))}=7/{name}", f"_{name}", f"my {name}/v=1"])
    by_label, in_files_too, deep = (rng.random() < odds for odds in (0.6, 0.2, 0.3))
    parts = {}
    for row in rows:
        folder = f"label={quote(row['label'] or '__HIVE_DEFAULT_PARTITION__')}/" * by_label + "sub/" * deep
        parts.setdefault(f"{folder}part-{rng.randrange(2)}", []).append(row)
    for part, held in parts.items():
        columns = [column for column in decoy if column != "label" or in_files_too or not by_label]
        rng.shuffle(columns)
        write(f"{root}/{part}{suffix}", [{column: row[column] for column in columns} for row in held])
    for other in (f"{root}/_temporary/0/part-9", f"{root}/.hidden/part-9", f"{name}1/part-9"):
        if rng.random() < 0.5:
            write(other + suffix, [decoy])
    if rng.random() < 0.5:
        save(Path(root, "_SUCCESS"), "")
    return rng.choice([root, root + "/", f"{root.replace('[', '[[]')}/**/*{suffix}"])


@pytest.mark.parametrize("seed", range(200 if EVERY_CASE else 16))
def test_every_route_reads_a_random_layout_alike(seed, cli):
    rng = random.Random(seed)
    nodes, edges, pattern = random_case(seed, size=8)
    sources = {
        "edges": laid_out(
            rng,
            "e",
            [{"src": v, "dst": w, "label": x} for v, w, x in edges],
            {"src": 98, "dst": 98, "label": "r"},
        ),
        "nodes": laid_out(rng, "n", [{"id": v, "label": x} for v, x in nodes], {"id": 98, "label": "A"}),
    }
    graph = read(**sources)
    assert (graph.nodes(), graph.labelled_edges()) == (set(nodes), set(edges))
    answer = expected(nodes, edges, pattern, "dual")
    assert rows_of(simsql.Graph(**sources).match(pattern)) == answer
    flags = [word for kind, source in sources.items() for word in (f"--{kind}", source)]
    assert cli("batch", save(Path("p.txt"), pattern), "-o", "out", *flags).status == 0
    table = pq.read_table("out/p.parquet", partitioning=None)
    assert comparable(table.column_names, listed(table)) == answer
    try:
        sql = simsql.compile(pattern, **sources)
    except SimsqlError as refusal:
        assert "DuckDB alone does not read" in str(refusal)
        assert list(Path().rglob("*.csv")) + list(Path().rglob("part*.json"))
    else:
        assert fetched(duckdb.connect(), sql) == answer


def compiled(pattern, edges, nodes=None):
    return simsql.compile(pattern, edges=edges, nodes=nodes)


def test_a_compiled_folder_takes_in_later_parts_but_not_those_of_a_running_job():
    write("job/day=1/part-0.parquet", [{"src": 1, "dst": 2}])
    sql = compiled(EDGE, "job")
    assert "'job/day=*/*.parquet'" in sql
    write("job/day=2/part-0.parquet", [{"src": 1, "dst": 3}])
    write("job/_temporary/day=3/part-0.parquet", [{"src": 1, "dst": 4}])
    assert fetched(duckdb.connect(), sql) == ANSWER | {("b", 3)}


@pytest.mark.parametrize("suffix", [".parquet", ".csv", ".json"])
def test_a_files_own_column_wins_and_the_other_folders_still_count(suffix):
    for node, code in [(1, "007"), (2, "a%2Fb=c")]:
        write(f"n/year=1999/code={code}/p{suffix}", [{"id": node, "year": 2024}])
    edges = write("src=7/e.parquet", [{"src": 1, "dst": 2}])
    pattern = "(a {code: '007', year: 2024})-->(b {code: 'a/b=c'})"
    assert rows_of(simsql.Graph(edges, "n").match(pattern)) == ANSWER
    assert read(edges, "n", label="code").nodes() == {(1, "007"), (2, "a/b=c")}
    if suffix == ".parquet":
        assert fetched(duckdb.connect(), compiled(pattern, edges, "n")) == ANSWER


@pytest.mark.parametrize("partitioned", [False, True])
def test_a_delta_table_is_read_through_its_log(partitioned, cli):
    deltalake = pytest.importorskip("deltalake")
    rows = pa.table({"src": [1, 2], "dst": [2, 1], "label": ["a b/c", "back"]})
    deltalake.write_deltalake("t", rows, partition_by=["label"] * partitioned or None)
    graph, batch = simsql.Graph("t"), ["batch", save(Path("p.txt"), CYCLE), "-o", "out", "--edges", "t"]
    assert graph.count(CYCLE) == 4 and "4 rows" in cli(*batch).err
    deltalake.DeltaTable("t").delete("src = 2")
    assert graph.count(CYCLE) == 0 and "0 rows" in cli(*batch).err
    assert rows_of(graph.match("(a)-[:`a b/c`]->(b)")) == ANSWER
    with pytest.raises(SimsqlError, match="delta_scan"):
        compiled(EDGE, "t")
    with pytest.raises(SimsqlError, match="a part of the Delta table"):
        simsql.Graph("t/**/*.parquet")


DELTA_SOURCES = {
    "folder": lambda table: "t",
    "dataset": lambda table: table.to_pyarrow_dataset(),
    "filtered dataset": lambda table: table.to_pyarrow_dataset().filter(pc.field("dst") != "none"),
}


@pytest.mark.parametrize("given_as", DELTA_SOURCES)
def test_the_rounded_bounds_in_a_delta_log_lose_no_row(given_as):
    deltalake = pytest.importorskip("deltalake")
    at, amount = datetime(2024, 1, 2, 3, 4, 5, 678999, tzinfo=UTC), Decimal("10000000000000000000.01")
    deltalake.write_deltalake("t", pa.table({"src": ["a"], "dst": ["b"], "at": [at], "amount": [amount]}))
    graph = simsql.Graph(DELTA_SOURCES[given_as](deltalake.DeltaTable("t")))
    for column, value in {"at": at, "amount": amount}.items():
        assert graph.count(f"(a)-[x WHERE x.{column} = $value]->(b)", params={"value": value}) == 2


@pytest.mark.parametrize("given_as", DELTA_SOURCES)
@pytest.mark.parametrize("by", [None, ["src"], ["day", "at"]])
def test_a_delta_table_with_a_column_that_was_added_later(by, given_as):
    deltalake = pytest.importorskip("deltalake")
    day, at = date(2024, 1, 2), datetime(2024, 1, 2, 3, tzinfo=UTC)
    first = pa.table({"src": ["007", "7"], "dst": ["a", "b"], "day": [day, None], "at": [at, None]})
    deltalake.write_deltalake("t", first, partition_by=by)
    later = first.slice(0, 1).set_column(1, "dst", [["c"]]).append_column("w", [[5]])
    deltalake.write_deltalake("t", later, mode="append", schema_mode="merge")
    graph = simsql.Graph(DELTA_SOURCES[given_as](deltalake.DeltaTable("t")))
    for test, ends in [
        ("x.w IS NULL", "ab"),
        ("x.day IS NULL", "b"),
        ("x.at = '2024-01-02 03:00:00+00'", "ac"),
    ]:
        assert {node for u, node in graph.match(f"(a)-[x WHERE {test}]->(b)") if u == "b"} == set(ends)
    assert read("t").edges() == {("007", "a"), ("7", "b"), ("007", "c")}


def test_a_delta_table_with_renamed_columns():
    pytest.importorskip("deltalake")
    fields = [
        {
            "name": name,
            "type": "long",
            "nullable": True,
            "metadata": {"delta.columnMapping.id": number, "delta.columnMapping.physicalName": stored},
        }
        for number, (name, stored) in enumerate([("src", "dst"), ("dst", "src")], 1)
    ]
    size = os.path.getsize(write("t/0.parquet", [{"dst": 1, "src": 2}]))
    described = {
        "id": "0",
        "format": {"provider": "parquet", "options": {}},
        "schemaString": json.dumps({"type": "struct", "fields": fields}),
        "partitionColumns": [],
        "configuration": {"delta.columnMapping.mode": "name", "delta.columnMapping.maxColumnId": "2"},
    }
    added = {
        "path": "0.parquet",
        "partitionValues": {},
        "size": size,
        "modificationTime": 0,
        "dataChange": True,
    }
    log = [
        {"protocol": {"minReaderVersion": 2, "minWriterVersion": 5}},
        {"metaData": described},
        {"add": added},
    ]
    write(f"t/_delta_log/{0:020}.json", log)
    assert read("t").edges() == {(1, 2)}


def deletion_vector(positions):
    """Delta's magic number, and a 64-bit Roaring bitmap with one array of `positions`."""
    count = len(positions)
    return struct.pack(f"<IQIIIHHI{count}H", 1681511377, 1, 0, 12346, 1, 0, count - 1, 16, *positions)


@pytest.mark.parametrize("with_checkpoint", [False, True])
def test_rows_that_a_deletion_vector_marks_are_gone(with_checkpoint):
    deltalake = pytest.importorskip("deltalake")
    rows = pa.table({"src": [1, 3, 5, 7], "dst": [2, 4, 6, 8]})
    deltalake.write_deltalake("t", rows, configuration={"delta.enableDeletionVectors": "true"})
    graph = simsql.Graph("t")
    assert graph.count(EDGE) == 8
    actions = map(json.loads, Path(f"t/_delta_log/{0:020}.json").read_text().splitlines())
    [added] = [action["add"] for action in actions if "add" in action]
    vector = deletion_vector([1, 3])
    path = save(
        Path("t/gone.bin"), struct.pack(f">BI{len(vector)}sI", 1, len(vector), vector, zlib.crc32(vector))
    )
    place = {"storageType": "p", "pathOrInlineDv": path.absolute().as_uri(), "offset": 1}
    marked = {**added, "deletionVector": {**place, "sizeInBytes": len(vector), "cardinality": 2}}
    write(
        f"t/_delta_log/{1:020}.json",
        [{"remove": {"path": added["path"], "dataChange": True}}, {"add": marked}],
    )
    if with_checkpoint:
        deltalake.DeltaTable("t").create_checkpoint()
    assert read("t").edges() == {(1, 2), (5, 6)}
    assert rows_of(graph.match(EDGE)) == {("a", 1), ("b", 2), ("a", 5), ("b", 6)}
    os.remove(path)
    with pytest.raises(SimsqlError, match="cannot read the Delta table t"):
        read("t")


@pytest.mark.parametrize("source", ["lake", "lake/t", "lake/t/data", "lake/t/data/*.parquet"])
@pytest.mark.parametrize(
    ("marker", "name"), [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/hoodie.properties", "Hudi")]
)
def test_other_tables_with_a_log_are_refused_by_name(source, marker, name):
    write("lake/t/data/0.parquet", [{"src": 1, "dst": 2}])
    save(Path("lake/t", marker), "{}")
    for route in (simsql.Graph, lambda edges: compiled(EDGE, edges)):
        with pytest.raises(SimsqlError, match=f"{name} table"):
            route(source)


def test_a_folder_that_only_looks_like_a_date_or_like_bookkeeping():
    write("_n/day=2024-02-31/0.parquet", [{"id": 1}])
    assert read(write("e.csv", [{"src": 1, "dst": 2}]), "_*").nodes("day") == {(1, None, "2024-02-31")}


def test_of_a_spark_stream_only_the_committed_files_count():
    write("s/kept.parquet", [{"src": 1, "dst": 2}])
    write("s/failed.parquet", [{"src": 2, "dst": 1}])
    save(Path("s/_spark_metadata/0"), 'v1\n{"path": "file:///elsewhere/s/kept.parquet", "action": "add"}')
    assert read("s").edges() == {(1, 2)}
    assert fetched(duckdb.connect(), compiled(EDGE, "s")) == ANSWER


def test_a_column_flag_given_twice_is_warned_of(cli):
    edges = write("e.csv", [{"s": 1, "t": 5, "dst": 2}])
    ran = cli("match", EDGE, "--edges", edges, "--src", "t", "--src", "s", "--format", "csv")
    assert ran.out.split()[1:] == ["a,1", "b,2"] and "warning: --src is given twice" in ran.err


@pytest.mark.parametrize(
    ("name", "text"), [("edges.txt", '{"src": 1, "dst": 2}\n'), ("from.json/e.csv", "dst,src\n2,1\n")]
)
def test_compiled_sql_takes_its_reader_from_what_a_file_holds(name, text):
    save(Path(name), text)
    assert set(duckdb.sql(simsql.compile(EDGE, edges=name, nodes=None)).fetchall()) == ANSWER


def test_compiled_sql_reads_packed_json_that_is_not_there_yet():
    query = simsql.compile(EDGE, edges="e.jsonl.gz", nodes=None)
    save(Path("e.jsonl.gz"), gzip.compress(b'{"src": 1, "dst": 2}\n'))
    assert set(duckdb.sql(query).fetchall()) == ANSWER


@pytest.mark.parametrize("keyword", ["nodes", "edges", "src"])
def test_compile_refuses_any_name_beside_a_mapping(keyword):
    mapping = {"nodes": {"A": "a"}, "edges": {"to": {"table": "e", "from": "A", "to": "A"}}}
    with pytest.raises(SimsqlError, match="a mapping names the tables"):
        simsql.compile(EDGE, mapping=mapping, **{keyword: keyword})
