"""The file: what it holds, what it may replace, and what it says of its sources."""

import os
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql
from simsql import SimsqlError, SimsqlWarning
from simsql._support.database import Database

from helpers import HIRING, ROOT, graph_of, rows_of

EDGE = "(a)-->(b)"


@pytest.fixture
def path(tmp_path):
    """A snapshot of the one edge 1 → 2."""
    graph_of([], [(1, 2)]).snapshot(tmp_path / "graph.duckdb")
    return tmp_path / "graph.duckdb"


def opened_quietly(path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return simsql.Graph.from_snapshot(path)


def test_the_command_line_writes_and_reads_one(cli, hiring, tmp_path):
    path = tmp_path / "it's.duckdb"
    assert cli("snapshot", *hiring, "-o", path, "--memory-limit", "200MB").status == 0
    assert cli("match", HIRING, "--snapshot", path) == cli("match", HIRING, *hiring)
    assert "--undirected" in cli("match", HIRING, "--snapshot", path, "--undirected").err
    assert os.listdir(tmp_path) == [path.name]


def test_keys_are_dense_and_grouped_by_label_and_each_copy_is_sorted(tmp_path):
    edges = duckdb.sql("SELECT hash(i) % 50000 AS src, hash(-i) % 60000 AS dst FROM range(150000) AS _(i)")
    nodes = duckdb.sql("SELECT i::TEXT AS id, 'L' || i % 3 AS label FROM range(40000) AS _(i)")
    simsql.Graph(edges, nodes).snapshot(tmp_path / "graph.duckdb")
    with duckdb.connect(tmp_path / "graph.duckdb", read_only=True) as stock:

        def column(query):
            return stock.sql(query).to_arrow_table().column(0).to_pylist()

        keys = column("SELECT key FROM ids")
        assert keys == list(range(len(keys)))
        assert column("SELECT simsql_key FROM nodes") + column("SELECT simsql_key FROM unlisted") == keys
        assert (labels := column("SELECT label FROM nodes")) == sorted(labels)
        for end in ("src", "dst"):
            found = column(f"SELECT simsql_{end}_key FROM edges_by_{end}")
            assert found == sorted(found) and len(found) == 150000
            assert column(
                f"SELECT bool_and(id = {end}::TEXT) FROM edges_by_{end} JOIN ids ON key = simsql_{end}_key"
            )[0]


def test_duckdb_1_4_reads_it(tmp_path):
    if not (old := os.environ.get("SIMSQL_OLD_DUCKDB")):
        pytest.skip("SIMSQL_OLD_DUCKDB names no folder with DuckDB 1.4")
    edges = pa.table({"src": ["a"], "dst": ["b"], "tags": [["x"]], "nothing": pa.nulls(1)})
    simsql.Graph(edges).snapshot(tmp_path / "graph.duckdb")
    query = 'SELECT version()[:4], id, tags, "nothing" FROM edges_by_dst JOIN ids ON key = simsql_dst_key'
    script = "import duckdb, sys; print(duckdb.connect(sys.argv[1], read_only=True).execute(sys.argv[2]).fetchall())"
    command = [sys.executable, "-c", script, tmp_path / "graph.duckdb", query]
    ran = subprocess.run(command, env=os.environ | {"PYTHONPATH": old}, capture_output=True, text=True)
    assert ran.stdout == "[('v1.4', 'b', ['x'], None)]\n", ran.stderr


def test_it_needs_none_of_its_sources_and_warns_of_those_that_changed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parts").mkdir()
    pq.write_table(pa.table({"src": [1], "dst": [2]}), "parts/one.parquet")
    Path("nodes.csv").write_text("id,label\n1,A\n")
    simsql.Graph("parts/*.parquet", "nodes.csv").snapshot("graph.duckdb")
    monkeypatch.chdir("parts")
    opened_quietly("../graph.duckdb").snapshot("../again.duckdb")
    pq.write_table(pa.table({"src": [1], "dst": [3]}), "two.parquet")
    Path("../nodes.csv").write_text("id,label\n1,Changed\n")
    for name in ("graph", "again"):
        with pytest.warns(SimsqlWarning, match=r"two\.parquet is new, .*nodes\.csv has changed"):
            assert rows_of(simsql.Graph.from_snapshot(f"../{name}.duckdb").match("(a:A)-->(b)")) == {
                ("a", 1),
                ("b", 2),
            }
    for file in ("one.parquet", "two.parquet", "../nodes.csv"):
        os.remove(file)
    assert opened_quietly("../graph.duckdb").count("(a:A)-->(b)") == 2


def test_a_text_file_that_changed_after_it_was_opened_is_taken_as_it_is_now(tmp_path, path):
    (edges := tmp_path / "edges.csv").write_text("src,dst\n1,2\n")
    graph = simsql.Graph(edges)
    edges.write_text("src,dst\n1,2\n2,3\n")
    graph.snapshot(path)
    assert opened_quietly(path).count(EDGE) == 4


def test_a_table_counts_as_changed_only_if_its_rows_did(tmp_path, path):
    with duckdb.connect(tmp_path / "my.duckdb") as connection:
        connection.execute("CREATE TABLE paid AS SELECT 1 AS src, 2 AS dst")
        databases = connection.sql("SHOW DATABASES").fetchall()
        simsql.Graph("paid", connection=connection).snapshot(path)
        assert connection.sql("SHOW DATABASES").fetchall() == databases
        opened_quietly(path)
        connection.execute("CREATE TABLE other AS SELECT 1")
        with pytest.warns(SimsqlWarning, match="may have changed"):
            simsql.Graph.from_snapshot(path)
    opened_quietly(path)
    with duckdb.connect(tmp_path / "my.duckdb") as connection:
        connection.execute("UPDATE paid SET dst = 3")
    with pytest.warns(SimsqlWarning, match="table paid of .* has changed"):
        simsql.Graph.from_snapshot(path)


def test_an_open_graph_keeps_its_snapshot_when_the_file_is_replaced(path):
    old = simsql.Graph.from_snapshot(path)
    graph_of([], [(1, 2), (1, 3)]).snapshot(path)
    assert (old.count(EDGE), simsql.Graph.from_snapshot(path).count(EDGE)) == (2, 3)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("UPDATE simsql_snapshot SET format = 2", "in format 2.* Upgrade simsql"),
        ("UPDATE simsql_snapshot SET layout = '{}'", "damaged"),
        ("DROP TABLE simsql_snapshot", "not a snapshot.*--db"),
    ],
)
def test_other_databases_are_refused(path, statement, message):
    with duckdb.connect(path) as connection:
        connection.execute(statement)
    with pytest.raises(SimsqlError, match=message):
        simsql.Graph.from_snapshot(path)


