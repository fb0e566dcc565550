"""Empty and merged answers on Spark are explained and shown as on DuckDB."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql

from helpers import listed

# Two cycles, and a chain from one to the other.
EDGES = pa.table({"src": [1, 2, 2, 3, 4], "dst": [2, 1, 3, 4, 3], "amount": [5, 6, 7, 8, 9]})
NODES = pa.table({"id": [1, 2, 3, 4], "label": ["Shop", "Bank", "Shop", "Bank"]})


@pytest.fixture
def graph():
    return simsql.Graph(EDGES, NODES)


@pytest.mark.parametrize(
    ("question", "semantics", "reason"),
    [
        ("(a:Shp)-->(b) RETURN b", None, "no node has the label 'Shp'. Did you mean 'Shop'?"),
        ("(a)-[e WHERE e.amount > 99]->(b)", "isomorphism", "no edge fits (a)-[e WHERE e.amount > 99]->(b)."),
    ],
)
def test_an_empty_answer(spark, graph, question, semantics, reason, tmp_path):
    result, local = (graph.match(question, semantics, engine=engine) for engine in (spark, "duckdb"))
    assert result.reason == local.reason == reason
    assert result.to_arrow() == local.to_arrow() and "0 rows" in repr(result)
    assert result.to_spark().columns == local.to_arrow().column_names
    result.write(path := tmp_path / "out.parquet")
    assert pq.read_table(path).shape == local.to_arrow().shape


def test_merged_matches_leave_out_the_edge_between_them(spark, graph):
    result = graph.match("(a:Shop)-->(b:Bank)-->(a)", "isomorphism", merge=True, engine=spark)
    assert sorted(listed(result.edges().select(["src", "dst"]))) == [(1, 2), (2, 1), (3, 4), (4, 3)]
    assert result.components()["component"].to_pylist() == [1, 1, 2, 2]


def test_merged_under_a_limit(spark, graph):
    result = graph.match("(a)-->(b)", "isomorphism", merge=True, limit=1, engine=spark)
    [(source, target)] = listed(result.edges().select(["src", "dst"]))
    assert list(result) == [("a", source), ("b", target)]
