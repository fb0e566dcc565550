"""The smallest case of each fault that differential testing has found."""

import uuid

import duckdb
import pyarrow as pa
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


@pytest.mark.parametrize(("question", "found"), [("(a) WHERE a IN $ids", 0), ("(a WHERE a NOT IN $ids)", 1)])
def test_a_bare_uuid_is_looked_up_in_a_list_of_text_where_no_column_is_read(question, found):
    ids = [uuid.UUID(int=v) for v in range(3)]
    ends = {end: pa.array([v.bytes], pa.uuid()) for end, v in zip(("src", "dst"), ids, strict=False)}
    result = simsql.Graph(pa.table(ends)).match(question, params={"ids": [str(ids[0]), str(ids[2])]})
    assert result.relation.fetchall() == [("a", ids[found])]


@pytest.mark.parametrize(
    "question",
    [
        "(a)-->(b), (c)-->(d) RETURN DISTINCT a, d",
        "(a)-->(b), (c)-->(d) RETURN a, c, count(*)",
    ],
)
def test_parts_that_are_counted_apart_are_not_joined_on_their_counts(question):
    edges = [*EDGES, (1, 3, "r", 3)]
    found = questions.graph_of(NODES, edges).match(question).to_arrow()
    assert questions.answer_of(found, question) == questions.expected(NODES, edges, question, "homomorphism")


def test_a_recomputed_watch_does_not_report_a_match_whose_nodes_were_stored_in_another_order():
    connection = duckdb.connect().execute(
        "CREATE TABLE edges AS FROM (VALUES (1, 2), (3, 2), (4, 2)) AS _(src, dst)"
    )
    watch = simsql.Graph("edges", connection=connection).watch("(a)-->(b) WHERE NOT (b)-->()", "strong")
    connection.execute("UPDATE simsql_store.watch_1_matches SET pairs = list_reverse(pairs)")
    delta = watch.update(insert_edges=[(8, 9)])
    assert delta.stats["method"] == "recomputed" and delta.removed.num_rows == 0
    assert delta.added["node"].to_pylist() == [8, 9]
