"""Parameters as the ends of a hop range."""

import pytest

import simsql

from answer_routes import Routes, database


@pytest.fixture(scope="module")
def routes(tmp_path_factory):
    chain = database("CREATE TABLE edges AS SELECT i AS src, i + 1 AS dst, 10 * i AS t FROM range(5) t(i)")
    return Routes(chain, tmp_path_factory.mktemp("hops"), edges="edges")


RANGES = [
    ("-[*$n]->", {"n": 2}, [2]),
    ("-[*$low..$high]->", {"low": 0, "high": 2}, [0, 1, 2]),
    ("-[*$low..]->", {"low": 4}, [4, 5]),
    ("-[*..$high]->", {"high": 2}, [1, 2]),
    ("-[*2..$`at most`]->", {"at most": 3}, [2, 3]),
    ("-->{$low,$high}", {"low": 2, "high": 3}, [2, 3]),
    ("-->{$n}", {"n": 1}, [1]),
    (" (()-->()-->()){1,$n} ", {"n": 2}, [2, 4]),
    (" (()-[*$n]->()){2} ", {"n": 2}, [4]),
]


@pytest.mark.parametrize(("arrow", "params", "ends"), RANGES)
def test_a_range_is_as_if_the_numbers_were_written(routes, arrow, params, ends):
    text = f"(a {{id: 0}}){arrow}(b) RETURN b"
    routes.check(text, [(v,) for v in ends], params=params, on=("match", "compiled"))
    pattern = simsql.Pattern.parse(text)
    assert simsql.Pattern.parse(str(pattern)) == pattern
    routes.check(str(pattern), [(v,) for v in ends], params=params, on=("snapshot",))


def test_each_question_has_its_own_values(routes):
    pattern = simsql.Pattern.parse("(a {id: 0})-[*$n]->(b) RETURN b")
    for n in (2, 2, 3, 1, 2):
        routes.check(pattern, [(n,)], params={"n": n}, on=("match",))


def test_in_a_sub_pattern_and_a_condition_at_once(routes):
    routes.check("(a) WHERE a < $n AND NOT EXISTS { (a)-[*$n]->() }", [("a", 2), ("a", 3)], params={"n": 4})


def test_an_edge_keeps_its_condition_and_other_parameters(routes):
    pattern = "(a)-[x*$n WHERE x.t >= $least]->(b) RETURN a, b"
    routes.check(pattern, [(2, 4), (3, 5)], params={"n": 2, "least": 20}, on=("match",))
    routes.check(pattern, [(4, 5)], params={"n": 1, "least": 40}, on=("match",))


def test_ranges_with_other_parameters_are_other_patterns():
    pattern = simsql.Pattern.parse("(a)-[*$m]->(b), (a)-[*$n]->(c)")
    assert "$m" in str(pattern.minimize())
    assert "$n" in str(pattern.minimize())


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"low": 1}, r"\$high"),
        ({"low": 1, "high": "2"}, r"\$high .* whole number"),
        ({"low": 1.5, "high": 2}, r"\$low .* whole number"),
        ({"low": True, "high": 2}, r"\$low .* whole number"),
        ({"low": 1, "high": None}, r"\$high .* whole number"),
        ({"low": -1, "high": 2}, r"\$low"),
        ({"low": 3, "high": 2}, r"\$low = 3 and \$high = 2"),
        ({"low": 5_000, "high": 6_000}, r"\$low = 5000.*1,000"),
        ({"low": 1, "high": 10**30}, r"\$high"),
    ],
)
def test_a_bad_value_is_refused_by_name(routes, params, message):
    with pytest.raises(simsql.SimsqlError, match=message):
        routes.graph.match("(a)-[*$low..$high]->(b)", params=params)


def test_at_the_command_line(cli, hiring):
    ran = cli("match", "(a:HR)-[*$n]->(b:Biologist)", "--param", "n=2", *hiring)
    assert (ran.status, ran.out) == (0, cli("match", "(a:HR)-[*2]->(b:Biologist)", *hiring).out)
    assert "Eve" in ran.out
