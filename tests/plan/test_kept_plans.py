"""A small question that is put again is one statement, whatever its constants, and has the same answer."""

import datetime as dt
import random
import re
from decimal import Decimal

import duckdb
import pyarrow as pa
import pytest

import simsql
from simsql._support import tuning

import questions
from helpers import EVERY_CASE, RELATIONS, expected, graph_of, random_case, rows_of

TABLES = """
CREATE TABLE nodes AS
  SELECT range AS id, 'P' AS label, 'n' || range AS name, DATE '2020-01-01' + range::INT AS born FROM range(60000);
CREATE TABLE edges AS SELECT range % 60000 AS src, (range * 7 + range // 60000) % 60000 AS dst, range % 10 AS weight
  FROM range(120000);
"""
TWO_HOPS = "(a:P {name: $name})-->(b)-[x WHERE x.weight >= $least]->(c)"
JOIN = """
SELECT DISTINCT unnest(['a', 'b', 'c']), unnest([x.src, y.src, y.dst])
FROM nodes JOIN edges AS x ON x.src = id JOIN edges AS y ON y.src = x.dst WHERE name = $name AND y.weight >= $least
"""


@pytest.fixture(autouse=True)
def however_busy_the_machine(monkeypatch):
    monkeypatch.setattr(tuning, "KEPT_PLAN_NOTICEABLE_SECONDS", 1e9)


@pytest.fixture
def connection():
    return duckdb.connect().execute(TABLES)


@pytest.mark.parametrize("storage", ["tables", "snapshot"])
def test_one_statement_for_any_values(storage, connection, tmp_path, monkeypatch):
    graph = simsql.Graph("edges", "nodes", connection=connection)
    if storage == "snapshot":
        graph.snapshot(tmp_path / "graph.duckdb")
        graph = simsql.Graph.from_snapshot(tmp_path / "graph.duckdb")
    values = [("n1", 0), ("n2", 1), ("n77", 9), ("nobody", 0), ("it's '\" $least", 2), ("N3", 0), ("n3", 2)]
    statements = []
    for name, least in values:
        found = graph.match(TWO_HOPS, params={"name": name, "least": least})
        assert sorted(found) == sorted(connection.execute(JOIN, {"name": name, "least": least}).fetchall())
        statements.append(found.stats["statements"])
        if len(statements) == 2:
            monkeypatch.setattr("simsql._plan.passes.optimised", None)  # Any further planning fails.
    assert statements[0] > 2
    assert statements[2:] == [1] * (len(values) - 2)


def test_constants_written_in_the_pattern_and_dates(connection):
    graph = simsql.Graph("edges", "nodes", connection=connection)
    for day in (1, 2, 3, 4):
        born = dt.date(2020, 1, 1 + day)
        found = graph.match(f"(a {{born: DATE '{born}'}})-->(b) RETURN a.name, b ORDER BY b")
        assert list(found) == [(f"n{day}", 7 * day), (f"n{day}", 7 * day + 1)]
        assert graph.count("(a {born: $born})-->(b)", "isomorphism", params={"born": born}) == 2
    assert found.stats["statements"] == 1


@pytest.mark.parametrize(
    "values", [(1, 2, -1, -3), (0.5, 1.5, -2.5, 1e300), tuple(map(Decimal, ("1.0", "2.5", "-2.5")))]
)
def test_numbers_of_either_sign(values):
    weights = [-3, -1, 0, 1, 3]
    graph = simsql.Graph(pa.table({"src": range(5), "dst": range(5), "weight": weights}))
    for value in values:
        found = graph.match("(a)-[x WHERE x.weight > -$bound]->(a) RETURN x.weight", params={"bound": value})
        assert sorted(weight for (weight,) in found) == [weight for weight in weights if weight > -value]


@pytest.mark.parametrize(
    "number", ["0.1", "1", "1e-1", "16777217", "0.100000000000000000001", "9" * 20, ".5"]
)
def test_a_number_as_a_parameter_means_what_it_does_in_sql(number):
    connection = duckdb.connect().execute(
        "CREATE TABLE edges AS SELECT n AS src, n AS dst, v::FLOAT AS f, v::DOUBLE AS d, v::DECIMAL(38, 21) AS x, "
        "v::INT AS i FROM (VALUES (0, '0.1'), (1, '1'), (2, '16777216'), (3, '0.5')) AS _(n, v)"
    )
    graph = simsql.Graph("edges", connection=connection)
    for column in "fdi" if len(number) > 19 else "fdxi":
        wanted = connection.execute(
            f"SELECT src FROM edges WHERE {column} >= {number} ORDER BY src"
        ).fetchall()
        for _ in range(3):
            found = graph.match(f"(a)-[e WHERE e.{column} >= {number}]->(b) RETURN a ORDER BY a")
            assert list(found) == wanted
        assert found.stats["statements"] == 1


def test_a_hop_range_is_one_statement_too(connection):
    graph = simsql.Graph("edges", "nodes", connection=connection)
    for v in (1, 2, 3):
        found = graph.match("(a {name: $name})-[*1..2]->(b)", params={"name": f"n{v}"})
        near = {7 * v, 7 * v + 1}
        assert set(found) == {("a", v), *(("b", x) for x in near | {7 * x + k for x in near for k in (0, 1)})}
    assert found.stats["statements"] == 1


def test_a_join_chooses_the_end_to_search_from_at_each_call(connection):
    """From every node that leads to the second name, a search would list billions of pairs."""
    graph = simsql.Graph("edges", "nodes", connection=connection)
    for name in ("nobody", "nobody", "nobody"):
        found = graph.match("(a)-[*]->(b {name: $name}) RETURN count(*)", params={"name": name})
        assert list(found) == [(0,)] and found.stats["statements"] > 1
    assert list(graph.match("(a)-[*]->(b {name: $name}) RETURN count(*)", params={"name": "n1"})) == [
        (60000,)
    ]


