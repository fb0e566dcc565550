"""An empty answer says why, and what it says is true."""

import re

import pyarrow as pa
import pytest

import simsql

import questions
from helpers import EVERY_CASE, ROOT, SEMANTICS

NODES = pa.table(
    {"id": [1, 2, 3, 4], "label": ["Person"] * 3 + ["Firm"], "name": ["Ada", "Bo", "Cy", "Dune"]}
)
EDGES = pa.table(
    {
        "src": [1, 2, 3],
        "dst": [2, 3, 4],
        "label": ["paid", "paid", "owns"],
        "amount": [10, 20, 0],
        "sent": ["1 March 2024", "2 March 2024", "3 March 2024"],
    }
)
RULE_FILE = ROOT / "examples" / "rules" / "cardinality.sql"


@pytest.fixture(scope="module")
def graph():
    return simsql.Graph(EDGES, NODES)


@pytest.mark.parametrize(
    ("question", "reason"),
    [
        ("(a:Person {name: 'Zed'}) RETURN a", "no node fits (a:Person WHERE a.name = 'Zed')."),
        ("(a)-->(b:Persn) RETURN b", "no node has the label 'Persn'. Did you mean 'Person'?"),
        ("(a) WHERE a = 7 RETURN a", "no node fits (a WHERE a = 7)."),
        ("(a:Person&Firm)", "no node fits (a:Person&Firm)."),
        ("(a:Person) WHERE NOT (a)-->()", "no node fits (a:Person) WHERE NOT EXISTS { (a)-->(_1) }."),
        ("(a)-[:payd]->(b) RETURN b, count(*)", "no edge has the label 'payd'. Did you mean 'paid'?"),
        ("(a)-[x]->(b) WHERE x.amount > 99 RETURN a", "no edge fits (a)-[x WHERE x.amount > 99]->(b)."),
        (
            "(a)-[x]->(b) WHERE x.sent > '2025-01-01' RETURN a",
            "no edge fits (a)-[x WHERE x.sent > '2025-01-01']->(b).",
        ),
        (
            "(z)-->(a)-->(b) WHERE a.name > b.name RETURN a",
            "no edge fits (a)-->(b) WHERE a.name > b.name. Some do with the arrow turned round.",
        ),
        ("(a {id: 1})-[*1..2]-(b:Firm) RETURN b", "no path fits (a WHERE a.id = 1)-[*1..2]-(b:Firm)."),
        ("(a)-[*]->(a) RETURN a", "no cycle fits (a)-[*1..]->(a)."),
        (
            "(a) ((x)-->(y WHERE y.id > 9)){1,2} (b) RETURN b",
            "no path fits (a) ((x)-->(y WHERE y.id > 9)){1,2} (b).",
        ),
        (
            "(a)-->(b)-->(c)-->(d)-->(e) RETURN a",
            "some edges fit (d)-->(e), but none does so together with (a)-->(b), (b)-->(c), (c)-->(d).",
        ),
        (
            "(a)-[x:paid]->(b)-[y:paid]->(c) WHERE x.amount > y.amount",
            "the pattern has a match, but none that meets x.amount > y.amount.",
        ),
        (
            "(a)-->(b)-->(c)-->(d) WHERE a < d AND a.name = d.name RETURN a",
            "the pattern has a match, but none that meets a < d AND a.name = d.name.",
        ),
        (
            "MATCH DIFFERENT EDGES (a)-->(b)<--(c) RETURN a",
            "every match takes some edge twice, which DIFFERENT EDGES rules out.",
        ),
        (
            "(a)--(b)--(c)--(a) RETURN a",
            "the pattern has a dual match, but none under homomorphism, where each pattern node stands for "
            "one node, so a cycle must close exactly.",
        ),
        ("(a) RETURN a SKIP 4", "SKIP 4 passes over every row."),
        ("(a:Firm)-->(b) RETURN count(*) SKIP 1", "SKIP 1 passes over every row."),
        ("(a {id: 9}) RETURN a SKIP 4", "no node fits (a WHERE a.id = 9)."),
        ("(a) RETURN a LIMIT 0", "LIMIT 0 asks for no rows."),
    ],
)
def test_it_names_the_part_that_fails(graph, question, reason):
    assert graph.match(question).reason == reason


@pytest.mark.parametrize(
    "semantics", [*SEMANTICS, "homomorphism", RULE_FILE], ids=lambda name: str(name)[-15:]
)
def test_under_every_semantics(graph, semantics):
    assert graph.match("(a {id: 9})-->(b {id: 8})", semantics).reason.startswith(
        "no node fits (a WHERE a.id = 9)."
    )
    nothing = simsql.Graph(EDGES.slice(0, 0), NODES.slice(0, 0))
    assert nothing.match("(a)-->(b)", semantics).reason.startswith("the graph is empty.")


def test_a_graph_of_edges_alone_is_not_called_empty():
    graph = simsql.Graph(EDGES)
    assert graph.match("(a {id: 9})-->(b) RETURN b").reason == "no node fits (a WHERE a.id = 9)."
    assert graph.match("(a:Firm)-->(b) RETURN b").reason.startswith("the nodes have no labels, so none has")


def test_the_tests_that_unique_adds_are_not_blamed(graph):
    assert graph.match("(a)-->(b)<--(c)", "isomorphism", unique=True).reason == (
        "the pattern has a dual match, but none under isomorphism, where each pattern node needs a node of its own."
    )


def test_a_rule_file_that_asks_more_is_blamed(graph):
    reason = graph.match("(b:Person)<--(a)-->(c:Person)", RULE_FILE).reason
    assert reason.endswith(" match, but the rules of cardinality leave no row.")


@pytest.mark.parametrize(
    "question",
    ["(a:Firm)-->(b)", "(a:Firm)-[*0..2]->(b:Person)", "(a:Firm) ((x)-->(y)){1,2} (b) WHERE NOT (a)-->()"],
)
def test_the_semantics_that_it_suggests_takes_the_question(graph, question):
    assert graph.match(question).reason.endswith("use the semantics partial_dual.")
    assert len(graph.match(question, "partial_dual")) > 0


@pytest.mark.parametrize(
    "items",
    ["month(e.sent), count(*)", "month(e.sent + 1) AS m, round(e.amount, 1), upper(e.sent::TEXT) ORDER BY m"],
)
def test_a_file_of_only_a_header(items, tmp_path):
    (path := tmp_path / "quiet.csv").write_text("src,dst,sent,amount\n")
    result = simsql.Graph(path).match(f"(a)-[e WHERE year(sent) = 2024]->(b) RETURN {items}")
    assert (list(result), result.reason) == ([], "the graph is empty.")


def test_what_it_says_of_random_questions_holds_for_the_plain_matcher():
    kinds = set()
    for seed in range(2000 if EVERY_CASE else 40):
        nodes, edges = questions.random_graph(seed, size=5)
        pattern, semantics = questions.random_question(seed).text, "isomorphism"
        if questions.expected(nodes, edges, pattern, semantics):
            continue
        reason = questions.graph_of(nodes, edges).match(pattern, semantics).reason
        kinds.add(reason.split()[1])
        assert not reason.startswith("nothing"), pattern
        if quoted := re.fullmatch(r"no \w+ fits (.*?)\.( Some do.*)?", reason):
            assert not questions.expected(nodes, edges, quoted[1], "homomorphism"), (pattern, reason)
        elif "has a dual match," in reason and "apart from" not in reason and "DIFFERENT" not in pattern:
            assert questions.expected(nodes, edges, pattern, "dual"), pattern
    assert kinds >= {"node", "edge", "pattern"}
