"""`Graph` and `Result`, and what they leave behind."""

import gc
import json
import os
import subprocess
import sys
import threading
import uuid

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql
from simsql import SimsqlError

from helpers import ROOT, SEMANTICS, graph_of, rows_of

NODES, EDGES = [(1, "A"), (2, "B"), (3, "B"), (4, "A")], [(1, 2), (1, 3)]
PATTERN, ROWS = "(a:A)-->(b:B)", [("a", 1), ("b", 2), ("b", 3)]
TABLES = """
CREATE TABLE nodes AS FROM (VALUES (1, 'A'), (2, 'B'), (3, 'B'), (4, 'A')) t(id, label);
CREATE TABLE edges AS FROM (VALUES (1, 2), (1, 3)) t(src, dst)
"""


def state_of(connection):
    queries = [
        "SHOW ALL TABLES",
        "FROM duckdb_settings()",
        "FROM duckdb_databases()",
        "FROM duckdb_sequences()",
    ]
    return [connection.execute(query).fetchall() for query in queries]


def test_every_form_of_a_result(tmp_path):
    result = graph_of(NODES, EDGES).match(PATTERN)
    records = [{"pattern_node": u, "node": v} for u, v in ROWS]
    assert result.to_arrow().to_pylist() == result.to_pandas().to_dict("records") == records
    assert result.relation.filter("node > 1").fetchall() == ROWS[1:]
    assert (len(result), result.stats["semantics"], repr(result).split("\n")[0]) == (
        3,
        "dual",
        "<simsql.Result of dual: 3 rows>",
    )
    for extension in ("parquet", "csv", "tsv", "json", "jsonl"):
        result.write(path := tmp_path / f"it's.{extension}")
        assert duckdb.execute(f"FROM '{str(path).replace(chr(39), chr(39) * 2)}'").fetchall() == ROWS
    assert json.loads((tmp_path / "it's.json").read_text()) == records


def test_a_relation_outlives_its_result_and_graph():
    relation = graph_of(NODES, EDGES).match(PATTERN).relation
    gc.collect()
    graph_of(NODES, []).match(PATTERN)
    assert relation.aggregate("count(*)").fetchall() == [(3,)]


@pytest.mark.parametrize("semantics", SEMANTICS)
def test_an_empty_answer_has_its_columns_and_types(semantics):
    full, empty = (graph_of(NODES, EDGES).match(text, semantics) for text in (PATTERN, "(a:X)-->(b:Y)"))
    assert len(empty) == len(empty.edges()) == 0
    assert (empty.to_arrow().schema, empty.edges().schema) == (full.to_arrow().schema, full.edges().schema)


@pytest.mark.parametrize(
    ("kind", "value"), [("HUGEINT", 2**100 + 1), ("HUGEINT", 2**127 - 1), ("UUID", uuid.UUID(int=5))]
)
def test_wide_ids_leave_whole(tmp_path, kind, value):
    edges = duckdb.sql(f"SELECT '{value}'::{kind} AS src, src AS dst")
    result = simsql.Graph(edges).match("(a)-->(a)")
    result.write(tmp_path / "out.parquet")
    columns = [
        result.to_arrow()["node"],
        pq.read_table(tmp_path / "out.parquet")["node"],
        result.edges()["src"],
    ]
    assert [str(column[0].as_py()) for column in columns] == [str(value)] * 3
    assert str(result.to_pandas()["node"][0]) == str(value)


def test_a_users_connection_is_left_as_it_was_found(tmp_path):
    with duckdb.connect(tmp_path / "my.duckdb") as connection:
        connection.execute(TABLES)
    connection = duckdb.connect(tmp_path / "my.duckdb", read_only=True)
    connection.execute("CREATE TEMP TABLE candidate AS FROM edges")
    before, content = state_of(connection), (tmp_path / "my.duckdb").read_bytes()
    graph = simsql.Graph("candidate", "nodes", connection=connection)
    results = [graph.match(PATTERN, name) for name in ("dual", "strong", "isomorphism", "partial")]
    results.append(graph.match(PATTERN, ROOT / "examples/rules/cardinality.sql"))
    assert [len(result.edges()) for result in results] == [2, 4, 2, 2, 2]
    with pytest.raises(SimsqlError):
        graph.match("(a WHERE a.label::INT = 1)")
    assert results[0].relation.join(connection.table("nodes"), "node = id").count("*").fetchall() == [(3,)]
    assert state_of(connection) == before
    connection.close()
    assert (tmp_path / "my.duckdb").read_bytes() == content and os.listdir(tmp_path) == ["my.duckdb"]


