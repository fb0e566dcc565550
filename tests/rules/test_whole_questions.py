"""Whole questions, by match and by compiled SQL, against published answers, a reference and plain joins."""

from collections import Counter

import duckdb
import pyarrow as pa
import pytest

import simsql
from simsql import Pattern, SimsqlError, SimsqlWarning
from simsql._support import tuning

import questions
from helpers import conformance_cases, listed, rows_of
from questions import LOCAL, WALKS, answer_of, expected, random_graph, random_question


def compiled(nodes, edges, pattern, semantics):
    connection = questions.connected(nodes, edges)
    return connection.sql(simsql.compile(pattern, semantics, connection=connection)).to_arrow_table()


@pytest.mark.parametrize("case", conformance_cases("queries"))
def test_match_and_compiled_sql_give_the_published_answer(case):
    nodes, edges, pattern, semantics = (case[key] for key in ("nodes", "edges", "pattern", "semantics"))
    matched = questions.graph_of(nodes, edges).match(pattern, semantics).to_arrow()
    for table in (matched, compiled(nodes, edges, pattern, semantics)):
        assert answer_of(table, pattern) == questions.published(case)
        assert table.column_names == case.get("columns", table.column_names)


@pytest.mark.parametrize("seed", range(100, 115))
def test_return_gives_the_rows_of_the_join(seed):
    nodes, edges = random_graph(seed, size=20)
    question = random_question(seed, (*LOCAL, "turns", "whole", "different"), returning="rows")
    found = questions.graph_of(nodes, edges).match(question.text).to_arrow()
    assert Counter(listed(found)) == Counter(
        questions.connected(nodes, edges).execute(question.join).fetchall()
    )


@pytest.mark.parametrize(
    "test",
    [
        "x.t < y.t",
        "x.t >= y.t + 2 AND a <> c",
        "y.t BETWEEN x.t + 1 AND x.t + 2",
        "x.t % 2 = y.t % 2 AND x.t > y.t AND a.age <= c.age",
        "x.t <> y.t AND a <> c",
        "x.t < y.t AND y.t < x.t + 4 AND a.age > c.age",
        "x.t < y.t AND NOT (c)--(a)",
        "COUNT { (a)-->() } > COUNT { (c)-[k]->() WHERE k.t > y.t }",
    ],
)
def test_on_a_tree_dual_with_turns_is_the_pairs_of_homomorphism(test):
    graph = questions.graph_of(*random_graph(5, size=30))
    pattern = f"(a)-[x]->(b)-[y]->(c)-[:s]-(d:A) WHERE {test}"
    pairs = rows_of(graph.match(pattern, "homomorphism", merge=True))
    assert pairs < rows_of(graph.match(pattern.partition(" WHERE")[0]))
    assert pairs and rows_of(graph.match(pattern)) == pairs


@pytest.mark.parametrize(
    "more", ["", ", (b)-[*2..]->(c:A), (c)-[:r]->(a)", " MATCH (b) WHERE NOT (a)-[:s {t: x.t + y.t}]->()"]
)
def test_turns_on_a_cycle_reach_their_fixpoint(more, monkeypatch):
    monkeypatch.setattr(tuning, "TURN_MAX_SWEEPS", 1)
    nodes = [(v, "A", 0) for v in range(16)]
    edges = [(v, v + 1, "r", 1) for v in range(9)] + [(v, (v + 1) % 3 + 12, "r", 1) for v in (12, 13, 14)]
    edges += [(v, w, "r", 2) for v in (12, 13, 14) for w in (12, 13, 14)]
    pattern = "(a)-[x]->(b)-[y]->(k)-[z]->(a) WHERE x.t <= y.t AND y.t <= z.t AND z.t <= x.t + 1"
    pattern = pattern.replace(" WHERE", more + " WHERE") if more[:1] == "," else pattern + more
    wanted = expected(nodes, edges, pattern, "dual")
    assert {v for _, v in wanted} == {12, 13, 14}
    assert rows_of(questions.graph_of(nodes, edges).match(pattern)) == wanted
    assert answer_of(compiled(nodes, edges, pattern, "dual"), pattern) == wanted


