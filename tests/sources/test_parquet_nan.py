"""NaN in Parquet is found and compared as in any other table, though the bounds in a footer leave it out."""

import json
import math
import os
import subprocess
import sys

import duckdb
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest

import simsql

from object_server import serving

NAN = math.nan
WEIGHTS = [1.0, NAN, 1.0, 2.0, None, 3.0]
EDGES = pa.table(
    {
        "src": range(6),
        "dst": range(1, 7),
        "wide": WEIGHTS,
        "narrow": pa.array(WEIGHTS, pa.float32()),
        "nested": [{"w": weight} for weight in WEIGHTS],
        "listed": [[weight] for weight in WEIGHTS],
    }
)
# DuckDB puts NaN above every number.
SOURCES_WHERE = {"@ < 5": [0, 2, 3, 5], "@ > 5": [1], "@ <> 1": [1, 3, 5], "isnan(@)": [1]}
QUESTIONS = {
    **{
        f"MATCH (a)-[x]->() WHERE {test.replace('@', value)} RETURN a ORDER BY a": [(a,) for a in sources]
        for value in ("x.wide", "x.narrow", "struct_extract(x.nested, 'w')", "x.listed[1]")
        for test, sources in SOURCES_WHERE.items()
    },
    "MATCH ()-[x]->() RETURN min(x.wide), max(x.wide), max(x.narrow)": [(1.0, NAN, NAN)],
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pq.write_table(EDGES, "e.parquet", row_group_size=3)
    for day, rows in enumerate([EDGES[:3], EDGES[3:]]):
        os.makedirs(f"parts/day={day}")
        pq.write_table(rows, f"parts/day={day}/0.parquet")


def check(answer_to):
    assert {q: repr(answer_to(q)) for q in QUESTIONS} == {q: repr(rows) for q, rows in QUESTIONS.items()}


def with_view(statement="CREATE VIEW e AS FROM 'e.parquet'"):
    return duckdb.connect().execute(statement)


def delta_table(**options):
    deltalake = pytest.importorskip("deltalake")
    deltalake.write_deltalake("t", EDGES.append_column("day", pa.array("aaabbb")), **options)
    return deltalake.DeltaTable("t")


def from_snapshot():
    simsql.Graph("e.parquet").snapshot("graph.duckdb")
    return simsql.Graph.from_snapshot("graph.duckdb")


GRAPHS = {
    "file": lambda: simsql.Graph("e.parquet"),
    "folder": lambda: simsql.Graph("parts"),
    "glob on a connection": lambda: simsql.Graph("parts/*/*.parquet", connection=duckdb.connect()),
    "view": lambda: simsql.Graph("e", connection=with_view()),
    "relation": lambda: simsql.Graph((own := duckdb.connect()).read_parquet("e.parquet"), connection=own),
    "dataset": lambda: simsql.Graph(ds.dataset("e.parquet")),
    "Delta": lambda: simsql.Graph(delta_table() and "t"),
    "partitioned Delta": lambda: simsql.Graph(delta_table(partition_by="day") and "t"),
    "Delta's dataset": lambda: simsql.Graph(delta_table().to_pyarrow_dataset()),
    "snapshot": from_snapshot,
}


@pytest.mark.parametrize("kind", GRAPHS)
def test_a_match(kind):
    graph = GRAPHS[kind]()
    check(lambda question: list(graph.match(question)))


def test_a_remote_file(tmp_path, monkeypatch):
    pytest.importorskip("aiohttp")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with serving() as server:
        server.files["e.parquet"] = (tmp_path / "e.parquet").read_bytes()
        graph = simsql.Graph(server.address("http", "e.parquet"))
        check(lambda question: list(graph.match(question)))


@pytest.mark.parametrize("source", ["e.parquet", "parts", "e", "later.parquet"])
def test_compiled_sql(source):
    own = with_view()
    given = {"connection": own} if source == "e" else {}
    texts = {q: simsql.compile(q, edges=source, nodes=None, **given) for q in QUESTIONS}
    pq.write_table(EDGES, "later.parquet")
    check(lambda question: own.sql(texts[question]).fetchall())


def test_compiled_sql_on_duckdb_1_4():
    if not (old := os.environ.get("SIMSQL_OLD_DUCKDB")):
        pytest.skip("SIMSQL_OLD_DUCKDB names no folder with DuckDB 1.4")
    texts = [simsql.compile(question, edges="parts", nodes=None) for question in QUESTIONS]
    script = "import duckdb, json, sys; print([duckdb.sql(text).fetchall() for text in json.load(sys.stdin)])"
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        input=json.dumps(texts),
        text=True,
        env=os.environ | {"PYTHONPATH": old},
    )
    assert printed.strip() == repr(list(QUESTIONS.values()))


@pytest.mark.parametrize("source", ["e.parquet", "e"])
def test_a_watch(source):
    own = duckdb.connect("my.duckdb").execute("CREATE VIEW e AS FROM 'e.parquet'")
    with pytest.warns(simsql.SimsqlWarning, match="copied"):
        watch = simsql.Graph(source, connection=own).watch("(a)-[x WHERE x.wide > 5]->(b)")
    assert sorted(watch.result()) == [("a", 1), ("b", 2)]


def test_nan_is_no_id_and_no_label():
    pq.write_table(
        pa.table({"src": [1.0, NAN, 3.0], "dst": [2, 2, 4], "label": [7.0, 7.0, NAN]}), "odd.parquet"
    )
    with pytest.warns(simsql.SimsqlWarning, match="skipped 1 row"):
        assert sorted(simsql.Graph("odd.parquet").match("(a)-[:7]->(b)")) == [("a", 1), ("b", 2)]


@pytest.mark.parametrize("source", ["e.parquet", "e"])
@pytest.mark.parametrize("test", ["x.n > 99", "x.name > 'z'", "x.day > DATE '2030-01-01'"])
def test_other_columns_are_still_skipped_by_their_bounds(source, test):
    columns = "i AS src, i AS dst, i AS n, 'n' || i AS name, DATE '2020-01-01' AS day, i / 2 AS w"
    duckdb.sql(f"SELECT {columns} FROM range(9) t(i)").write_parquet("e.parquet")
    own = with_view()
    text = simsql.compile(
        f"MATCH (a)-[x]->() WHERE {test} RETURN x.w", edges=source, nodes=None, connection=own
    )
    [(_, plan)] = own.sql(f"EXPLAIN (FORMAT json) {text}").fetchall()
    assert "EMPTY_RESULT" in plan and "PARQUET" not in plan


def test_the_summaries_of_a_view_are_filed_under_its_name():
    own = duckdb.connect("my.duckdb").execute("CREATE VIEW e AS FROM 'e.parquet'")
    simsql.Graph("e", connection=own).summarize()
    [(key,)] = own.sql("SELECT DISTINCT graph FROM simsql_store.summaries").fetchall()
    assert json.loads(key)["sources"][0][0] == "e"