def test_a_match_sees_an_open_transaction_and_leaves_it_open():
    connection = duckdb.connect().execute(TABLES)
    graph = simsql.Graph("edges", "nodes", connection=connection)
    connection.execute("BEGIN; INSERT INTO edges VALUES (4, 2)")
    during = graph.match(PATTERN, "isomorphism")
    connection.execute("ROLLBACK")
    assert (len(rows_of(during)), graph.count(PATTERN, "isomorphism")) == (3, 2)


def test_labels_and_column_names_stay_text():
    label, column = "x'); DROP TABLE t; --", "a\" b'; --"
    nodes = pa.table({'i"d': [1, 2], column: [label, "y"], "u": [5, 6]})
    graph = simsql.Graph(pa.table({"src": [1], "dst": [2], column: [label]}), nodes, id='i"d', label=column)
    pattern = f'(`\'`:`{label}` WHERE u = 5)-[{{`{column}`: "{label}"}}]->(b)'
    assert rows_of(graph.match(pattern)) == {("'", 1), ("b", 2)}


def test_threads_may_share_a_graph():
    graph, answers = graph_of(NODES, EDGES), []
    threads = [
        threading.Thread(target=lambda: answers.append(rows_of(graph.match(PATTERN)))) for _ in range(4)
    ]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert answers == [set(ROWS)] * 4


@pytest.mark.parametrize("sharing", ["one graph", "a graph each"])
def test_threads_may_put_the_first_questions_of_a_process(sharing, tmp_path):
    (edges := tmp_path / "e.csv").write_text("src,dst,w\n1,2,3\n2,3,7\n")
    program = [sys.executable, ROOT / "tests/api/first_questions.py", edges, sharing]
    printed = subprocess.check_output(program, env=os.environ | {"PYTHONPATH": str(ROOT)}, text=True)
    assert set(printed.split()) == {"True"}


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((PATTERN, "duall"), {}, "unknown semantics 'duall'. Did you mean 'dual'"),
        ((PATTERN, 3), {}, "semantics is a name"),
        ((PATTERN, "missing.sql"), {}, "cannot read the rule file"),
        ((42,), {}, "a pattern is text"),
        ((PATTERN,), {"limit": 3}, "limit does not apply to dual"),
        ((PATTERN, "strong"), {"top": 3}, "top does not apply to strong"),
        ((PATTERN, "strong"), {"limit": 0}, "whole number from 1"),
        (("(a:A), (b:B)", "strong"), {}, "needs a connected pattern.*a and b.*use dual"),
        (("(a:A)-[*2]->(b:B)", "tight"), {}, "takes no hop ranges.*use dual"),
    ],
)
def test_what_a_user_can_get_wrong_is_our_error(arguments, options, message):
    with pytest.raises(SimsqlError, match=message):
        graph_of(NODES, EDGES).match(*arguments, **options)


def test_compare_gives_a_row_per_semantics():
    nodes = [(v, "AB"[v % 2]) for v in range(6)]
    graph = graph_of(nodes, [(0, 1), (1, 0), (2, 3), (3, 4), (4, 5), (5, 2)])
    rows = {row["semantics"]: row for row in graph.compare("(a:A)-->(b:B)-->(a)").to_pylist()}
    figures = {name: (row["matches"], row["matched_nodes"], row["closeness"]) for name, row in rows.items()}
    assert figures["dual"] == (1, 6, 0.333) and figures["strong"] == figures["isomorphism"] == (1, 2, 1.0)
    assert (rows["partial"]["grade"], rows["partial"]["quality"], len(rows)) == (4, 1.0, 8)
    cut = {row["semantics"]: row for row in graph.compare("(a)-[*2]->(b)", limit=2).to_pylist()}
    assert "hop ranges" in cut["tight"]["note"] and "limit" in cut["isomorphism"]["note"]
    assert (cut["isomorphism"]["matches"], cut["dual"]["closeness"]) == (2, None)
    assert graph.compare("(a {label: $l})", params={"l": "A"})["matches"] == graph.compare("(a:A)")["matches"]
    assert graph.compare("(a)", limit=None)["matches"][-1].as_py() == 6


def test_help_needs_no_heavy_import():
    command = [sys.executable, "-X", "importtime", ROOT / "cli.py", "--help"]
    imported = set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())
    assert "argparse" in imported and not {"duckdb", "sqlglot", "pyarrow"} & imported