@pytest.mark.parametrize("test", ["x.t < y.t", "x.t < y.t AND y.t <= x.t + 10"])
def test_time_order_through_a_hub_tries_no_pairs(test):
    """There are ten billion."""
    connection = duckdb.connect().execute(
        "CREATE TABLE e AS SELECT range + 1 AS src, 0 AS dst, 20 * range AS t FROM range(100_000) "
        "UNION ALL SELECT 0, -1 - range, 40 * range + 5 FROM range(-50_000, 50_000) WHERE range < 0 OR range % 2 = 0"
    )
    connection.execute("UPDATE e SET dst = dst - 1_000_000 WHERE src = 0")
    pattern = f"(a)-[x]->(b)-[y]->(c) WHERE {test} RETURN count(a)"
    [(found,)] = simsql.Graph("e", connection=connection).match(pattern, "dual").relation.fetchall()
    assert found == (25_000 if "10" in test else 99_997)


@pytest.mark.parametrize("seed", range(6))
def test_a_minimal_pattern_has_the_same_matches(seed):
    nodes, edges = random_graph(seed)
    text = random_question(seed, (*LOCAL, *WALKS, "turns")).text
    pattern = Pattern.parse(
        f"MATCH (p)<--(a)-->(q), (a)-->(r) WHERE NOT (p)-[:s]->() AND NOT (q)-[:s]->() {text}"
    )
    minimal = str(pattern.minimize())
    assert "(q)" not in minimal and "(p)" in minimal
    kept = expected(nodes, edges, minimal, "dual")
    assert kept == {(u, v) for u, v in expected(nodes, edges, str(pattern), "dual") if u in dict(kept)}


@pytest.mark.parametrize(
    ("pattern", "symmetries"),
    [
        ("(a)--(b)--(c)--(a)", 6),
        ("(a)-->(b)-->(c)-->(a)", 3),
        ("(a)--(b)--(c)--(d)--(a) WHERE NOT (a)--(c)", 4),
        ("(a)-[x]->(b)<-[y]-(c) WHERE x.t = y.t AND a.age + c.age > 1", 2),
        ("(a)-[x]->(b)<-[y]-(c) WHERE x.t <= y.t", 1),
        ("(a WHERE age > 1)-->(b)<--(c), (d)-->(b) WHERE c.age > 1", 2),
    ],
)
def test_unique_keeps_one_of_each_symmetric_set(pattern, symmetries):
    graph = questions.graph_of(*random_graph(3, size=12))
    every, unique = (rows_of(graph.match(pattern, "isomorphism", unique=flag)) for flag in (False, True))
    assert unique and unique <= every and len(unique) * symmetries == len(every)
    assert {frozenset(dict(m).values()) for m in unique} == {frozenset(dict(m).values()) for m in every}


@pytest.fixture(scope="module")
def people():
    nodes = pa.table(
        {"id": [1, 2, 3], "label": ["Person"] * 3, "name": ["O'Neil", "'; DROP", "Ada"], "b": [5, 0, 0]}
    )
    edges = pa.table({"src": [1, 2, 2], "dst": [2, 3, 2], "label": ["knows"] * 3, "since": [1, 2, 3]})
    return simsql.Graph(edges, nodes)