def test_a_plan_for_equal_constants_does_not_serve_different_ones():
    graph = simsql.Graph(pa.table({"src": [1, 2, 3], "dst": [2, 3, 4], "weight": [5, 5, 6]}))
    pattern = "(a)-[{weight: $first}]->(b)-[{weight: $second}]->(c)"
    for second, nodes in [(5, [1, 2, 3])] * 3 + [(6, [2, 3, 4])] * 3:
        assert [node for _, node in graph.match(pattern, params={"first": 5, "second": second})] == nodes


def test_conditions_that_differ_only_in_case_stay_apart():
    """sqlglot cannot parse `^@`, so these are kept as text. They are selective enough to share a scan if equal."""
    others = [9] * 500_000
    edges = {
        "src": [1, 2, 3, *others],
        "dst": [2, 3, 4, *others],
        "kind": ["A", "a", "A"] + ["x"] * len(others),
    }
    graph = simsql.Graph(pa.table(edges))
    for first, second, nodes in [("A", "a", [1, 2, 3])] * 3 + [("a", "A", [2, 3, 4])] * 3:
        pattern = f"(a)-[x WHERE x.kind ^@ '{first}']->(b)-[y WHERE y.kind ^@ '{second}']->(c)"
        assert [node for _, node in graph.match(pattern)] == nodes


def test_it_sees_the_tables_as_they_are_now(connection):
    graph, params = simsql.Graph("edges", "nodes", connection=connection), {"name": "n1", "least": 0}
    for _ in range(3):
        before = graph.match(TWO_HOPS, params=params)
    connection.execute("DELETE FROM edges WHERE src = 7; INSERT INTO edges VALUES (1, 5, 0)")
    after = graph.match(TWO_HOPS, params=params)
    assert after.stats["statements"] == 1
    assert sorted(before) != sorted(after) == sorted(connection.execute(JOIN, params).fetchall())


def test_a_bad_value_is_an_error_and_the_next_is_answered(connection):
    graph, pattern = simsql.Graph("edges", "nodes", connection=connection), "(a {born: $born})-->(b)"
    for _ in range(3):
        assert len(graph.match(pattern, params={"born": "2020-01-02"})) == 3
    with pytest.raises(simsql.SimsqlError, match="yesterday"):
        graph.match(pattern, params={"born": "yesterday"})
    assert len(graph.match(pattern, params={"born": "2020-01-03"})) == 3


def test_a_plan_that_turns_out_slow_is_given_up(connection, monkeypatch):
    graph, params = simsql.Graph("edges", "nodes", connection=connection), {"name": "n1", "least": 0}
    monkeypatch.setattr(tuning, "KEPT_PLAN_NOTICEABLE_SECONDS", 0)
    monkeypatch.setattr(tuning, "KEPT_PLAN_MAX_SLOWDOWN", 0)
    first, _, third, fourth = (graph.match(TWO_HOPS, params=params) for _ in range(4))
    assert min(third.stats["statements"], fourth.stats["statements"]) > 2
    assert list(first) == list(fourth)


@pytest.mark.parametrize("borrowed", [False, True])
def test_values_that_start_a_long_cascade_on_a_cycle(borrowed):
    """Edges of kind 0 are a circle, and those of kind 1 a path with more nodes than there are rounds."""
    rows = {"src": [0, 1, *range(10, 410)], "dst": [1, 0, *range(11, 411)], "kind": [0, 0] + [1] * 400}
    connection = duckdb.connect().execute("BEGIN") if borrowed else None
    graph = simsql.Graph(pa.table(rows), connection=connection)
    pattern = "(a)-[{kind: $kind}]->(b)-[{kind: $kind}]->(a)"
    for kind in (0, 0, 0, 1, 1, 0):
        assert len(graph.match(pattern, params={"kind": kind})) == (0 if kind else 4)


@pytest.mark.parametrize("seed", range(200 if EVERY_CASE else 16))
def test_relations_again_and_again(seed):
    nodes, edges, pattern = random_case(seed)
    graph, semantics = graph_of(nodes, edges), RELATIONS[seed % 2]
    answer = expected(nodes, edges, pattern, semantics)
    for _ in range(2):
        assert rows_of(graph.match(pattern, semantics)) == answer, pattern
        assert graph.count(pattern, semantics) == len(answer), pattern


@pytest.mark.parametrize("seed", range(300 if EVERY_CASE else 24))
def test_whole_questions_again_with_other_numbers(seed, tmp_path):
    rng = random.Random(seed)
    nodes, edges = questions.random_graph(seed, size=12)
    graph = questions.graph_of(nodes, edges)
    if seed % 2:
        graph, nodes, edges = questions.by_type(nodes, edges)
    if seed % 3 == 0:
        graph.snapshot(tmp_path / "graph.duckdb")
        graph = simsql.Graph.from_snapshot(tmp_path / "graph.duckdb")
    semantics, returning = rng.choice(
        [("dual", None), ("dual", "local"), ("homomorphism", "rows"), ("isomorphism", None)]
    )
    uses = (*questions.LOCAL, *questions.WALKS, "turns") if semantics == "dual" else questions.EVERYTHING
    first = questions.random_question(seed, uses, returning=returning).text
    for shift in (0, 0, 1):
        pattern = re.sub(r"(?<=[<>=] )\d+", lambda number, shift=shift: str(int(number[0]) + shift), first)
        found = questions.answer_of(graph.match(pattern, semantics).to_arrow(), pattern)
        assert found == questions.expected(nodes, edges, pattern, semantics), pattern
