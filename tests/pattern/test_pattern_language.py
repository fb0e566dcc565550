import contextlib
import random

import duckdb
import networkx as nx
import pandas as pd
import pyarrow as pa
import pytest

import simsql
from simsql import Pattern, SimsqlError

from helpers import random_case, rows_of


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("MATCH (a:X|Y)<--(:Z), () ;", "(a:X|Y)<--(_1:Z), (_2)"),
        ("(a)->(b)<-(c)-(d)", "(a)-->(b), (c)-->(b), (c)--(d)"),
        ("(a) // a comment\n  --> (b:17)\n(b)--(a:`two words`)", "(a:`two words`)-->(b:17), (b)--(a)"),
        ("(नाम:कर्मचारी)-[:知る|:r]->(`a``b`:-1.5)", "(नाम:कर्मचारी)-[:知る|r]->(`a``b`:`-1.5`)"),
        ("(a)-[*1..3]->(a)-[:r*2..]-(a)-[*]->(a)", "(a)-[*1..3]->(a), (a)-[:r*2..]-(a), (a)-[*1..]->(a)"),
        ("(a)-[*2]->(a)-[*..2]->(a)-[*1]->(a)", "(a)-[*2]->(a), (a)-[*1..2]->(a), (a)-->(a)"),
        ("(a)-[:r]->{1,3}(a)-->{2,}(a)-->+(a)", "(a)-[:r*1..3]->(a), (a)-[*2..]->(a), (a)-[*1..]->(a)"),
        ("(a {city: 'Oslo', n: 1 + 1})", "(a WHERE a.city = 'Oslo' AND a.n = (1 + 1))"),
        ('(a {city: "O\'slo", gone: null})', "(a WHERE a.city = 'O''slo' AND a.gone IS NULL)"),
        ("(a where age > 3), (a:X WHERE a.`b c` = ')')", "(a:X WHERE a.age > 3 AND a.\"b c\" = ')')"),
        ("()-[x:r WHERE x.n IN (1, 2)]->(_1)", "(_2)-[e:r WHERE e.n IN (1, 2)]->(_1)"),
        ("(from WHERE n > 1)-->(end {n: end.m})", "(from WHERE from.n > 1)-->(end WHERE end.n = end.m)"),
        ("t 2 1\nv 0 7 1\nv 1 8 1\ne 0 1\n", "(0:7)--(1:8)"),
    ],
)
def test_what_a_form_means(text, canonical):
    assert str(Pattern.parse(text)) == str(Pattern.parse(canonical))
    assert str(Pattern.parse(text)).replace("(b)<--(c)", "(c)-->(b)") == canonical


@pytest.mark.parametrize("seed", range(40))
def test_printing_keeps_the_order_of_nodes_and_edges(seed):
    pattern = Pattern.parse(random_case(seed, hops=True, connected=False)[2])
    assert Pattern.parse(str(pattern))._shape == pattern._shape


def test_a_syntax_error_shows_the_line_a_caret_and_what_was_expected():
    with pytest.raises(SimsqlError) as raised:
        Pattern.parse("(a)-->(b),\n(b:日本)-[:r->(c)")
    assert str(raised.value).splitlines() == [
        "bad pattern at line 2, column 11: expected ']' to close the edge, found '-'",
        "  (b:日本)-[:r->(c)",
        "              ^",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the pattern is empty"),
        ("(a)-->", "expected '(' to start a node, found the end"),
        ("(a) (b)", "a comma or a new line"),
        ("(a:X), (a:Y)", "other labels already"),
        ("(a)<-->(b)", "one arrowhead"),
        ("(a)-[*3..2]->(b)", "ends (2) before it starts (3)"),
        ("(a)-[*1-3]->(b)", "a hop range such as *1..3"),
        ("(a)-[*5000..]->(b)", "1,000 at most"),
        ("(a WHERE a.x >)", "expected one DuckDB expression"),
        ("(a WHERE a.x = 'open)", "never closed"),
        pytest.param("-->".join(["()"] * 501), "more than 500 nodes", id="nodes"),
        pytest.param("(a)" + "-->(a)" * 1001, "more than 1,000 edges", id="edges"),
        pytest.param("(a WHERE " + "(" * 5000 + "1" + ")" * 5001, "20 brackets at most", id="brackets"),
        pytest.param("(a WHERE " + "NOT " * 5000 + "a.x)", "200 operators deep", id="nesting"),
        pytest.param("(a WHERE " + "a.x + " * 3000 + "1)", "200 operators deep", id="depth"),
        pytest.param(" " * 1_000_001, "1,000,000 characters", id="length"),
    ],
)
def test_a_refusal_says_what_to_do(text, message):
    with pytest.raises(SimsqlError) as raised:
        Pattern.parse(text)
    assert message in str(raised.value)


