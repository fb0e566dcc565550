"""The match graph of merged matches is the union of theirs: it has no edge that lies in none."""

import duckdb
import networkx
import pyarrow as pa
import pytest

import simsql

import questions
from helpers import EVERY_CASE, graph_of, listed, random_case

# Two cycles, and a chain from one to the other.
LINKED = pa.table({"src": list("abbxcd"), "dst": list("baxcdc")})
ON_CYCLES = [("a", "b"), ("b", "a"), ("c", "d"), ("d", "c")]


def edges_of(result):
    return listed(result.edges().select(["pattern_edge", "src", "dst", "label"]))


def expect_union(graph, pattern, semantics):
    separate, merged = (graph.match(pattern, semantics, merge=merge) for merge in (False, True))
    assert sorted(edges_of(merged)) == sorted(set(edges_of(separate))), pattern
    assert merged.components() == separate.components(), pattern


@pytest.mark.parametrize("connection", [None, duckdb.connect()], ids=["own", "borrowed"])
def test_no_output_joins_two_cycles(connection, tmp_path):
    result = simsql.Graph(LINKED, connection=connection).match("(m)-[*]->(m)", "homomorphism", merge=True)
    assert listed(result.edges(properties=True).select(["src", "dst"])) == ON_CYCLES
    assert result.components()["component"].to_pylist() == [1, 1, 2, 2]
    assert sorted(result.to_networkx().edges()) == ON_CYCLES
    result.write(tmp_path / "m.graphml")
    assert sorted(networkx.read_graphml(tmp_path / "m.graphml").edges()) == ON_CYCLES
    picture = result.draw()._repr_html_()
    assert picture.count("2 nodes, 2 edges") == 2 and ">x<" not in picture


@pytest.mark.parametrize("semantics", ["homomorphism", "isomorphism", "strong", "strict", "tight"])
def test_an_edge_between_two_matches_is_left_out(semantics):
    graph = graph_of([(1, "A"), (2, "B"), (3, "A"), (4, "B")], [(1, 2), (2, 1), (3, 4), (4, 3), (2, 3)])
    result = graph.match("(a:A)-->(b:B)-->(a)", semantics, merge=True)
    assert [edge[1:3] for edge in edges_of(result)] == [(1, 2), (3, 4), (2, 1), (4, 3)]


@pytest.mark.parametrize("connection", [None, duckdb.connect()], ids=["own", "borrowed"])
def test_under_a_limit_the_edges_are_those_of_the_matches_that_were_taken(connection):
    every_way = pa.table({"src": [1, 1, 2, 2, 3, 3], "dst": [2, 3, 1, 3, 1, 2]})
    result = simsql.Graph(every_way, connection=connection).match(
        "(a)-->(b)", "isomorphism", merge=True, limit=4
    )
    found = edges_of(result)
    assert len(found) == 4 and "matches" not in result.stats and len(result) == len(list(result))
    assert {pair for _, v, x, _ in found for pair in (("a", v), ("b", x))} == set(result)


@pytest.mark.parametrize("seed", range(200 if EVERY_CASE else 5))
def test_random_patterns(seed):
    semantics = ["isomorphism", "homomorphism", "strong", "strict", "tight"][seed % 5]
    nodes, edges, pattern = random_case(seed, hops=seed % 5 < 2, size=8)
    expect_union(graph_of(nodes, edges), pattern, semantics)


@pytest.mark.parametrize("seed", range(100 if EVERY_CASE else 2))
def test_random_conditions(seed):
    nodes, edges = questions.random_graph(seed)
    graph = questions.by_type(nodes, edges)[0] if seed % 2 else questions.graph_of(nodes, edges)
    expect_union(graph, questions.random_question(seed, questions.LOCAL).text, "isomorphism")
