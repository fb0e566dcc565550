"""A snapshot gives the answers of its sources, by the user's ids and by its dense keys."""

import datetime
import decimal
import random
import uuid

import duckdb
import pyarrow as pa
import pytest

import simsql
from simsql._backends.duckdb.dataset import Dataset

import questions
from helpers import EVERY_CASE, SEMANTICS, conformance_cases, graph_of, listed, published, rows_of


def snapshots_of(graph, tmp_path):
    """The snapshot as users open it, and with nothing but its dense keys to work on."""
    graph.snapshot(tmp_path / "graph.duckdb")
    opened = simsql.Graph.from_snapshot(tmp_path / "graph.duckdb")
    return opened, simsql.Graph._of(Dataset(opened._dataset.database, opened._dataset.catalog.dense))


def assert_same_answers(graph, tmp_path, *patterns, semantics="dual"):
    """Order, types and match numbers included. Gives the number of rows."""
    answers = [graph.match(pattern, semantics).to_arrow() for pattern in patterns]
    for snapshot in snapshots_of(graph, tmp_path):
        for pattern, answer in zip(patterns, answers, strict=True):
            assert snapshot.match(pattern, semantics).to_arrow() == answer, pattern
    return sum(map(len, answers))


@pytest.mark.parametrize("case", conformance_cases(*SEMANTICS, "hops")[:: 1 if EVERY_CASE else 41])
def test_conformance(case, tmp_path):
    snapshot, _ = snapshots_of(graph_of(case["nodes"], case["edges"]), tmp_path)
    assert rows_of(snapshot.match(case["pattern"], case["semantics"])) == published(case)


@pytest.mark.parametrize("case", conformance_cases("queries")[:: 1 if EVERY_CASE else 41])
def test_conformance_of_whole_questions(case, tmp_path):
    snapshot, _ = snapshots_of(questions.graph_of(case["nodes"], case["edges"]), tmp_path)
    answer = snapshot.match(case["pattern"], case["semantics"]).to_arrow()
    assert questions.answer_of(answer, case["pattern"]) == questions.published(case)


# DuckDB's optimizer common_subplan gets the question of seed 9 wrong.
@pytest.mark.parametrize("seed", range(100) if EVERY_CASE else [0, 1, 2, 3, 9])
def test_random_whole_questions(seed, tmp_path):
    """Keys are in another order than ids, which `a < b` and the columns of RETURN must not show."""
    nodes, edges = questions.random_graph(seed)
    graph = questions.by_type(nodes, edges)[0] if seed % 2 else questions.graph_of(nodes, edges)
    snapshot, _ = snapshots_of(graph, tmp_path)
    for returning in (None, "rows"):
        text = questions.random_question(seed, returning=returning).text
        answers = [each.match(text, "homomorphism").to_arrow() for each in (graph, snapshot)]
        assert answers[0].schema == answers[1].schema
        assert questions.answer_of(answers[0], text) == questions.answer_of(answers[1], text), text


def typed_graph(rng):
    """Ids repeat across types; node rows repeat; ends dangle or are missing; one type has text ids."""

    def ids(kind, rows):
        drawn = [rng.choice([*range(7), None]) for _ in range(rows)]
        return pa.array(drawn, pa.int64()).cast(pa.string() if kind == "B" else pa.int64())

    def values(rows):
        return pa.array([rng.choice([1, 2, 3, None]) for _ in range(rows)], pa.int32())

    tags = pa.array([rng.choice([["X"], ["X", "Y"], [], None]) for _ in range(7)], pa.list_(pa.string()))
    first = pa.table({"id": ids("A", 7), "age": values(7), "tags": tags, "boss": ids("A", 7)})
    edges = {"boss": {"table": first, "from": "A", "to": "A", "src": "id", "dst": "boss"}}
    for label, source, target in ("rAB", "sBA", "tBB"):
        rows = pa.table({"src": ids(source, 16), "dst": ids(target, 16), "w": values(16)})
        edges[label] = {"table": rows, "from": source, "to": target, "undirected": rng.random() < 0.3}
    nodes = {"A": {"table": first, "label": "tags"}, "B": pa.table({"id": ids("B", 7), "size": values(7)})}
    return simsql.Graph.from_mapping({"nodes": nodes, "edges": edges})


def typed_pattern(rng):
    tests = ["", "", "", ":A", ":B", ":X|B", " WHERE age > 1", " WHERE size IS NULL"]
    width = rng.randint(2, 3)
    parts = [f"(u{u}{rng.choice(tests)})" for u in range(width)]
    for u, w in [(rng.randrange(u), u) for u in range(1, width)] + [(width - 1, 0)] * (rng.random() < 0.3):
        inside = rng.choice(["", "", ":r|s", ":t|boss", "*1..2", "e WHERE e.w < 3"])
        parts.append(f"(u{u})" + rng.choice(["-[{}]->", "<-[{}]-", "-[{}]-"]).format(inside) + f"(u{w})")
    return ", ".join(parts)


@pytest.mark.filterwarnings("ignore:skipped")
@pytest.mark.parametrize("seed", range(200 if EVERY_CASE else 8))
def test_random_graphs_with_a_table_per_type(seed, tmp_path):
    rng, semantics = random.Random(seed), SEMANTICS[seed % len(SEMANTICS)]
    graph, pattern = typed_graph(rng), typed_pattern(rng)
    if semantics not in ("simulation", "dual"):
        pattern = pattern.replace("*1..2", "")
    assert_same_answers(graph, tmp_path, pattern, semantics=semantics)