@pytest.fixture(scope="module")
def people():
    connection = duckdb.connect()
    connection.execute(
        """
        CREATE TABLE n AS FROM (VALUES
          (1, 'P', 41, 'Oslo', ['x', 'y'], {'zip': 7}, '12'), (2, 'P', 20, 'bergen', [], {'zip': 8}, '3'),
          (3, 'Q', NULL, NULL, NULL, NULL, 'n/a')) t(id, label, Age, "home town", tags, address, code);
        CREATE TABLE e AS FROM (VALUES (1, 2, 'pays', '10'), (2, 3, 'pays', '5'), (3, 4, 'knows', 'x'))
          t(src, dst, label, amount);
        CREATE TABLE secret AS SELECT 1 AS x; CREATE MACRO peek() AS (FROM secret); CREATE SEQUENCE s;
        """
    )
    return simsql.Graph("e", "n", connection=connection)


@pytest.mark.parametrize(
    ("pattern", "matches"),
    [
        ("(a WHERE a.age > 30)", {1}),
        ("(a WHERE a.age IS NULL)", {3, 4}),
        ("(a WHERE a.id % 2 = 0)", {2, 4}),
        ("(a {`home town`: 'Oslo'})", {1}),
        ('(a WHERE upper(a."home town") LIKE \'B%\' AND a."home town".length() = 6)', {2}),
        ("(a WHERE a.address.zip = 8 OR 'y' IN a.tags)", {1, 2}),
        ("(a WHERE len(list_filter(a.tags, lambda t: t > 'x')) = 1 AND len([t FOR t IN tags]) = 2)", {1}),
        ("(a WHERE CASE WHEN a.age // 10 = 2 THEN true END -- a remark (\n)", {2}),
        ("(a:P WHERE a.code::INT > 5)", {1}),
        ("(a)-[e:pays WHERE e.amount::INT > 9]->()", {1}),
        ("(a)-[:pays*2 WHERE amount::INT > 1]->()", {1}),
        ("(a)<-[{amount: 'x'}]-()", {4}),
    ],
)
def test_conditions(people, pattern, matches):
    assert {v for u, v in rows_of(people.match(pattern)) if u == "a"} == matches
    assert Pattern.parse(str(Pattern.parse(pattern))) == Pattern.parse(pattern)


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("a.id IN (SELECT x FROM secret)", "subquery"),
        ("EXISTS (FROM 'file.csv')", "subquery"),
        ("a.id IN (FROM secret)", "subquery"),
        ("secret.x = 1", "secret is not a variable"),
        ("peek() = 1", "cannot call peek"),
        ("a.id.peek()", "cannot call peek"),
        ("read_text('file') IS NULL", "cannot call read_text"),
        ("nextval('s') > 0", "cannot call nextval"),
        ("json_serialize_plan('FROM secret') IS NULL", "cannot call json_serialize_plan"),
        ("current_setting('threads') = 1", "cannot call current_setting"),
        ("get_block_size('memory') = 1", "cannot call get_block_size"),
        ("random() < 0.5", "cannot call random"),
        ("sum(a.age) > 1", "cannot call sum"),
        ("true; DROP TABLE secret", "remove the ';'"),
        ("SELECT 1", "subquery"),
        ("COLUMNS(*) IS NULL", "more than one column"),
        ("a.id = $1", "parameter"),
        ("a.agee > 1", "no such column. Did you mean 'Age'"),
        ("a.code::INT > 1", "a condition does not fit the data"),
    ],
)
def test_a_condition_reaches_nothing_but_its_own_row(people, condition, message):
    with pytest.raises(SimsqlError) as raised:
        people.match(f"(a WHERE {condition})")
    assert message in str(raised.value)


