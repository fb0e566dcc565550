"""Whole questions on Spark: scopes, sub-patterns, joins and RETURN."""

import uuid
from datetime import date
from decimal import Decimal

import pyarrow as pa
import pytest

import simsql
from simsql._api.pattern import shape_of

import questions
from helpers import EVERY_CASE, conformance_cases

PEOPLE = pa.table(
    {
        "id": [1, 2, 3, 4],
        "label": ["A", "A", "B", "B"],
        "name": ["Ada", "bo", "Cy", None],
        "size": [2.6, 3.5, 0.5, None],
        "born": [date(1990, 1, 31), date(1991, 2, 1), None, date(1990, 3, 1)],
        "card": pa.array([uuid.UUID(int=v).bytes for v in range(4)], pa.uuid()),
    }
)
PAID = pa.table(
    {
        "src": [1, 1, 1, 2, 3],
        "dst": [2, 2, 3, 3, 4],
        "amount": list(map(Decimal, ["1.5", "2", "4", "3", "0.1"])),
    }
)


def agree(spark, pattern, semantics=None):
    graph = simsql.Graph(PAID, PEOPLE)
    there, here = graph.match(pattern, semantics, engine=spark), graph.match(pattern, semantics)
    assert len(here) > 0
    assert there.to_arrow() == here.to_arrow()
    return there


def test_items_have_duckdbs_values_and_types(spark):
    found = agree(
        spark,
        """MATCH (a)-[x]->(b) WHERE NOT (b)-->(:A)
           RETURN upper(a.name) AS who, a.card, a.size::INT AS size, a.born + INTERVAL 1 MONTH AS later, count(*) AS n,
             sum(x.amount) AS total, avg(b.id) AS mean, list(b.name ORDER BY x.amount) AS payees
           ORDER BY upper(a.name) || '!' DESC SKIP 1 LIMIT 2""",
    )
    assert [row["who"] for row in found.to_spark().collect()] == ["BO", "ADA"]


def test_node_and_edge_scopes_narrow_a_relation(spark):
    agree(spark, "MATCH (a:!B)-[x]->(b) WHERE x.amount > a.size AND COUNT { (a)-->() } > 1", "dual")


def test_a_join_counts_without_listing(spark):
    assert simsql.Graph(PAID, PEOPLE).count("(a)-->(b)-->(c)", "homomorphism", engine=spark) == 3


def test_rows_that_disagree_are_named(spark):
    graph = simsql.Graph(PAID, pa.table({"id": [1, 1], "name": ["Ada", "Ida"]}))
    with pytest.raises(simsql.SimsqlError, match=r"^the node 1 has rows that disagree on the column 'name'"):
        graph.match("MATCH (a {id: 1}) RETURN a.name", engine=spark)


@pytest.mark.parametrize(
    ("pattern", "semantics", "named"),
    [
        ("(a)-[x]->(b)-[y]->(c) WHERE x.amount < y.amount", "dual", "Spark cannot take a condition over two"),
        ("(a:A) RETURN a ORDER BY [a.size]", None, r"cannot ORDER BY a value of the type DOUBLE\[\]"),
    ],
)
def test_the_rest_is_refused_by_name(spark, pattern, semantics, named):
    with pytest.raises(simsql.SimsqlError, match=named):
        simsql.Graph(PAID, PEOPLE).match(pattern, semantics, engine=spark)


@pytest.mark.parametrize(
    "case", conformance_cases("queries") if EVERY_CASE else conformance_cases("queries")[:1]
)
def test_conformance(spark, case):
    graph, pattern = questions.graph_of(case["nodes"], case["edges"]), case["pattern"]
    if case["semantics"] == "dual" and shape_of(pattern).turn_tests():
        with pytest.raises(simsql.SimsqlError, match="two neighbouring edges"):
            graph.match(pattern, "dual", engine=spark)
    else:
        found = graph.match(pattern, case["semantics"], engine=spark)
        assert questions.answer_of(found.to_arrow(), pattern) == questions.published(case)


def test_a_node_known_only_from_edges_has_its_key(spark):
    ends = {"from": "Account", "to": "Account", "src": ["b1", "n1"], "dst": ["b2", "n2"]}
    graph = simsql.Graph.from_mapping(
        {
            "nodes": {
                "Account": {"table": pa.table({"bank": ["N"], "number": [1]}), "id": ["bank", "number"]}
            },
            "edges": {
                "paid": {"table": pa.table({"b1": ["N"], "n1": [1], "b2": ["a,b"], "n2": [7]}), **ends}
            },
        }
    )
    assert list(graph.match("(a)-->(b {number: 7}) RETURN b.bank, b.number", engine=spark)) == [("a,b", 7)]


def test_a_simple_key_and_columns_where_the_types_leave_no_edge(spark):
    graph = simsql.Graph.from_mapping(
        {
            "nodes": {"A": pa.table({"id": [1], "age": [30]}), "B": pa.table({"id": [1]})},
            "edges": {"r": {"table": pa.table({"src": [1], "dst": [9], "w": [2]}), "from": "A", "to": "B"}},
        }
    )
    assert list(graph.match("(a)-->(b {id: 9}) RETURN a.id, b.id", engine=spark)) == [(1, 9)]
    assert list(graph.match("(a:A)-[x]-(b:A) RETURN count(b.age), max(x.w)", engine=spark)) == [(0, None)]


def test_a_condition_that_a_node_without_a_row_meets(spark):
    graph = simsql.Graph(PAID, PEOPLE.slice(1))
    assert list(graph.match("(a WHERE a.name IS NULL)-->() RETURN DISTINCT a", engine=spark)) == [(1,)]


def test_lists_of_text_and_an_undirected_range(spark):
    agree(
        spark,
        f"MATCH (a)-[*2]-(b) WHERE a.card IN ['{uuid.UUID(int=1)}'] AND b.born IN ['1990-3-1'] RETURN a, b",
    )
