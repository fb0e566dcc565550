"""Opening a graph reads no large table, and the next match sees what has changed since."""

import os
import sys
import warnings

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql
from simsql import SimsqlError, SimsqlWarning
from simsql._sources import parquet

from helpers import rows_of
from source_helpers import save, save_parquet

EDGE, ANSWER = "(a)-->(b)", {("a", 1), ("b", 2)}
ROWS = 300_000


def notices(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = action()
    return result, [
        str(each.message).partition(" of ")[0] for each in caught if each.category is SimsqlWarning
    ]


@pytest.mark.parametrize("missing", [0, 3])
def test_missing_ends_are_counted_from_parquet_footers(tmp_path, missing):
    ids = pa.array(range(ROWS))
    table = pa.table({"src": ids, "dst": pa.array([*range(ROWS - missing), *[None] * missing])})
    pq.write_table(table, path := tmp_path / "e.parquet", row_group_size=ROWS // 3)
    # With the first two row groups overwritten, any scan of them fails.
    end = pq.read_metadata(path).row_group(2).column(0).dictionary_page_offset
    with path.open("r+b") as file:
        file.seek(4)
        file.write(b"\xff" * (end - 4))
    graph, said = notices(lambda: simsql.Graph(path))
    assert said == ["skipped 3 rows"] * bool(missing)
    with pytest.raises(SimsqlError):
        graph.match(EDGE)


def test_a_row_without_both_ends_is_counted_once(tmp_path):
    rows = f"SELECT nullif(i, 5) AS src, CASE WHEN i NOT IN (5, 6) THEN i END AS dst FROM range({ROWS}) t(i)"
    for source in (save_parquet(tmp_path / "e.parquet", rows), duckdb.sql(rows).to_arrow_table()):
        assert notices(lambda source=source: simsql.Graph(source).count("(a {id: 1})"))[1] == [
            "skipped 2 rows"
        ]


def test_a_large_view_is_counted_once_at_the_first_match():
    connection = duckdb.connect()
    connection.execute(
        f"CREATE VIEW e AS SELECT i AS src, nullif(i, {ROWS - 1}) AS dst FROM range({ROWS}) t(i)"
    )
    graph, said = notices(lambda: simsql.Graph("e", connection=connection))
    assert said == []
    assert [notices(lambda: graph.count("(a {id: 1})"))[1] for _ in range(2)] == [["skipped 1 row"], []]


@pytest.mark.parametrize("settled", [False, True])
def test_a_file_that_is_written_anew_is_read_anew(tmp_path, monkeypatch, settled):
    monkeypatch.setattr(parquet, "has_aged", lambda *_, **__: settled)
    graph = simsql.Graph(
        path := save_parquet(tmp_path / "e.parquet", "SELECT 1 src, 2 dst"), pa.table({"id": [7]})
    )
    assert rows_of(graph.match(EDGE)) == ANSWER
    save_parquet(path, "SELECT unnest(['007', NULL]) src, '7' dst")
    assert notices(lambda: rows_of(graph.match(EDGE))) == ({("a", "007"), ("b", "7")}, ["skipped 1 row"])


def test_files_that_come_and_go_are_seen_from_any_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = save(tmp_path / "edges" / "1.csv", "src,dst\n1,2\n")
    given_once = pa.table({"id": [1, 3], "label": ["A", "A"]}).to_reader()
    graph = simsql.Graph("edges", given_once)
    monkeypatch.chdir(tmp_path.parent)
    second = save_parquet(first.with_name("2.parquet"), "SELECT 3 src, 4 dst")
    assert graph.count("(a:A)-->(b)") == 4
    os.remove(second)
    assert rows_of(graph.match("(a:A)-->(b)")) == ANSWER
    os.remove(first)  # What was loaded outlives its file.
    assert rows_of(graph.match("(a:A)-->(b)")) == ANSWER


def test_an_object_that_a_mapping_uses_twice_is_read_once():
    given_once = pa.table({"id": [1, 2], "boss": [2, None]}).to_reader()
    reports = {"table": given_once, "from": "P", "to": "P", "src": "id", "dst": "boss"}
    graph = simsql.Graph.from_mapping({"nodes": {"P": given_once}, "edges": {"reports": reports}})
    assert rows_of(graph.match("(a:P)-->(b:P)")) == {("a", "P:1"), ("b", "P:2")}


def test_missing_ends_in_an_open_transaction_are_counted():
    connection = duckdb.connect()
    connection.execute("CREATE TABLE e AS SELECT 1 src, 2 dst; BEGIN; INSERT INTO e VALUES (3, NULL)")
    assert notices(lambda: simsql.Graph("e", connection=connection))[1] == ["skipped 1 row"]


def test_a_table_whose_ids_change_their_type_is_read_anew():
    connection = duckdb.connect()
    connection.execute(
        "CREATE TABLE e AS SELECT 1 src, 2 dst; CREATE TABLE n AS SELECT 7::BIGINT id, 'A' AS label"
    )
    graph = simsql.Graph("e", "n", connection=connection)
    connection.execute("CREATE OR REPLACE TABLE e AS SELECT unnest(['007', '7']) src, unnest(['x', 'y']) dst")
    assert rows_of(graph.match("(a:A)-->(b)")) == {("a", "7"), ("b", "y")}


@pytest.mark.parametrize(
    ("collation", "twin"), [("NOCASE", "\u00c9"), ("NOACCENT", "e"), ("NFC", "e\u0301"), ("de", "e\u0301")]
)
def test_ids_and_labels_ignore_their_columns_collation(collation, twin):
    connection, text = duckdb.connect(), f"TEXT COLLATE {collation}"
    connection.execute(f"CREATE TABLE e (src {text}, dst {text}, label {text}); CREATE VIEW v AS FROM e")
    connection.execute("INSERT INTO e VALUES ('\u00e9', 'x', '\u00e9'), ('x', $1, $1)", [twin])
    labelled, answer = "(a)-[:`\u00e9`]->(b)", {("a", "\u00e9"), ("b", "x")}
    for source in ("e", "v", connection.table("e")):
        graph = simsql.Graph(source, connection=connection)
        assert graph.count("(a)-->(b)-->(a)") == 0 and rows_of(graph.match(labelled)) == answer
    sql = simsql.compile(labelled, edges="v", nodes=None, connection=connection)
    assert set(connection.sql(sql).fetchall()) == answer
    if collation == "NOCASE":
        with warnings.catch_warnings(action="ignore"):
            assert len(simsql.Graph("e", connection=connection).watch("(a)-->(b)-->(a)").result()) == 0


def test_a_default_collation_is_refused_by_name():
    connection = duckdb.connect()
    connection.execute("SET default_collation = 'nocase'")
    assert simsql.Graph(pa.table({"src": [1], "dst": [2]}), connection=connection).count(EDGE) == 2
    with pytest.raises(SimsqlError, match="RESET default_collation"):
        simsql.Graph(pa.table({"src": ["a"], "dst": ["A"]}), connection=connection)


def test_a_delta_table_without_its_library(tmp_path, monkeypatch):
    save(tmp_path / "_delta_log" / "0.json", "{}")
    with pytest.raises(SimsqlError, match="cannot read the Delta table"):
        simsql.Graph(tmp_path)
    monkeypatch.setitem(sys.modules, "deltalake", None)
    with pytest.raises(SimsqlError, match="pip install deltalake"):
        simsql.Graph(tmp_path)


def test_absolute_sources_need_no_working_folder(tmp_path, monkeypatch):
    deltalake = pytest.importorskip("deltalake")
    deltalake.write_deltalake(tmp_path / "delta", pa.table({"src": [5], "dst": [6]}))
    save(tmp_path / "1.csv", "src,dst\n1,2\n")
    sources = [str(tmp_path / "*.csv"), tmp_path / "delta"]
    earlier = simsql.Graph(sources)
    (gone := tmp_path / "gone").mkdir()
    monkeypatch.chdir(gone)
    gone.rmdir()
    later = simsql.Graph(sources)
    save(tmp_path / "2.csv", "src,dst\n3,4\n")
    assert earlier.count(EDGE) == later.count(EDGE) == 6


def test_the_folder_that_a_graph_was_opened_in_never_becomes_a_column(tmp_path, monkeypatch):
    path = save(tmp_path / "label=above" / "e.csv", "src,dst\n1,2\n")
    monkeypatch.chdir(path.parent)
    graph = simsql.Graph("e.csv")
    monkeypatch.chdir(tmp_path)
    save(path, "src,dst\n1,2\n3,4\n")
    with pytest.raises(SimsqlError, match="Run this in that folder"):
        graph.count("(a)-[:above]->(b)")
    monkeypatch.chdir(path.parent)
    assert graph.count(EDGE) == 4


@pytest.mark.filterwarnings("ignore:a watch needs tables")
def test_a_file_whose_name_starts_with_table_is_followed_as_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = save(tmp_path / "table 1.csv", "src,dst\n7,8\n")
    watch = simsql.Graph("table 1.csv").watch(EDGE)
    save(path, "src,dst\n1,2\n\n")
    watch.refresh()
    assert rows_of(watch.result()) == ANSWER
