"""The smallest case of each fault that the differential test has found."""

import pytest

import simsql

import questions

NODES = [(1, "A", 1), (2, "A", 2), (3, "B", 3)]
EDGES = [(1, 2, "r", 1), (2, 3, "s", 2)]


@pytest.mark.parametrize("steps", [False, True])
def test_compiled_sql_returns_a_sub_pattern_after_a_hop_range(steps):
    connection = questions.connected(NODES, EDGES)
    question = "(a)-[*]->(b) RETURN b, (b)<-[:s]-(), COUNT { (b)<-[x]-() WHERE x.t = b.age - 1 } ORDER BY b"
    text = simsql.compile(question, "dual", connection=connection, steps=steps)
    assert connection.sql(text).fetchall() == [(2, False, 1), (3, True, 1)]