def test_other_files_are_refused(path, tmp_path):
    (tmp_path / "edges.csv").write_text("src,dst\n1,2\n")
    (tmp_path / "cut.duckdb").write_bytes(path.read_bytes()[:20000])
    for name, message in [
        ("edges.csv", "cannot open"),
        ("cut.duckdb", "cannot open"),
        ("grahp.duckdb", "graph"),
        ("", "folder"),
    ]:
        with pytest.raises(SimsqlError, match=message):
            simsql.Graph.from_snapshot(tmp_path / name)


def test_only_a_snapshot_is_replaced(cli, tmp_path):
    with duckdb.connect(database := tmp_path / "my.duckdb") as connection:
        connection.execute("CREATE TABLE paid AS SELECT 1 AS src, 2 AS dst")
    before = database.read_bytes()
    for target, message in [
        (database, "not a snapshot"),
        (tmp_path, "not a snapshot"),
        (tmp_path / "a/b", "no folder"),
    ]:
        ran = cli("snapshot", "--db", database, "--edges", "paid", "-o", target)
        assert ran.status == 2 and message in ran.err
    assert database.read_bytes() == before


def test_a_failure_leaves_the_old_file_and_no_draft(path):
    before, connection = path.read_bytes(), duckdb.connect()
    connection.execute("CREATE VIEW moving AS SELECT uuid()::TEXT AS src, 'x' AS dst")
    graph = simsql.Graph("moving", connection=connection)
    with pytest.raises(SimsqlError, match="other rows when it was read again"):
        graph.snapshot(path)
    connection.execute("BEGIN")
    with pytest.raises(SimsqlError, match="open transaction"):
        graph.snapshot(path)
    assert path.read_bytes() == before and os.listdir(path.parent) == [path.name]


def test_the_old_file_is_untouched_after_each_statement_of_the_writer(path, monkeypatch):
    before, run, untouched = path.read_bytes(), Database.rows, []

    def watched(*arguments):
        rows = run(*arguments)
        untouched.append(path.read_bytes() == before)
        return rows

    graph = graph_of([(1, "A")], [(1, 2), (1, 3)])
    monkeypatch.setattr(Database, "rows", watched)
    graph.snapshot(path)
    assert len(untouched) > 10 and all(untouched) and path.read_bytes() != before


_WRITER = """
import sys, simsql
graphs = [simsql.Graph(file) for file in sys.argv[2:]]
print(flush=True)
while True:
    for graph in graphs:
        graph.snapshot(sys.argv[1])
"""


@pytest.mark.parametrize("seconds", [0.03, 0.15, 0.4, 0.7])
def test_a_killed_writer_leaves_the_old_file_or_the_new(path, tmp_path, seconds):
    files = [tmp_path / f"{size}.parquet" for size in (3000, 5000)]
    for file in files:
        pq.write_table(pa.table({"src": [-1] * int(file.stem), "dst": range(int(file.stem))}), file)
    with subprocess.Popen(
        [sys.executable, "-c", _WRITER, path, *files], cwd=ROOT, stdout=subprocess.PIPE
    ) as writer:
        writer.stdout.readline()
        time.sleep(seconds)
        writer.kill()
    assert writer.returncode == -signal.SIGKILL
    assert opened_quietly(path).count(EDGE) in (2, 3001, 5001)
    graph_of([], [(1, 2), (1, 3)]).snapshot(path)
    assert opened_quietly(path).count(EDGE) == 3
