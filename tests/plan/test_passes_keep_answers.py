"""No pass, and no statistic, changes an answer."""

import random

import duckdb
import pyarrow as pa
import pytest
from typed_graphs import typed_case

import simsql
from simsql._api.pattern import shape_of
from simsql._backends.duckdb.inspector import Inspector
from simsql._plan import passes

import questions
import reference
from helpers import EVERY_CASE, RELATIONS, SEMANTICS, expected, fetched, graph_of, random_case, rows_of

pytestmark = pytest.mark.filterwarnings("ignore:skipped", "ignore:the whole answer may hold")
ALL = passes.PASSES
CHOICES = [ALL, (), *(tuple(each for each in ALL if each is not off) for off in ALL)]
SEEDS = range(200 if EVERY_CASE else 24)


@pytest.mark.parametrize("seed", SEEDS)
def test_on_a_table_per_type_with_each_pass_off(seed, monkeypatch, request):
    if seed % 4 > 1:
        request.getfixturevalue("as_if_large")
    case = typed_case(seed)
    graph, answer = case.graph(), case.relation(dual=seed % 2)
    for chosen in CHOICES:
        monkeypatch.setattr(passes, "PASSES", chosen)
        assert rows_of(graph.match(case.pattern, RELATIONS[seed % 2])) == answer, (case.pattern, chosen)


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
        monkeypatch.setattr(passes, "PASSES", chosen)
        assert rows_of(graph.match(pattern, semantics)) == answer, chosen


@pytest.mark.parametrize("seed", SEEDS)
def test_every_semantics_with_wrong_statistics(seed, monkeypatch, as_if_large):
    rng, semantics = random.Random(seed), SEMANTICS[seed % len(SEMANTICS)]
    monkeypatch.setattr(Inspector, "_count", lambda *_: rng.choice([0, 1, 1e3, 1e9]))
    monkeypatch.setattr(Inspector, "shares", lambda _, scans: [rng.choice([0, 1e-6, 0.2, 1]) for _ in scans])
    case = typed_case(1000 + seed, hops=semantics in RELATIONS, conditions=False)
    found = case.graph().match(case.pattern, semantics)
    assert rows_of(found) == expected(case.labelled, case.edges, case.pattern, semantics), case.pattern


@pytest.mark.parametrize("seed", SEEDS)
def test_compiled_for_a_table_per_type(seed):
    case, connection = typed_case(2000 + seed), duckdb.connect()

    def stored(rows):
        name = f"t{id(rows)}"
        connection.from_arrow(rows).create(name)
        return name

    mapping = {
        "nodes": {kind: stored(rows) for kind, rows in case.mapping["nodes"].items()},
        "edges": {
            label: [entry | {"table": stored(entry["table"])} for entry in entries]
            for label, entries in case.mapping["edges"].items()
        },
    }
    text = simsql.compile(
        case.pattern, RELATIONS[seed % 2], mapping=mapping, connection=connection, steps=seed % 3 == 0
    )
    assert fetched(connection, text) == case.relation(dual=seed % 2), case.pattern


@pytest.mark.parametrize("rename", [lambda v: -v - 5, lambda v: v + 2**60, lambda v: v * 10**9, "n{}".format])
def test_ids_that_suit_bit_strings_and_ids_that_do_not(rename, as_if_large):
    nodes, edges, _ = random_case(3, size=30)
    edges += [(dst, src, label) for src, dst, label in edges[::3]]
    nodes, edges = (
        [(rename(v), label) for v, label in nodes],
        [(*map(rename, row[:2]), row[2]) for row in edges],
    )
    pattern, graph = "(a:A)-->(b:B)<--(c:A|B), (b)-->(a)", graph_of(nodes, edges)
    assert rows_of(graph.match(pattern)) == expected(nodes, edges, pattern, "dual") != set()


@pytest.mark.parametrize("few_rows", [3, 10, 30])
@pytest.mark.parametrize("seed", range(6))
def test_whichever_steps_are_fused_into_the_next(seed, few_rows, as_if_large, monkeypatch):
    monkeypatch.setattr("simsql._backends.duckdb.runner.FEW_ROWS", few_rows)
    nodes, edges, _ = random_case(seed, size=60)
    pattern = "(a:A WHERE a.id < 9)-->(b)-->(c:B)" + ["<--(d)", "-->(a)", "--(d)-->(e:A)"][seed % 3]
    shape, graph = shape_of(pattern), reference.Graph(nodes, edges)
    answer = reference.relation(graph, shape, dual=True, allowed=lambda name, v: name != "a" or v < 9)
    assert rows_of(graph_of(nodes, edges).match(pattern)) == answer


@pytest.mark.parametrize("seed", SEEDS)
def test_whole_questions_on_the_plans_for_large_graphs(seed, as_if_large, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(passes, "PASSES", [each for each in ALL if rng.random() < 0.9])
    nodes, edges = questions.random_graph(seed, size=12)
    graph = questions.graph_of(nodes, edges)
    if seed % 2:
        graph, nodes, edges = questions.by_type(nodes, edges)
    semantics, returning = rng.choice(
        [("dual", None), ("dual", "local"), ("homomorphism", "rows"), ("isomorphism", None)]
    )
    uses = (*questions.LOCAL, *questions.WALKS, "turns") if semantics == "dual" else questions.EVERYTHING
    pattern = questions.random_question(seed, uses, returning=returning).text
    found = questions.answer_of(graph.match(pattern, semantics).to_arrow(), pattern)
    assert found == questions.expected(nodes, edges, pattern, semantics), pattern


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
