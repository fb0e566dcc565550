"""The text of whole questions: what it parses to, how it prints, and what is refused."""

import contextlib
import datetime as dt
import random
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import simsql
from simsql import Pattern, SimsqlError, SimsqlWarning
from simsql._api.pattern import shape_of
from simsql._pattern.shape import MAX_NESTING

from helpers import listed
from questions import random_question


@pytest.mark.parametrize(
    ("text", "canonical"),
    [
        ("MATCH (a) WHERE a.n > 1 MATCH (a)-->(b) WHERE b:X", "(a WHERE a.n > 1)-->(b:X)"),
        ("(a:A:B)-[:!r]->(b IS X&(Y|!Z))", "(a:A&B)-[:!r]->(b:X&(Y|!Z))"),
        ("(a)-->*(b)-->{,2}(a)-[*0]-(a)", "(a)-[*0..]->(b), (b)-[*0..2]->(a), (a)-[*0]-(a)"),
        ("(a) WHERE NOT (a)--(:B) -- or (a)--(c)", "(a) WHERE NOT EXISTS { (a)--(_1:B) }"),
        ("(a) WHERE a.n > 1\n// why\nAND /* not */ a.m", "(a WHERE a.n > 1 AND a.m)"),
        ("(return)-[:where]->(limit) RETURN return.x", "(return)-[:`where`]->(limit) RETURN return.x"),
        ("(from)-->(end) WHERE from <> end", "(from)-->(end) WHERE `from` <> `end`"),
        ("(a)-->() COLUMNS (a.x AS y) LIMIT 2 OFFSET 1", "(a)-->(_1) RETURN a.x AS y SKIP 1 LIMIT 2"),
        ("(a)-->()-->(b) RETURN *", "(a)-->(_1), (_1)-->(b) RETURN a, b"),
        ("(a WHERE a.n // 2 > b.n)-->(b)", "(a)-->(b) WHERE DIVIDE(a.n, 2) > b.n"),
        ("(a WHERE n CONTAINS 'x' OR contains)", "(a WHERE CONTAINS(a.n, 'x') OR a.contains)"),
        ("((x)<-[e]-(y) WHERE e.t > x.t)+", "(_1) ((x)<-[e]-(y) WHERE e.t > x.t){1,} (_2)"),
    ],
)
def test_what_a_form_means(text, canonical):
    assert str(Pattern.parse(text)) == canonical
    assert str(Pattern.parse(canonical)) == canonical


@pytest.mark.parametrize("seed", range(60))
def test_a_question_prints_as_text_that_means_the_same(seed):
    pattern = Pattern.parse(random_question(seed, returning=[None, "rows"][seed % 2]).text)
    again = Pattern.parse(str(pattern))
    assert again == pattern
    assert sorted((p.scope.name, p.places) for p in again._shape.pieces) == sorted(
        (p.scope.name, p.places) for p in pattern._shape.pieces
    )


