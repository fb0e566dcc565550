"""An aggregate sees every row of the join, even where nothing reads the nodes that make rows repeat."""

import duckdb
import pytest

import simsql

from answer_routes import Routes, database

# Each edge into 2 is joined with four edges out of it, and the edge into 7 with three.
TABLES = """
    CREATE TABLE edges AS FROM (VALUES
        (1, 2, 90), (5, 2, 10), (5, 2, 10), (8, 2, NULL), (2, 3, 1), (2, 4, 2), (2, 6, 3), (2, 6, 3),
        (1, 7, 41), (7, 3, 4), (7, 4, 5), (7, 9, 6)) t(src, dst, t)
"""
JOIN = "FROM (SELECT src AS a, dst AS b, t FROM edges) x JOIN (SELECT src AS b FROM edges) USING (b)"
# Their values depend on the order of the rows.
UNSTABLE = {"any_value", "arbitrary", "first", "last", "mode"}


@pytest.fixture(scope="module")
def routes(tmp_path_factory):
    return Routes(database(TABLES), tmp_path_factory.mktemp("joins"), edges="edges")


@pytest.mark.parametrize(
    "items",
    [
        "max(x.t, 3), min(x.t, 3)",
        "x.t.sum()",
        "x.t.max(3)",
        "(x.t + 1).count()",
        "max(x.t), min(x.t), count(*)",
        "count(x.t)",
        "count()",
        "count(1)",
        "count_star()",
        "count(*) FILTER (WHERE x.t > 20)",
        "count(a) FILTER (WHERE x.t > 20)",
        "max(x.t) FILTER (WHERE a > 1), count(*)",
        "count(DISTINCT a), sum(DISTINCT x.t), count(*)",
        "list(DISTINCT x.t ORDER BY x.t), count(*)",
        "list(x.t ORDER BY x.t)",
        "string_agg(a::TEXT, '' ORDER BY a)",
        "arg_max(a, x.t, 2)",
        "quantile_disc(x.t, 0.3)",
        "percentile_disc(0.3) WITHIN GROUP (ORDER BY x.t)",
        "round(geomean(x.t), 6)",
        "max(x.t) + sum(x.t)",
        "[count(*), count(*) + 1]",
        "list_transform([1, 2], lambda n: n * count(*))",
        "CASE WHEN count(*) > 5 THEN max(x.t) END",
        "b, count(*), max(x.t, 2)",
        "a, count(*)",
    ],
)
def test_items_are_those_of_the_join_in_sql(routes, as_if_large, items):
    rows = routes.connection.execute(f"SELECT {items} {JOIN} GROUP BY ALL").fetchall()
    routes.check(f"(a)-[x]->(b)-->(c) RETURN {items}", rows, on=("match", "compiled"))


def test_every_aggregate_of_one_number(routes, as_if_large):
    names = routes.connection.execute(
        "SELECT DISTINCT function_name FROM duckdb_functions() "
        "WHERE function_type = 'aggregate' AND len(parameters) = 1 ORDER BY ALL"
    ).fetchall()
    compared = set()
    for name in {name for (name,) in names} - UNSTABLE:
        try:
            [(value,)] = routes.connection.execute(f"SELECT {name}(x.t) {JOIN}").fetchall()
        except duckdb.Error:
            continue
        if isinstance(value, int | float):
            assert list(routes.graph.match(f"(a)-[x]->(b)-->(c) RETURN {name}(x.t)")) == [
                (pytest.approx(value),)
            ], name
            compared.add(name)
    assert compared >= {"avg", "bit_xor", "count", "entropy", "median", "product", "stddev", "sum"}


def test_an_aggregate_that_only_orders(routes, as_if_large):
    # In the join, 5 sums to 504 and 1 to 483. With each edge taken once, they would have 126 and 131.
    order = "sum(CASE WHEN a = 5 THEN x.t * 6.3 ELSE x.t END) DESC"
    routes.check(f"(a)-[x]->(b)-->(c) RETURN a, count(*) ORDER BY {order} LIMIT 1", [(5, 8)])


def test_rows_without_an_aggregate_repeat_unless_distinct(routes, as_if_large):
    routes.check("(a)-->(b)-->(c) RETURN b", [(2,)] * 16 + [(7,)] * 3)
    routes.check("(a)-->(b)-->(c) RETURN DISTINCT b", [(2,), (7,)])


def test_no_rows_count_as_zero(routes, as_if_large):
    routes.check("(a)-[x WHERE t > 99]->(b)-->(c) RETURN count(*), max(x.t)", [(0, None)])


def test_a_count_past_64_bits_is_never_wrapped():
    connection = database("CREATE TABLE edges AS SELECT 0 AS src, range + 1 AS dst FROM range(1000)")
    graph = simsql.Graph("edges", connection=connection)

    def star(rays):
        return ", ".join(f"(hub)-->(b{ray})" for ray in range(rays))

    assert graph.count(star(7), "homomorphism") == 1000**7
    assert list(graph.match(f"{star(6)} RETURN count(*)")) == [(1000**6,)]
    with pytest.raises(simsql.SimsqlError, match=r"(?i)range|overflow|too large"):
        graph.match(f"{star(7)} RETURN count(*)")