@pytest.mark.parametrize(
    ("pattern", "params", "rows"),
    [
        ("(a {name: $n}) RETURN a", {"n": "'; DROP"}, [(2,)]),
        ("(a) WHERE a.name = $n RETURN a", {"n": "x' OR true --"}, []),
        ("(a) WHERE a IN $ids RETURN a ORDER BY a DESC LIMIT $n", {"ids": {1, 2}, "n": 1}, [(2,)]),
        ("(a) WHERE a.b -$n = 7 RETURN $s", {"n": -2, "s": "$n {{ x }}\n"}, [("$n {{ x }}\n",)]),
        ('(`a"; --`)-[`x\'`]->({id: 3}) RETURN `a"; --`.name, `x\'`.since AS `"`', {}, [("'; DROP", 2)]),
        (
            "(a) WHERE a.name STARTS WITH 'O' || '''' OR toLower(a.name) =~ 'a.a' RETURN size(collect(a))",
            {},
            [(2,)],
        ),
        (
            "(a)-[x]->(c WHERE c <> a AND name ENDS WITH 'a') RETURN type(x), labels(c)",
            {},
            [("knows", ["Person"])],
        ),
        ("(a WHERE b > 1)-->(b) RETURN b", {}, [(2,)]),
        (
            "(a)-[x]->() WHERE COUNT { (a)-[x]->() } = 1 AND x.since = 3 RETURN a.*",
            {},
            [(2, "Person", "'; DROP", 0)],
        ),
        (
            "(a) RETURN a, COUNT { (a)--() } AS n, (a)-->(a) ORDER BY n DESC, 1 SKIP 0 LIMIT 2",
            {},
            [(2, 3, True), (1, 1, False)],
        ),
        ("(a {id: 1}) (()-->()) (c) ((i)-->(j) WHERE i <> j)* (d) RETURN d ORDER BY d", {}, [(2,), (3,)]),
        (
            "(a) WHERE EXISTS { (a)-->(m) WHERE EXISTS { (m)-->(k) WHERE (k)<-[*2]-(a) AND k.b < a.b } } RETURN a",
            {},
            [(1,)],
        ),
    ],
)
def test_small_questions(people, pattern, params, rows):
    assert listed(people.match(pattern, params=params).to_arrow()) == rows


@pytest.mark.parametrize(
    ("pattern", "semantics", "message"),
    [
        (
            "(a)-[x]->()-[y]->() WHERE x.since < y.since",
            "simulation",
            "cannot test x.since < y.since.*Use dual",
        ),
        ("(a), (c) WHERE a.b < c.b", "dual", "cannot test a.b < c.b.*Use homomorphism"),
        ("(a)-[x]->(a) WHERE x.since < a.b", "dual", "over the whole pattern"),
        ("MATCH DIFFERENT EDGES (a)--(c)", None, "dual cannot take DIFFERENT EDGES"),
        ("(a)-->(c) RETURN a", "strong", r"nodes\(\) or edges\(\)"),
        ("(a)-->()-->(c) RETURN a, c", "dual", "must name one node, or one edge"),
        ("(a) (()-->()) (c)", "tight", "takes no groups"),
        ("(a) WHERE a.name = $name", None, r"\$name has no value"),
        ("(a) WHERE EXISTS { (a)-[k]->() WHERE k.snce > 1 }", None, "Did you mean 'since'"),
        ("(a) RETURN a ORDER BY a.nme", None, "Did you mean 'name'"),
    ],
)
def test_what_cannot_be_answered_is_refused_by_name(people, pattern, semantics, message):
    with pytest.raises(SimsqlError, match=message):
        people.match(pattern, semantics)


@pytest.mark.parametrize("test", ["NOT (a)-[:nows]->()", "a:!Persn", "EXISTS { (a) (()-->(:Persn))* () }"])
def test_a_misspelt_label_that_would_pass_is_warned_of(people, test):
    with pytest.warns(SimsqlWarning, match="has the label .* Did you mean '(knows|Person)'"):
        assert len(people.match(f"(a) WHERE {test}")) == 3


def test_parameters_on_the_command_line(cli, hiring):
    question = "(a) WHERE a.age IN $ages AND a <> $name RETURN count(*) AS n"
    given = ["--param", "ages=[29, 52]", "--format", "csv", *hiring]
    assert cli("match", question, "--param", "name=O'Neil", *given).out.split() == ["n", "2"]
    assert cli("match", question, "--param", "name=Gus", *given).out.split() == ["n", "1"]
    assert "twice" in cli("match", question, "--param", "ages=1", *given).err