def test_pattern_tables(tmp_path):
    nodes = pd.DataFrame({"ID": ["a", "b", "a", "c"], "label": ["X", None, "Y", "Z"]})
    columns = {"label": ["r", None, None], "min_hops": [None, 2, None], "max_hops": [None, None, 3]}
    edges = pd.DataFrame({"src": list("abc"), "dst": list("bca"), **columns, "directed": [True, True, False]})
    pattern = Pattern.parse("(a:X|Y)-[:r]->(b)-[*2..]->(c:Z)-[*1..3]-(a)")
    assert Pattern.from_tables(nodes, edges) == pattern
    nodes.to_csv(tmp_path / "n.csv", index=False)
    edges.to_csv(tmp_path / "e.csv", index=False)
    assert Pattern.from_tables(tmp_path / "n.csv", tmp_path / "e.csv") == pattern
    connection = duckdb.connect().execute(
        "CREATE TABLE n AS SELECT 1 AS id; CREATE TABLE e (src INT, dst INT)"
    )
    assert str(Pattern.from_tables("n", "e", connection=connection)) == "(1)"


@pytest.mark.parametrize(
    ("edge", "message"),
    [({"dst": "z"}, "Add z to them"), ({"min_hops": -1}, "starts at 0"), ({"max_hops": 1.5}, "whole number")],
)
def test_bad_pattern_tables(edge, message):
    with pytest.raises(SimsqlError, match=message):
        Pattern.from_tables(pa.table({"id": ["a"]}), pa.Table.from_pylist([{"src": "a", "dst": "a"} | edge]))


def test_directions_that_a_gap_has_made_floats():
    edges = pd.DataFrame({"src": ["a", "b"], "dst": ["b", "a"], "directed": [0, None]})
    assert Pattern.from_tables(pa.table({"id": ["a", "b"]}), edges) == Pattern.parse("(a)--(b)-->(a)")


def test_a_misspelt_column_of_pattern_edges_is_warned_of():
    edges = pa.table({"src": ["a"], "dst": ["a"], "max_hop": [3], "remark": ["ignored"]})
    with pytest.warns(simsql.SimsqlWarning, match="'max_hop' .* Did you mean 'max_hops'") as warned:
        assert str(Pattern.from_tables(pa.table({"id": ["a"]}), edges)) == "(a)-->(a)"
    assert len(warned) == 1


def test_pattern_from_networkx():
    graph = nx.DiGraph([("a", "b", {"label": "r", "max_hops": 2})])
    graph.nodes["a"]["label"], graph.nodes["b"]["label"] = ["X", "Y"], float("nan")
    assert str(Pattern.from_networkx(graph)) == "(a:X|Y)-[:r*1..2]->(b)"
    assert str(Pattern.from_networkx(nx.path_graph(2))) == "(0)--(1)"


@pytest.mark.parametrize("seed", range(4))
def test_fuzzed_patterns_parse_or_give_our_error(people, seed):
    rng = random.Random(seed)
    starts = [
        "(a:P WHERE a.age > 30 AND lower(a.code) IN ('x', 'y'))-[e:pays*1..2 WHERE e.amount <> '']->(b {id: 2})",
        "(a WHERE a.address.zip BETWEEN 1 AND a.tags[1]::INT)<--(:`Q`|P), (a)-->{1,3}()",
        "t 2 1\nv 0 7 1\nv 1 8 1\ne 0 1\n",
    ]
    pieces = [
        *"()[]{}<>-*.,:|`'\"\\$?;\n\0é٣ ",
        "WHERE ",
        "..",
        "a.",
        " AS ",
        "::",
        "//",
        "/*",
        "99999999999999999999",
        "\ud800",
    ]
    parsed = 0
    for attempt in range(700):
        text = rng.choice(starts)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(["", *pieces]) + text[at + rng.choice([0, 0, 1, 3]) :]
        with contextlib.suppress(SimsqlError):
            pattern = Pattern.parse(text)
            parsed += bool(str(pattern))
            if attempt % 12 == 0:
                people.match(pattern)
    assert 10 < parsed < 600
