"""Text in a list is compared with a UUID, a date or a time as it is alone."""

import uuid

import pytest

from answer_routes import Routes, database

ONE, TWO, THREE = (uuid.UUID(int=n) for n in (0xA1, 0xA2, 0xA3))
TABLES = f"""
    CREATE TABLE edges (src UUID, dst UUID, sent DATE, seen TIMESTAMP, note TEXT, n INT);
    INSERT INTO edges VALUES
        ('{ONE}', '{TWO}', '2024-01-01', '2024-01-01 10:00', 'it''s', 1),
        ('{TWO}', '{THREE}', '2024-01-02', '2024-01-02 10:00', 'other', 2),
        ('{THREE}', '{THREE}', NULL, NULL, NULL, 3)
"""
# For each value, that of the first edge and one that no edge has.
TEXTS = {
    "a": [str(ONE).upper(), str(uuid.UUID(int=7))],
    "x.sent": ["2024-1-1", "2030-01-01"],
    "x.seen": ["2024-01-01T10:00", "2030-01-01"],
    "x.note": ["it's", "none"],
}


@pytest.fixture(scope="module")
def routes(tmp_path_factory):
    return Routes(database(TABLES), tmp_path_factory.mktemp("lists"), edges="edges")


def check(routes, test, numbers, on=("match",), **params):
    routes.check(f"(a)-[x]->(b) WHERE {test} RETURN x.n", [(n,) for n in numbers], on=on, params=params)


@pytest.mark.parametrize("value", TEXTS)
@pytest.mark.parametrize(
    ("form", "is_among"),
    [
        ("{value} IN {list}", True),
        ("{value} = ANY({list})", True),
        ("list_contains({list}, {value})", True),
        ("{value} NOT IN {list}", False),
        ("NOT {value} IN {list}", False),
        ("{value} <> ALL({list})", False),
        ("NOT list_has({list}, {value})", False),
    ],
)
def test_as_a_literal_and_as_a_parameter(routes, value, form, is_among):
    numbers = [1] if is_among else [2, 3] if value == "a" else [2]
    literal = ", ".join("'" + text.replace("'", "''") + "'" for text in TEXTS[value])
    check(routes, form.format(value=value, list=f"[{literal}]"), numbers)
    check(routes, form.format(value=value, list="$texts"), numbers, texts=TEXTS[value])


@pytest.mark.parametrize("operator", ["=", "<>", "<", ">="])
@pytest.mark.parametrize("quantifier", ["ANY", "SOME", "ALL"])
def test_every_comparison_with_any_or_all(routes, operator, quantifier):
    for days in (["2024-1-2"], ["2024-1-2", "2024-1-1", "2023-12-31"], ["2024-1-2", None]):
        rows = routes.connection.execute(
            f"SELECT n, sent {operator} {quantifier}(?::DATE[]) FROM edges", [days]
        ).fetchall()
        pattern = f"()-[x]->() RETURN x.n, x.sent {operator} {quantifier}($days)"
        routes.check(pattern, rows, params={"days": days}, on=("match",))


def test_a_long_list(routes):
    days = [f"{year:04}-01-01" for year in range(1, 2025)]
    check(routes, "x.sent IN $days", [1], days=days)
    check(routes, "x.sent > ALL($days)", [2], days=days)


def test_on_every_route(routes):
    on = ("snapshot", "compiled", "steps")
    check(routes, "a IN $ids AND x.sent IN $days", [1], on, ids=TEXTS["a"], days=TEXTS["x.sent"])


def test_wherever_an_expression_goes(routes):
    days = {"days": TEXTS["x.sent"]}
    routes.check("(a)-[WHERE sent IN $days]->(b)", [("a", ONE), ("b", TWO)], params=days)
    routes.check("(a) WHERE EXISTS { (a)-[x]->() WHERE x.sent IN $days }", [("a", ONE)], params=days)
    routes.check("(a) (()-[x]->() WHERE x.sent IN $days)+ (b) RETURN b", [(TWO,)], params=days, on=("match",))
    routes.check("()-[x]->() RETURN x.n, x.sent IN $days", [(1, True), (2, False), (3, None)], params=days)


@pytest.mark.parametrize(
    "form",
    ["x.note IN {}", "x.note NOT IN {}", "x.note = ANY({})", "x.note <> ALL({})", "contains({}, x.note)"],
)
@pytest.mark.parametrize(("literal", "texts"), [("['other', NULL]", ["other", None]), ("[]", [])])
def test_nulls_and_empty_lists_mean_what_they_do_in_duckdb(routes, form, literal, texts):
    rows = routes.connection.execute(f"SELECT n, {form.format(literal)} FROM edges x").fetchall()
    routes.check(f"()-[x]->() RETURN x.n, {form.format(literal)}", rows, on=("match",))
    routes.check(
        f"()-[x]->() RETURN x.n, {form.format('$texts')}", rows, params={"texts": texts}, on=("match",)
    )


def test_an_item_is_named_as_it_was_written(routes):
    item = "x.sent IN ['2024-01-01']"
    assert routes.graph.match(f"()-[x]->() RETURN {item}").to_arrow().column_names == [item]


def test_asking_again_with_other_lists(routes):
    for days, numbers in [
        (["2024-01-01"], [1]),
        (["2024-01-02"], [2]),
        (["2024-01-01"], [1]),
        (["2024-01-01", "2024-01-02"], [1, 2]),
    ]:
        check(routes, "x.sent IN $days", numbers, days=days)