@pytest.mark.parametrize(
    ("piece", "scope", "places"),
    [
        ("a:!X", "NODE", [(0,)]),
        ("EXISTS { ()-->() }", "NODE", [(0,), (1,), (2,), (3,)]),
        ("a <> b", "EDGE", [(0,), (1,)]),
        ("x.t < b.t", "EDGE", [(0,)]),
        ("a.t < c.t", "TURN", [(0, 2), (1, 2)]),
        ("x <> y", "TURN", [(0, 1)]),
        ("loop.t < c.t", "WHOLE", []),
        ("c.t < d.t", "WHOLE", []),
    ],
)
def test_a_piece_goes_to_every_scope_of_the_first_kind_that_holds_it(piece, scope, places):
    [found] = shape_of(f"(a)-[x]->(b), (a)-[y]-(b)-[z]->(c)-[loop]->(c)-[*2]->(d) WHERE {piece}").pieces
    assert (found.scope.name, list(found.places)) == (scope, places)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(a) OPTIONAL MATCH (a)-->(b)", "OPTIONAL MATCH is not supported; count"),
        ("(a) WHERE a.x WITH a RETURN a", "WITH is not supported"),
        ("UNWIND [1] AS n RETURN n", "UNWIND is not supported"),
        ("(a) RETURN a UNION MATCH (b) RETURN b", "UNION is not supported"),
        ("(a) DETACH DELETE a", "DETACH DELETE is not supported; simsql only reads"),
        ("(a) RETURN a.x, count(*) GROUP BY a.x", "do not aggregate are the groups"),
        ("MATCH p = (a)-->(b)", "path variables"),
        ("MATCH ANY SHORTEST (a)-->+(b)", "shortest paths"),
        ("(a) WHERE a.n // 2 = 1", "/* a comment */ or divide"),
        ("(a)-[e {n: 1}]->()-[e {n: 2}]->() RETURN e.n", "e names several edges"),
        ("(a)-[e*2]->() WHERE e.t > 1", "e is a hop range"),
        ("(a)-[e*2 WHERE e.t > a.t]->()", "sees one hop"),
        ("(a) ((x)-->(y))+ (b) RETURN x", "unseen outside"),
        ("(a) ((x)-->(y) WHERE y.n > a.n)+ (b)", "a group sees only its own"),
        ("MATCH DIFFERENT EDGES (a)-[*2]->(b)", "cannot take a hop range"),
        ("(a)-[x]->() RETURN x", "x.* or type(x)"),
        ("(acct) WHERE acc.n > 1", "Did you mean 'acct'"),
        ("(a) WHERE count(*) > 1", "use COUNT { a pattern }"),
        ("(a) WHERE size((a)-->()) > 1", "write COUNT { a pattern }"),
        ("(a WHERE NOT (a)-->(b))", "write a path as EXISTS"),
        ("(a) RETURN a.x, a.y AS `A.x`", "two columns are named"),
        ("(a) RETURN DISTINCT a.x ORDER BY a.y", "only what is returned"),
        ("(a) RETURN a LIMIT 1 + 1", "a whole number or a parameter"),
        ("(a) RETURN (SELECT 1)", "subquery"),
        ("(a) RETURN rank() OVER ()", "window function"),
        ("(a) RETURN getenv('HOME')", "cannot call getenv"),
    ],
)
def test_a_refusal_names_the_way_round_under_a_caret(text, message):
    with pytest.raises(SimsqlError) as raised:
        Pattern.parse(text)
    assert message in str(raised.value) and str(raised.value).endswith("^")


def test_nesting_has_a_limit():
    def nested(depth):
        return "(n0)" + "".join(f" WHERE EXISTS {{ (n{n})-->(n{n + 1})" for n in range(depth)) + "}" * depth

    graph = simsql.Graph(pa.table({"src": range(MAX_NESTING), "dst": range(1, MAX_NESTING + 1)}))
    assert listed(graph.match(nested(MAX_NESTING)).to_arrow()) == [("n0", 0)]
    with pytest.raises(SimsqlError, match=f"nested {MAX_NESTING} deep"):
        Pattern.parse(nested(MAX_NESTING + 1))


def test_one_name_on_two_edges_is_warned_of_each_time_unless_they_have_conditions():
    for _ in range(2):
        with pytest.warns(SimsqlWarning, match=r"same names 2 edges.*\[:same\]"):
            Pattern.parse("(a)-[same]->(b), (c)-[same]->(d)")
    assert Pattern.parse("(a)-[e WHERE e.n = 1]->(b)-[e WHERE e.n = 2]->(c)")


@pytest.fixture(scope="module")
def one_row():
    connection = duckdb.connect().execute(
        "CREATE TABLE e AS SELECT 1 AS src, 1 AS dst; CREATE TABLE a AS SELECT 1 AS id, 'martha' AS s, 7 AS n, "
        """[3, 1] AS l, '{"k.x": 2}'::JSON AS j, TIMESTAMP '2024-03-15 10:00' AS t"""
    )
    return connection, simsql.Graph("e", "a", connection=connection)


