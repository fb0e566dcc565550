"""No pass changes an answer: the cases that the differential test is unlikely to draw."""

import random

import improvements
import pyarrow as pa
import pytest

import simsql

from helpers import RELATIONS, expected, graph_of, random_case, rows_of

pytestmark = pytest.mark.filterwarnings("ignore:the whole answer may hold")
ALL = improvements.ALL
CHOICES = [ALL, (), *(tuple(each for each in ALL if each is not off) for off in ALL)]


@pytest.mark.parametrize("seed", range(8))
def test_on_one_table_with_each_pass_off(seed, monkeypatch, as_if_large):
    nodes, edges, _ = random_case(seed, size=40)
    nodes = [(v, label and "ABC"[v % 3]) for v, label in nodes]
    edges += random_case(50 + seed, size=40)[1] + random_case(60 + seed, size=40)[1]
    pattern = (
        "(a:A)-->(b:B)<--(c:C), (b)-[:r]-(d:A)"
        + ["", ", (c)-->(a)", ", (d)-->(e)", ", (d)-[*1..2]->(e:B)"][seed % 4]
    )
    semantics = RELATIONS[seed // 4 % 2]
    graph, answer = graph_of(nodes, edges), expected(nodes, edges, pattern, semantics)
    assert answer
    for chosen in CHOICES:
        improvements.use_only(monkeypatch, chosen)
        assert rows_of(graph.match(pattern, semantics)) == answer, chosen


def test_renumbered_ids_still_find_their_columns(as_if_large):
    people = pa.table({"id": ["x", "y", "z", "tail"], "age": [1, 2, 3, 4]})
    knows = pa.table({"src": ["x", "y", "z", "tail"], "dst": ["y", "z", "x", "x"], "since": [1, 1, 1, 1]})
    knows = pa.concat_tables([knows, pa.table({"src": ["x"] * 40, "dst": ["tail"] * 40, "since": [0] * 40})])
    mapping = {"nodes": {"P": people}, "edges": {"knows": {"table": knows, "from": "P", "to": "P"}}}
    graph, pattern = (
        simsql.Graph.from_mapping(mapping),
        "(a)-[WHERE since = 1]->(a) RETURN a, a.age ORDER BY a",
    )
    assert "numbers" in graph.explain(pattern, "dual", analyze=True)
    assert graph.match(pattern, "dual").relation.fetchall() == [("P:x", 1), ("P:y", 2), ("P:z", 3)]


@pytest.mark.parametrize("edges_of_pattern", [7, 31, 32, 63, 64])
@pytest.mark.parametrize("semantics", RELATIONS)
def test_rounds_with_as_many_pattern_edges_as_there_are_bits(edges_of_pattern, semantics):
    nodes = [(v, "AB"[v % 2]) for v in range(40)]
    edges = [(v, (v + 1) % 10 if v < 10 else v + 1, None) for v in range(39)] + [(20, 1, None)]
    pattern = "-->".join(f"(u{u}:{'AB'[u % 2]})" for u in range(edges_of_pattern)) + "-->(u1)" * (
        edges_of_pattern % 2
    )
    pattern += "-->(u0)" * (1 - edges_of_pattern % 2)
    graph = graph_of(nodes, edges)
    assert ("rounds" in graph.explain(pattern, semantics, analyze=True)) == (edges_of_pattern < 64)
    assert rows_of(graph.match(pattern, semantics)) == expected(nodes, edges, pattern, semantics) != set()


@pytest.mark.parametrize("seed", range(4))
def test_a_long_join_of_few_edges_with_repeated_rows(seed):
    rng = random.Random(seed)
    nodes = [(v, "ABCD"[v % 4]) for v in range(8)]
    edges = [(*rng.choices(range(8), k=2), "r") for _ in range(170)]
    ends = rng.sample([(u, w) for u in range(4) for w in range(4)], 12)
    pattern = ", ".join(f"(u{u}:{'ABCD'[u]})-{rng.choice(['-', '->'])}(u{w}:{'ABCD'[w]})" for u, w in ends)
    graph, answer = graph_of(nodes, edges), expected(nodes, edges, pattern, "isomorphism")
    assert "pairs of nodes" in graph.explain(pattern, "isomorphism", analyze=True)
    assert rows_of(graph.match(pattern, "isomorphism")) == answer != set()
    assert graph.count(pattern, "isomorphism") == len(answer)
