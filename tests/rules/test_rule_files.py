import re

import duckdb
import pytest

import simsql
from simsql import SimsqlError
from simsql._rules import library

from helpers import ROOT, conformance_cases, fetched, graph_of, loaded, macro_call, rows_of

CARDINALITY = ROOT / "examples" / "rules" / "cardinality.sql"


def by_every_route(path, nodes, edges, pattern):
    connection = loaded(duckdb.connect(), nodes, edges, pattern)
    simsql.install(connection, path)
    queries = [
        simsql.compile(pattern, path),
        simsql.compile(pattern, path, steps=True),
        macro_call(path.stem),
    ]
    return [
        rows_of(graph_of(nodes, edges).match(pattern, path)),
        *(fetched(connection, query) for query in queries),
    ]


def test_cardinality_on_the_miller_graph(shared):
    case = next(case.values[0] for case in conformance_cases("dual") if case.values[0]["name"] == "miller")
    matches = {"u0": {0, 5, 7}, "u1": {1, 6}, "u2": {2, 3, 4, 8}, "u3": {2, 3, 4, 8}}
    answer = {(u, v) for u, nodes in matches.items() for v in nodes}
    assert by_every_route(CARDINALITY, case["nodes"], case["edges"], case["pattern"]) == [answer] * 4


def test_what_cardinality_removes_takes_its_dependants_along(as_if_large):
    nodes = [(1, "A"), (2, "B"), (3, "C"), (4, "C"), (5, "A"), (6, "B"), (7, "C")]
    edges = [(1, 2), (2, 3), (2, 4), (5, 6), (6, 7), (6, 7)]
    answer = {("a", 1), ("b", 2), ("c", 3), ("c", 4), ("d", 3), ("d", 4)}
    assert by_every_route(CARDINALITY, nodes, edges, "(a:A)-->(b:B)-->(c:C), (b)-->(d:C)") == [answer] * 4


def test_a_file_with_its_own_recursion_columns_and_include(tmp_path):
    (tmp_path / "depth.sql").write_text(
        "-- @grow depth(v, min(hops))\nSELECT v, 0 FROM total WHERE u = 1\n"
        "UNION SELECT dst, hops + 1 FROM depth JOIN edge ON src = v"
    )
    (path := tmp_path / "mine.sql").write_text(
        "\ufeff-- @include simulation\r\n-- @include depth.sql\r\n-- @shrink matched(u, v) from candidate\r\n"
        "SELECT u, v FROM candidate WHERE v <> 9\r\n"
        "-- @replace view answer(u, v, hops)\r\nSELECT 1, v, hops FROM depth;"
    )
    edges = [(v, (v + 1) % 4) for v in range(4)]
    assert by_every_route(path, [(0, "A"), (9, "A")], edges, "(a:A)") == [{("a", v, v) for v in range(4)}] * 4


def names_that_simsql_uses(pattern):
    """Of the built-in steps, of CTEs in the SQL that is made of them, and of the tables that it is handed."""
    files = [*library.FOLDER.glob("*.sql"), *library.FOLDER.glob("[cp]*/*.sql")]
    texts = [file.read_text() for file in files]
    texts += [simsql.compile(pattern, name) for name in ("strong", CARDINALITY)]
    defined = r"(?:@(?:derive|view|grow|shrink) |\b(?=\w+(?:\([\w, ]*\))? (?:AS (?:\w+ )*|USING KEY )\())_?([a-z]\w*)"
    documented = {"node", "edge", "answer", "candidate", "duty", "link_duty", "link", "matched", "total"}
    return sorted(
        {
            *re.findall(defined, "\n".join(texts)),
            "result",
            "setting",
            "planned_arc",
            "removed",
            "plan_a",
            "plan_a_b",
        }
        - documented
    )


@pytest.mark.parametrize("is_large", [False, True])
def test_a_step_may_have_any_name_that_is_not_documented(tmp_path, request, is_large):
    pattern = "(a:A)-->(b:B)-->(a)"
    names = names_that_simsql_uses(pattern)
    assert {"support", "tally", "involved", "accepted_edge", "edge_bit", "simsql_edge"} <= set(names)
    if is_large:
        request.getfixturevalue("as_if_large")
    barred = [f"-- @view {name}(barred)\nSELECT {place + 3}" for place, name in enumerate(names)]
    every = " UNION ALL ".join(f"SELECT {name}.barred FROM {name}" for name in names)
    (path := tmp_path / "mine.sql").write_text(
        "\n".join(["-- @include dual", *barred, f"{SHRINK}SELECT u, v FROM matched WHERE v NOT IN ({every})"])
    )
    pairs = [(1, 2), *((v, v + 1000) for v in range(3, len(names) + 3))]
    nodes = [node for a, b in pairs for node in ((a, "A"), (b, "B"))]
    edges = [*pairs, *((b, a) for a, b in pairs)]
    assert by_every_route(path, nodes, edges, pattern) == [{("a", 1), ("b", 2)}] * 4


