"""`why` names the piece of a condition that failed."""

import pyarrow as pa
import pytest

import simsql

import questions

RELAY = "(a)-[x]->(b)-[y]->(c) WHERE x.t < y.t"


@pytest.fixture(scope="module")
def graph():
    nodes = [(1, "A", 5), (2, "A", 1), (3, "B", 9), (4, "A", 2)]
    return questions.graph_of(nodes, [(1, 2, "r", 5), (2, 3, "r", 4), (3, 4, "s", 7)])


@pytest.mark.parametrize(
    ("pattern", "u", "v", "semantics", "lines"),
    [
        (
            RELAY,
            "b",
            3,
            None,
            [
                "3 matches b under dual. Its edges:",
                "  (a)-[x]->(b)  2 -[:r]-> 3, with x.t = 4",
                "  (b)-[y]->(c)  3 -[:s]-> 4, with y.t = 7",
            ],
        ),
        (
            RELAY,
            "a",
            1,
            "isomorphism",
            [
                "1 does not match a under isomorphism.",
                "  It is ruled out by x.t < y.t. Without that, it would have:",
                "  (a)-[x]->(b)  1 -[:r]-> 2, with x.t = 5",
                "  (b)-[y]->(c)  2 -[:r]-> 3, with y.t = 4",
            ],
        ),
        (
            "(a)-->(b) WHERE a <> b AND COUNT { (a)--() } > 1",
            "a",
            1,
            None,
            [
                "1 does not match a under dual.",
                "  It fails COUNT { (a)--(_1) } > 1: it has COUNT { (a)--(_1) } = 1.",
            ],
        ),
        (
            "(a:A) WHERE a.age > 1 AND a.age < 4 AND a <> 2",
            "a",
            1,
            None,
            [
                "1 does not match a under dual.",
                "  1 fails a.age < 4, in the condition of "
                "(a:A WHERE a.age > 1 AND a.age < 4 AND a <> 2): it has age = 5.",
            ],
        ),
        (
            RELAY + " RETURN c",
            "b",
            1,
            None,
            [
                "1 does not match b under homomorphism. It fails under dual too.",
                "  1 as b misses (a)-[x]->(b): it has no edge from any (a).",
            ],
        ),
    ],
)
def test_the_words(graph, pattern, u, v, semantics, lines):
    assert str(graph.why(pattern, u, v, semantics)).splitlines() == lines


@pytest.mark.parametrize("seed", range(4))
def test_the_verdict_is_that_of_the_answer(seed):
    nodes, edges = questions.random_graph(seed)
    pattern = questions.random_question(seed, (*questions.LOCAL, "turns")).text
    wanted, graph = questions.expected(nodes, edges, pattern, "dual"), questions.graph_of(nodes, edges)
    assert [bool(graph.why(pattern, "b", v)) for v in (0, 1)] == [("b", v) in wanted for v in (0, 1)]


def test_what_why_and_validate_cannot_take_is_named(graph):
    with pytest.raises(simsql.SimsqlError, match="why cannot take a repeated group"):
        graph.why("(a) (()-->())+ (b)", "a", 1)
    with pytest.raises(simsql.SimsqlError, match="validate cannot take a sub-pattern"):
        graph.validate("(a:A) WHERE NOT (a)-->()")


def test_a_condition_on_converted_text_is_quoted_as_written():
    graph = simsql.Graph(pa.table({"src": [1], "dst": [2], "sent": ["15/03/2024"]}))
    assert "e.sent >= '2024-06-01']" in str(graph.why("(a)-[WHERE sent >= '2024-06-01']->(b)", "a", 1))