@pytest.mark.parametrize(
    "value",
    [
        "jaro_winkler_similarity(a.s, 'MARTHA', 0.9)",
        "a.t + INTERVAL '5 min' - INTERVAL 1 DAY + INTERVAL (a.n) HOUR",
        "a.n > ALL(a.l) AND NOT 3 = ANY(a.l) IS NULL",
        "a.j->>'k.x'",
        "-a.n ** 2 + a.n / 2 - 2 ^ 3",
        "a.n IS NOT NULL = false",
        "log(a.n) + log(2, 8) + 1_000 + 0.1::DECIMAL",
        "date_diff('DAY', a.t, DATE '2025-01-01') || strftime(a.t, '%-d %b') || extract(dow FROM a.t)",
        "list_sort(a.l, 'DESC')[1:1] || [x + a.n FOR x IN a.l IF x > 1]",
        "trim(LEADING 'm' FROM a.s) || E'\\t\n' || $q$it's\n$q$ || a.s.upper()",
        "CASE WHEN a.n BETWEEN 1 AND 9 AND a.s SIMILAR TO 'm.*' THEN {'k': a.n}.k END",
        "a.s COLLATE NOCASE = 'MARTHA' OR a.n ** 2 < 0",
    ],
)
def test_an_expression_means_what_duckdb_takes_it_to_mean(one_row, value):
    connection, graph = one_row
    wanted = connection.sql(f"SELECT {value} AS v FROM a").to_arrow_table()
    pattern = Pattern.parse(f"(a) RETURN {value} AS v")
    for each in (pattern, str(pattern)):
        assert graph.match(each).to_arrow().to_pylist() == wanted.to_pylist()


@pytest.mark.parametrize(
    ("given", "value"),
    [
        (np.datetime64("2024-01-02T03:04", "ns"), dt.datetime(2024, 1, 2, 3, 4)),
        (np.array(["2024-01-02", "NaT"], "datetime64[ns]"), [dt.datetime(2024, 1, 2), None]),
        (np.timedelta64(5000, "ns"), dt.timedelta(microseconds=5)),
        (pd.Series([1, None], dtype="Int64"), [1, None]),
        (pd.NaT, None),
    ],
)
def test_times_and_gaps_of_numpy_and_pandas_as_parameters(given, value):
    graph = simsql.Graph(pa.table({"src": [1], "dst": [2]}))
    assert list(graph.match("(a)-->(b) RETURN $p", params={"p": given})) == [(value,)]


def test_a_parameter_keeps_its_value(one_row):
    values = [
        None,
        True,
        -3,
        0.1,
        Decimal("1.50"),
        "a'\\\n",
        b"\0'",
        dt.date(2024, 1, 2),
        [1, None],
        {"k'": 1},
    ]
    values += [dt.datetime(2024, 1, 2, 3, 4, 5, 6), dt.time(1, 2)]
    items = ", ".join(f"$p{n}" for n in range(len(values)))
    found = one_row[1].match(f"(a) RETURN {items}", params={f"p{n}": value for n, value in enumerate(values)})
    assert list(listed(found.to_arrow())[0]) == values
    with pytest.raises(SimsqlError, match=r"\$p cannot be this object"):
        one_row[1].match("(a {n: $p})", params={"p": object()})


@pytest.mark.filterwarnings("ignore::simsql.SimsqlWarning")
@pytest.mark.parametrize("seed", range(3))
def test_fuzzed_questions_parse_and_print_or_give_our_error(seed):
    rng = random.Random(seed)
    starts = [
        "(a:A&!B)-[x]->(b) WHERE NOT (a)--(:B) AND x.t STARTS WITH $p RETURN a.*, count(*) AS n ORDER BY n LIMIT 3",
        "MATCH DIFFERENT EDGES (a)-[x]-(b) MATCH (b) ((i)-->(j) WHERE i.n < j.n){0,2} (c) COLUMNS (type(x), labels(c))",
        "(a WHERE COUNT { (a)-[k]->(z) WHERE z.n > a.n RETURN DISTINCT z } > [t FOR t IN l][1] OR b IS X)-->(b)",
    ]
    pieces = [*"()[]{}<>-*.,:|&!`'\"\\$?;\n=é ", "--", "//", "/*", "=~", "::", "a", "1"]
    pieces += [
        f" {word} " for word in ("WHERE", "AND", "CASE", "END", "EXISTS", "CONTAINS", "IS", "AS", "INTERVAL")
    ]
    assert all(map(Pattern.parse, starts))
    parsed = 0
    for _ in range(500):
        text = rng.choice(starts)
        for _ in range(rng.choice([1, 1, 2, 3])):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(["", *pieces]) + text[at + rng.choice([0, 0, 1, 3]) :]
        printed = None
        with contextlib.suppress(SimsqlError):
            printed = str(Pattern.parse(text))
        if printed:
            parsed += 1
            assert str(Pattern.parse(printed)) == printed, text
    assert 10 < parsed < 400