def test_a_step_may_be_named_like_a_cte_in_an_included_file(tmp_path):
    (path := tmp_path / "mine.sql").write_text(
        f"-- @include partial\n-- @view offer(v)\nSELECT 1\n{SHRINK}SELECT u, v FROM matched JOIN offer USING (v)"
    )
    found = graph_of([(1, "A"), (2, "A")], [(1, 1), (2, 2)]).match("(a:A)-->(a)", path)
    assert [(node, exact) for _, node, _, _, exact in found] == [(1, True), (2, False)]


def test_a_shrink_may_have_a_column_named_size(tmp_path, as_if_large):
    (path := tmp_path / "mine.sql").write_text(
        "-- @include dual\n-- @derive wanted_size(size)\nSELECT 0\n-- @derive sized(size, v)\nSELECT 0, v FROM total\n"
        "-- @shrink leading_on(size, v) from sized, for each wanted_size\n"
        "SELECT p.size, edge.src FROM wanted_size AS p JOIN leading_on AS far ON far.size = p.size\n"
        "JOIN edge ON dst = v\n"
        "-- @replace view answer(u, v)\nSELECT 1, v FROM leading_on"
    )
    edges = [(0, 0), (1, 0), (2, 3), (3, 4), (4, 5)]
    assert by_every_route(path, [(v, "A") for v in range(6)], edges, "(a:A)") == [{("a", 0), ("a", 1)}] * 4


SHRINK = "-- @shrink matched(u, v) from candidate\n"
ANSWER = "\n-- @replace view answer(u, v)\nSELECT 1, n FROM counting"


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (SHRINK + "SELECT u, v\nFROM candidat", 4, "unknown step candidat. Did you mean 'candidate'"),
        (SHRINK + "SELECT u, v FROM candidate\nWHERE wieght > 1", 4, '"wieght" not found'),
        ("-- @view unused(v)\nSELECT c.vv FROM candidate c", 3, 'column named "vv"'),
        (SHRINK + "SELECT u FROM matched", 2, "its SELECT gives 1"),
        (
            SHRINK + "SELECT u, v FROM candidate c\nWHERE NOT EXISTS (FROM matched m WHERE m.v = c.v + 1)",
            4,
            "not monotone",
        ),
        (SHRINK + "SELECT u, v FROM candidate\nANTI JOIN matched USING (v)", 4, "not monotone"),
        (SHRINK + "SELECT u, min(v) FROM matched GROUP BY u HAVING count(*) < 3", 3, "not monotone"),
        ("-- @grow counting(n)\nSELECT 1 UNION SELECT n + 1 FROM counting" + ANSWER, 2, "does not end"),
        (
            "-- @grow counting(n)\nSELECT 1 UNION ALL SELECT n FROM counting, range(9)" + ANSWER,
            2,
            "does not end",
        ),
        (
            "-- @grow counting(k, max(n))\nSELECT 1, 1 UNION SELECT k, n + 1 FROM counting" + ANSWER,
            2,
            "does not end",
        ),
        ("-- @grow g(n)\nSELECT 1", 2, "a grow is a SELECT that does not read g"),
        ("-- @derive a(n)\nFROM b\n-- @derive b(n)\nFROM a", 2, "a reads itself"),
        ("-- @shrnik x(u) from candidate\nSELECT 1", 2, "Did you mean 'shrink'"),
        ("-- @derive x(n)\nSELECT 1\nFROM FROM (", 4, "syntax error"),
        ("-- @derive x(n)\nSELECT 1; DROP TABLE t", 2, "one SELECT"),
        ("\nSELECT 1", 3, "SQL outside any step"),
        ("-- @include duall", 2, "nothing to include"),
        ("-- @derive duty(a)\nSELECT 1", 2, "another header at rules/simulation.sql"),
        ("-- @replace view answer(x)\nSELECT 1", 2, "the answer's columns"),
        ("-- @shrink matched(u, v) from candidate, for each duty\nFROM matched", 2, "needs duty in FROM"),
    ],
)
def test_a_mistake_is_reported_at_its_line(tmp_path, text, line, message):
    (path := tmp_path / "mine.sql").write_text("-- @include dual\n" + text)
    with pytest.raises(SimsqlError) as raised:
        simsql.compile("(a)-->(b)", path)
    assert str(raised.value).startswith(f"{path}:{line}: ")
    assert message in str(raised.value)


def test_a_mistake_that_needs_the_data_is_reported_at_its_line_too(cli, hiring, tmp_path):
    (path := tmp_path / "mine.sql").write_text(
        "-- @include dual\n\n" + SHRINK + "SELECT u, v FROM matched WHERE v + 1 > 0"
    )
    ran = cli("match", "(a)-->(b)", *hiring, "-s", path)
    assert ran.status == 2 and f"{path}:3: in matched: " in ran.err
