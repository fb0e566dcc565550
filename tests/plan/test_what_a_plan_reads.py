"""Which rows a plan reads, and on which it tests a condition."""

import os
import re

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql

from helpers import graph_of, rows_of

SHOP = """
CREATE TABLE customer AS SELECT range AS id, 'c' || range AS name FROM range(10);
CREATE TABLE orders AS SELECT range AS id, range % 10 AS buyer FROM range(40);
CREATE TABLE part AS SELECT 'p' || range AS id FROM range(5);
CREATE TABLE line AS SELECT range % 40 AS src, 'p' || range % 5 AS dst FROM range(100);
"""
MAPPING = {
    "nodes": {"Customer": "customer", "Orders": "orders", "Part": "part"},
    "edges": {
        "placed": {"table": "orders", "from": "Customer", "to": "Orders", "src": "buyer", "dst": "id"},
        "has": {"table": "line", "from": "Orders", "to": "Part"},
    },
}
QUESTION = "(c:Customer {name: 'c3'})-->(o)"


@pytest.fixture
def shop():
    connection = duckdb.connect()
    connection.execute(SHOP)
    return connection


def test_explain_names_the_tables_in_their_order_with_rows_and_sql(shop):
    graph = simsql.Graph.from_mapping(MAPPING, connection=shop)
    planned, analyzed = graph.explain(QUESTION), graph.explain(QUESTION, analyze=True)
    for text in (planned, analyzed):
        assert re.findall(r"reads table (\w+)", text) == ["customer", "orders"]
        assert "1. c: candidates of c" in text and "WHERE name = 'c3'" in text
    assert "about 1 row" in planned and " ms" not in planned
    assert re.search(r"2\. c_o: edges from c to o\n.*4 rows \(estimated \d+\) in [\d.]+ ms", analyzed)
    assert "The answer has 5 rows" in analyzed


@pytest.mark.parametrize("semantics", ["simulation", "tight", "isomorphism", "partial", "homomorphism"])
@pytest.mark.parametrize("analyze", [[], ["--analyze"]])
def test_the_command_explains_every_semantics(cli, hiring, semantics, analyze):
    ran = cli("explain", "(hr:HR)-->(e:Engineer)-->(b), (hr)-->(b)", *hiring, "-s", semantics, *analyze)
    assert (ran.status, ran.err) == (0, "")
    assert ran.out.startswith(f"{semantics} for (hr:HR)") and "recommends.csv" in ran.out


@pytest.mark.parametrize("semantics", ["simulation", "dual", "strict", "isomorphism", "partial_dual"])
def test_a_table_that_the_pattern_cannot_touch_is_never_read(shop, semantics):
    shop.execute("ALTER TABLE line RENAME TO kept; CREATE VIEW line AS FROM kept")
    graph = simsql.Graph.from_mapping(MAPPING, connection=shop)
    shop.execute("CREATE OR REPLACE VIEW line AS FROM kept WHERE src < 0 OR error('read')")
    assert len(graph.match("(c:Customer {name: 'c3'})-->(o:Orders)", semantics))


@pytest.mark.parametrize("route", ["match", "compile"])
@pytest.mark.parametrize(
    "pattern",
    ["(a:A {code: 1})-[:r {code: 1}]->(b:A)", "(a:A {code: 1})-[:r {code: 1}]->(b:A)" + "-[:r]-(:A)" * 3],
)
def test_a_condition_sees_only_rows_with_its_label(route, pattern):
    connection = duckdb.connect()
    connection.execute(
        """
        CREATE TABLE nodes AS FROM (VALUES (1, 'A', '1'), (2, 'A', '2'), (3, 'B', 'junk')) t(id, label, code);
        CREATE TABLE edges AS FROM (VALUES (1, 2, 'r', '1'), (1, 2, 's', 'junk')) t(src, dst, label, code)
        """
    )
    pattern = pattern.replace("{code: 1}", "WHERE CAST(code AS INT) = 1")
    graph = simsql.Graph("edges", "nodes", connection=connection)
    found = graph.match(pattern).relation if route == "match" else connection.sql(simsql.compile(pattern))
    assert found.fetchall()[:2] == [("a", 1), ("b", 2)]


def test_an_edges_condition_may_fail_on_edges_that_join_no_candidates():
    edges = pa.table({"src": [1, 3], "dst": [2, 4], "code": ["7", "junk"]})
    graph = simsql.Graph(edges, pa.table({"id": [1, 2], "label": ["A", "A"]}))
    assert rows_of(graph.match("(a:A)-[e WHERE CAST(e.code AS INT) = 7]->(b:A)")) == {("a", 1), ("b", 2)}


def test_the_next_match_sees_a_file_that_was_replaced_with_its_time_kept(tmp_path):
    def write(src, dst):
        pq.write_table(pa.table({"src": src, "dst": dst}), tmp_path / "draft")
        os.utime(tmp_path / "draft", (1_000_000, 1_000_000))
        os.replace(tmp_path / "draft", tmp_path / "edges.parquet")

    write([1], [2])
    graph = simsql.Graph(tmp_path / "edges.parquet")
    assert rows_of(graph.match("(a {id: 1})-->(b)")) == {("a", 1), ("b", 2)}
    write([7], [8])
    assert rows_of(graph.match("(a {id: 7})-->(b)")) == {("a", 7), ("b", 8)}


def test_nothing_stays_on_a_users_connection(as_if_large):
    connection = duckdb.connect()
    ring = [(f"n{v}", f"n{(v + 1) % 30}") for v in range(30)] + [("x", "n0")]
    graph = graph_of([("x", "A")], ring, connection=connection)
    assert len(graph.match("(a)-->(b)-->(a)")) == 60
    assert connection.sql("FROM duckdb_variables()").fetchall() == []
    assert connection.sql("FROM duckdb_tables()").fetchall() == []
