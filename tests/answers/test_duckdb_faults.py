"""Questions whose SQL has a form for which some version of DuckDB has given wrong rows.

The numbers are those of issues at github.com/duckdb/duckdb.
"""

import math

import pyarrow as pa
import pytest

import simsql

from answer_routes import Routes, bag, database


def test_a_join_that_spills_keeps_every_row(tmp_path):
    """25702: a Bloom filter knew only the keys of the partitions that fitted in memory."""
    connection = database(
        f"""
        SET threads = 1;
        CREATE TABLE edges AS SELECT i * 1000003 AS src, (i + 1) * 1000003 AS dst, i AS t FROM range(1500000) t(i);
        SET temp_directory = '{tmp_path}'; SET memory_limit = '80MB'
        """
    )
    graph = simsql.Graph("edges", connection=connection)
    assert list(graph.match("(a)-[x]->(b)-[y]->(c) RETURN count(*), max(y.t - x.t)")) == [(1_499_999, 1)]


def test_counts_that_are_grouped_and_joined_in_parallel():
    """22075: a filter pushed from a join into a grouped input lost rows."""
    connection = database(
        """
        SET threads = 4;
        CREATE TABLE edges AS
        SELECT i % 50000 * 1009 AS src, (i * 7 + i // 50000) % 50000 * 1009 AS dst FROM range(250000) t(i)
        """
    )
    graph = simsql.Graph("edges", connection=connection)
    assert list(graph.match("(a)-->(b)-->(c)-->(d) RETURN count(*)")) == [(50_000 * 5**3,)]


@pytest.fixture(scope="module")
def row_groups():
    """Three row groups: one without any `t`, and one of which rows were deleted."""
    connection = database(
        """
        CREATE TABLE edges AS
        SELECT i AS src, i + 1 AS dst, if(i < 130000, NULL, 200000 - i) AS t FROM range(300000) t(i);
        DELETE FROM edges WHERE src >= 250000 AND src % 10000 > 0
        """
    )
    return connection, simsql.Graph("edges", connection=connection)


@pytest.mark.parametrize(
    ("value", "rest"),
    [
        ("x.t", "ORDER BY v LIMIT 8"),
        ("x.t", "ORDER BY v NULLS FIRST LIMIT 3 OFFSET 129999"),
        ("x.t", "ORDER BY v DESC LIMIT 3 OFFSET 120004"),
        ("x.t::INT", "ORDER BY v LIMIT 8"),
        ("x.t", "ORDER BY v OFFSET 250000"),
    ],
)
def test_the_first_rows_of_an_order(row_groups, value, rest):
    """21160, 22656, 25158: row groups were skipped by bounds that miss NULLs, deletions or a cast."""
    connection, graph = row_groups
    connection.execute("PRAGMA disable_optimizer")
    rows = connection.execute(f"SELECT {value} AS v FROM edges x {rest}").fetchall()
    connection.execute("PRAGMA enable_optimizer")
    assert rows
    assert list(graph.match(f"()-[x]->() RETURN {value} AS v {rest}")) == rows


@pytest.fixture(scope="module")
def routes(tmp_path_factory):
    connection = database(
        """
        CREATE TABLE nodes AS FROM (VALUES
            (1, ['A', 'B'], NULL, []), (2, ['B'], 2, [-2, -1]), (3, ['A'], 3, [-2, -1]), (4, [], NULL, [5]))
            t(id, label, age, marks);
        CREATE TABLE edges AS FROM (VALUES
            (1, 2, NULL, 'x'), (1, 2, 2, NULL), (2, 3, 3, 'y'),
            (2, 9, 100, 'y'), (2, 4, 101, 'y'), (3, 4, 7, NULL)) t(src, dst, t, note)
        """
    )
    return Routes(connection, tmp_path_factory.mktemp("faults"), edges="edges", nodes="nodes")


QUESTIONS = {
    "23688, a test for NULLs above an outer join": (
        "(a)-[x]->(b) WHERE x.t IS NOT DISTINCT FROM b.age RETURN a, b",
        [(1, 2), (2, 3)],
    ),
    "24626, quantiles below a join": (
        "()-[x]->()-->() RETURN quantile_disc(x.t, 0.6), median(x.t)",
        [(2, 2.0)],
    ),
    "25169, equal lists that compare differently": ("(a) WHERE a.marks > [0] RETURN a", [(4,)]),
    "25213, a join dropped above an unnest": (
        "(a)-->(b) RETURN labels(a), count(*)",
        [(["A", "B"], 2), (["B"], 3), (["A"], 1)],
    ),
    "25886, an order of no rows": (
        "()-[x WHERE note = 'z' AND note LIKE 'q%']->() RETURN x.* ORDER BY x.t LIMIT 5",
        [],
    ),
    "22418, NULL in a key of two columns": (
        "(a)-[x]->(b) WHERE NOT EXISTS { (a)-[y]->(b) WHERE y.t > x.t } AND a = 1 RETURN x.t",
        [(None,), (2,)],
    ),
}


@pytest.mark.parametrize("fault", QUESTIONS)
def test_small_questions(routes, fault):
    routes.check(*QUESTIONS[fault], on=("match", "snapshot", "compiled"))


@pytest.mark.parametrize(
    ("kind", "one", "other", "function"),
    [
        ("TEXT COLLATE NOCASE", "x", "X", "ascii({})"),
        ("DOUBLE", "0.0", "-0.0", "signbit({})"),
        ("INTERVAL", "30 days", "1 month", "DATE '2024-01-01' + {}"),
    ],
)
def test_values_that_are_equal_and_not_alike(tmp_path, kind, one, other, function):
    """24321: DISTINCT keeps one of them, and a later test meant the other."""
    connection = database(
        f"CREATE TABLE edges (src INT, dst INT, t INT, w {kind});"
        f"INSERT INTO edges VALUES (1, 2, 1, '{one}'), (1, 2, 2, '{other}'), (2, 3, 3, '{other}')"
    )
    routes, on = Routes(connection, tmp_path, edges="edges"), ("match", "snapshot", "compiled")
    test = f"{function.format('x.w')} = {function.format('y.w')}"
    routes.check(f"()-[x]->(b) WHERE EXISTS {{ (b)-[y]->() WHERE {test} }} RETURN x.t", [(2,)], on=on)
    routes.check(
        f"()-[x]->(b) RETURN x.t, COUNT {{ (b)-[y]->() WHERE {test} }}", [(1, 0), (2, 1), (3, 0)], on=on
    )
    routes.check(f"()-[x]->()-[y]->() WHERE {test} RETURN x.t", [(2,)], "dual", on=on)


@pytest.mark.parametrize(
    ("test", "sources"),
    [("w > 5", [2, 4]), ("w <> 1", [2, 4]), ("w <= 'nan'::DOUBLE", [1, 2, 4]), ("note = 'b'", [2])],
)
def test_filters_that_arrow_is_asked_to_apply(test, sources):
    """227 and 615 of duckdb-python: Arrow has its own view of NaN, and cannot filter views of strings."""
    edges = {"src": [1, 2, 3, 4], "dst": [0] * 4, "w": [1.0, math.nan, None, 9.0]}
    for text in (pa.string(), pa.string_view()):
        graph = simsql.Graph(pa.table({**edges, "note": pa.array("abcd", text)}))
        assert bag(graph.match(f"(a)-[WHERE {test}]->() RETURN a")) == bag((v,) for v in sources)