@pytest.mark.parametrize(
    "ids",
    [
        pa.array(["007", "7", "it's"]),
        pa.array([2**64 - 1, 2**63, 0], pa.uint64()),
        pa.array([decimal.Decimal(10**30 + n) for n in range(3)]),
        pa.array([uuid.UUID(int=n).bytes for n in (9, 2, 5)], pa.uuid()),
        pa.array([datetime.date(2024, 1, day) for day in (3, 1, 2)]),
    ],
    ids=lambda ids: str(ids.type),
)
def test_ids_keep_their_type(ids, tmp_path):
    graph = simsql.Graph(
        pa.table({"src": ids[:2], "dst": ids[1:]}), pa.table({"id": ids[:1], "label": ["A"]})
    )
    assert assert_same_answers(graph, tmp_path, "(a:A)-->(b)-->(c)") == 3


def test_a_condition_on_the_id_holds_for_nodes_known_only_from_edges(tmp_path):
    graph = simsql.Graph(pa.table({"src": ["1", "x"], "dst": ["x", "2"]}), pa.table({"id": [1], "age": [30]}))
    patterns = "(a {id: 'x'})-->(b)", "(a WHERE a.id <> 'x' AND a.age IS NULL)", "(a {id: '1', age: 30})"
    assert assert_same_answers(graph, tmp_path, *patterns) == 4


def test_columns_of_odd_names_and_types(tmp_path):
    connection = duckdb.connect()
    edges = connection.sql(
        """SELECT 1 AS src, 2 AS dst, 7 AS simsql_src_key, 8 AS key, 9 AS id, NULL AS nothing, 'x' AS "a ""b",
                  {'zip': [1]} AS place, 'red'::ENUM('red', 'blue') AS colour, (1, 'b') AS pair"""
    )
    pattern = """(a)-[e WHERE e.simsql_src_key + e.key + e.id = 24 AND coalesce(e.nothing, 'no') = 'no'
                       AND e.`a "b` = 'x' AND e.place.zip[1] = 1 AND e.colour = 'red' AND e.pair[1] = 1]->(b)"""
    assert assert_same_answers(simsql.Graph(edges, connection=connection), tmp_path, pattern) == 2


@pytest.mark.parametrize(
    ("edges", "nodes", "pattern", "rows"),
    [
        ("Source,Target,Type\n1,2,Directed\n2,3,Undirected\n", None, "(a)-->(b)-->(a)", 4),
        ("src,dst,src_label,dst_label\n1,2,A,B\n2,3,B,A\n", "id,age\n1,5\n", "(a:A {age: 5})-->(b:B)", 2),
        (":START_ID(P),:END_ID(Q),:TYPE\n1,1,r\n", ":ID(P),:LABEL\n1,A;B\n", "(a:B)-[:r]->(b)", 2),
        (":START_ID(P),:END_ID(Q),src_label,dst_label\n1,1,A,B\n", None, "(a:A)-->(b:B)", 2),
        ("src,dst,label\n1,2,7\n2,3,8\n", "id,label\n1,4\n", "(a:4)-[:7]->(b)", 2),
        ("src,dst\n", "id,label\n1,A\n", "(a:A)", 1),
    ],
    ids=[
        "some undirected",
        "labels of ends",
        "id spaces",
        "overlapping id spaces",
        "integer labels",
        "no edges",
    ],
)
def test_forms_of_graph(edges, nodes, pattern, rows, tmp_path):
    for name, text in (("edges.csv", edges), ("nodes.csv", nodes or "")):
        (tmp_path / name).write_text(text)
    graph = simsql.Graph(tmp_path / "edges.csv", nodes and tmp_path / "nodes.csv")
    assert assert_same_answers(graph, tmp_path, pattern) == rows


def test_results_have_the_columns_of_the_sources(tmp_path):
    nodes = pa.table({"id": pa.array([1, 2], pa.int32()), "name": ["Ada", "Ben"], "unknown": pa.nulls(2)})
    paid = pa.table({"src": [1, 1, 2], "dst": [2, 2, 3], "amount": [5, 6, 7]})
    others = pa.table({"shop": [1, 1], "till": ["a", "b"], "name": [7.5, 8.0]})
    mapped = {
        "nodes": {"P": nodes, "Q": {"table": others, "id": ["shop", "till"]}},
        "edges": {"paid": {"table": paid, "from": "P", "to": "P"}},
    }
    for graph in (simsql.Graph(paid, nodes, undirected=True), simsql.Graph.from_mapping(mapped)):
        snapshot, _ = snapshots_of(graph, tmp_path)
        before, after = graph.match("(a)-->(b)"), snapshot.match("(a)-->(b)")
        assert after.nodes() == before.nodes()
        assert snapshot.match("(a)").nodes() == graph.match("(a)").nodes()
        assert after.edges(properties=True) == before.edges(properties=True)
        assert snapshot.describe().to_pylist() == graph.describe().to_pylist()


def test_why_validate_and_compare_run_on_a_snapshot(tmp_path):
    graph = graph_of([(1, "A"), (2, "B"), (3, "A")], [(1, 2), (3, 4)], undirected=True)
    snapshot, _ = snapshots_of(graph, tmp_path)
    pattern = "(a:A)-->(b:B)"
    assert str(snapshot.why(pattern, "a", 3)) == str(graph.why(pattern, "a", 3))
    assert listed(snapshot.validate(pattern)) == listed(graph.validate(pattern)) != []
    assert snapshot.compare(pattern).select([0, 1]) == graph.compare(pattern).select([0, 1])
