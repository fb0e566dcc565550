"""`nodes`, `edges`, `components` and `to_networkx`: an answer with its graph's columns."""

import random
import uuid
from collections import Counter
from itertools import pairwise

import duckdb
import networkx
import pyarrow as pa
import pytest

import simsql
from simsql import SimsqlError, SimsqlWarning
from simsql._api.pattern import shape_of

import reference
from helpers import graph_of, listed, random_case

PEOPLE = pa.table({"id": [1, 2, 3], "label": list("ABB"), "name": ["Ada", "Ben", None], "rank": [7, 8, 9]})
PAID = pa.table({"src": [1, 1, 1, 1, 1], "dst": [2, 2, 2, 3, 4], "amount": [50, 50, 5, 60, 70]})
LARGE = "(a:A)-[x WHERE x.amount > 10]->(b)"


@pytest.fixture(scope="module")
def forum():
    """A table per type, with ids that repeat across the types."""
    return simsql.Graph.from_mapping(
        {
            "nodes": {
                "Person": pa.table({"id": [1, 2], "name": ["Ada", "Ben"]}),
                "Post": pa.table({"id": [1, 2], "title": ["Tides", "Cat"]}),
                "Tag": pa.table({"id": [1], "word": ["sea"]}),
            },
            "edges": {
                "likes": {"table": pa.table({"src": [2, 2], "dst": [1, 9], "stars": [5, 1]})}
                | {"from": "Person", "to": "Post"},
                "about": {
                    "table": pa.table({"src": [1], "dst": [1], "since": [2020]}),
                    "from": "Post",
                    "to": "Tag",
                },
            },
        }
    )


def test_nodes_are_the_rows_in_order_with_their_columns():
    result = simsql.Graph(PAID, PEOPLE).match(LARGE)
    assert result.nodes().column_names == ["pattern_node", "node", "id", "label", "name", "rank"]
    assert listed(result.nodes()) == [
        ("a", 1, 1, "A", "Ada", 7),
        ("b", 2, 2, "B", "Ben", 8),
        ("b", 3, 3, "B", None, 9),
        ("b", 4, 4, None, None, None),
    ]
    assert listed(result.nodes("a")) == [("a", 1, 1, "A", "Ada", 7)]
    with pytest.raises(SimsqlError, match=r"no node 'B'\. Did you mean 'b'"):
        result.nodes("B")


@pytest.mark.parametrize("semantics", ["isomorphism", "partial_dual"])
def test_other_answers_keep_their_columns(semantics):
    result = simsql.Graph(PAID, PEOPLE).match(LARGE, semantics)
    rows, nodes = result.to_arrow(), result.nodes()
    assert nodes.select(rows.column_names) == rows
    assert nodes.column_names[-1] == ("node_rank" if "rank" in rows.column_names else "rank")


def test_a_graph_without_a_node_table_has_no_more_columns():
    result = simsql.Graph(PAID).match("(a)-->(b)")
    assert result.nodes() == result.to_arrow()


def test_a_node_with_several_rows_is_one_node():
    nodes = pa.table({"id": [1, 1, 1, 2, 2], "label": list("ACABB"), "age": [40, 3, 20, None, 5]})
    graph = simsql.Graph(PAID, nodes)
    assert graph.match("(a:A WHERE age > 30)-->(b:B)").nodes()["age"].to_pylist() == [40, 5]
    with pytest.warns(SimsqlWarning, match="node 1 disagree on 'age'"):
        assert listed(graph.match("(a:A)").nodes("a")) == [("a", 1, 1, "A", 20)]


def test_only_the_types_in_the_answer_give_columns(forum):
    result = forum.match("(p:Person)-->(q)")
    assert listed(result.nodes()) == [
        ("p", "Person:2", 2, "Ben", None),
        ("q", "Post:1", 1, None, "Tides"),
        ("q", "Post:9", 9, None, None),
    ]
    assert result.nodes("q").column_names == ["pattern_node", "node", "id", "title"]
    assert listed(result.edges(properties=True)) == [
        (1, "p", "q", "Person:2", "Post:1", "likes", 5),
        (1, "p", "q", "Person:2", "Post:9", "likes", 1),
    ]
    empty = forum.match("(p:Person {name: 'Nobody'})-[:likes]->(q:Post)")
    assert empty.nodes().schema == result.nodes().schema
    assert empty.edges(properties=True).schema == result.edges(properties=True).schema


def test_edges_with_properties_are_the_fitting_rows_parallel_ones_too():
    result = simsql.Graph(PAID, PEOPLE).match(LARGE)
    assert [row[3:] for row in listed(result.edges(properties=True))] == [
        (1, 2, None, 50),
        (1, 2, None, 50),
        (1, 3, None, 60),
        (1, 4, None, 70),
    ]
    assert len(result.edges()) == 3


def test_an_undirected_loop_is_one_row():
    graph = simsql.Graph(pa.table({"src": [1, 1], "dst": [1, 2], "w": [7, 8]}), undirected=True)
    rows = graph.match("(a)--(b)").edges(properties=True).select(["src", "dst", "w"])
    assert listed(rows) == [(1, 1, 7), (1, 2, 8), (2, 1, 8)]


@pytest.mark.parametrize("seed", range(12))
def test_edges_and_components_agree_with_the_reference(seed):
    nodes, edges, pattern = random_case(seed, hops=seed % 2 == 0, connected=seed % 3 > 0)
    edges = edges[: len(nodes) + 2]
    result = graph_of(nodes, edges).match(pattern, "simulation" if seed % 4 else "dual")
    served = reference.served_edges(reference.Graph(nodes, edges), shape_of(pattern), set(result))
    rows = result.edges(properties=True).select(["pattern_edge", "src", "dst", "label"])
    assert Counter(listed(rows)) == {row: edges.count(row[1:]) for row in served}

    whole = networkx.Graph([row[1:3] for row in served])
    whole.add_nodes_from(matched := {v for _, v in result})
    parts = sorted(
        (part & matched for part in networkx.connected_components(whole)), key=lambda p: (-len(p), min(p))
    )
    numbers = {v: number for number, part in enumerate(parts, 1) for v in part}
    assert listed(result.components()) == sorted(
        ((numbers[v], u, v) for u, v in result), key=lambda row: row[0]
    )

    exported = result.to_networkx()
    assert set(exported) == set(whole)
    assert Counter(exported.edges(data="label")) == {row[1:]: edges.count(row[1:]) for row in served}


def test_long_paths_are_one_component_each():
    ids = random.Random(0).sample(range(3000), 3000)
    edges = [pair for path in (ids[:1000], ids[1000:]) for pair in pairwise(path)]
    rows = listed(graph_of([], edges).match("(a)--(b)").components())
    assert [{v for number, _, v in rows if number == n} for n in (1, 2)] == [set(ids[1000:]), set(ids[:1000])]


def test_networkx_gets_properties_and_the_nodes_on_walks(forum):
    graph = forum.match("(p:Person)-[*2]->(t:Tag)").to_networkx()
    assert isinstance(graph, networkx.MultiDiGraph)
    assert dict(graph.nodes(data=True)) == {
        "Person:2": {"pattern_nodes": ["p"], "labels": ["Person"], "id": 2, "name": "Ben"},
        "Post:1": {"pattern_nodes": [], "labels": ["Post"], "id": 1, "title": "Tides"},
        "Tag:1": {"pattern_nodes": ["t"], "labels": ["Tag"], "id": 1, "word": "sea"},
    }
    assert graph["Post:1"]["Tag:1"][0] == {"pattern_edges": [1], "label": "about", "since": 2020}


def test_wide_and_missing_values_come_out_whole():
    nodes = duckdb.sql(
        f"FROM (VALUES (1, '{uuid.UUID(int=5)}'::UUID, {2**100}::HUGEINT), (2, NULL, NULL)) t(id, key, big)"
    )
    rows = simsql.Graph(PAID, nodes).match("(a)-[{amount: 5}]->(b)").nodes()
    assert listed(rows.select(["key", "big"])) == [(uuid.UUID(int=5), 2**100), (None, None)]


def test_a_users_connection_and_its_order_of_sorting_change_nothing():
    connection = duckdb.connect(config={"default_order": "desc"})
    theirs, ours = (simsql.Graph(PAID, PEOPLE, connection=c).match(LARGE) for c in (connection, None))
    assert (theirs.nodes(), theirs.edges(True), theirs.components()) == (
        ours.nodes(),
        ours.edges(True),
        ours.components(),
    )
    assert connection.execute("SHOW ALL TABLES").fetchall() == []


@pytest.mark.parametrize(
    ("emit", "lines"),
    [
        ("nodes", ["pattern_node,node,id,label,age", "hr,Ada,Ada,HR,41"]),
        ("edges", ["pattern_edge,pattern_src,pattern_dst,src,dst,label", "1,hr,b,Ada,Eve,"]),
        ("components", ["component,pattern_node,node", "1,hr,Ada", "1,b,Eve", "2,hr,Ben"]),
    ],
)
def test_emit(cli, hiring, emit, lines):
    ran = cli("match", "(hr:HR)-->(b:Biologist)", *hiring, "--emit", emit, "--format", "csv")
    assert (ran.out.splitlines()[: len(lines)], ran.err) == (lines, "")
    assert cli("match", "(a)", *hiring, "--emit", emit, "--count").status == 2


def test_components_join_ids_that_have_the_same_hash():
    connection = duckdb.connect()
    connection.execute("CREATE TABLE e AS SELECT 0::HUGEINT AS src, CAST(-1 AS HUGEINT) AS dst")
    found = simsql.Graph("e", connection=connection).match("(a)-->(b)").components()
    assert listed(found) == [(1, "a", 0), (1, "b", -1)]
