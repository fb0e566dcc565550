"""`compile --dialect spark`, run by Spark with nothing of simsql's."""

import pyarrow.parquet as pq
import pytest

import simsql

from helpers import EVERY_CASE, SEMANTICS, comparable, expected, tables

NODES = [(v, label) for v, label in enumerate(["A", "B", "A", "B", "A", "${x}'\\"])]
EDGES = [(0, 1), (1, 0), (2, 3), (3, 4), (4, 1), (1, 5)]
CYCLE = "(a:A)-->(b:B)-->(a)"


def ran(spark, script):
    spark.sql(script)
    rows = spark.table("simsql_result")
    found = comparable(rows.columns, rows.collect())
    spark.sql("DROP TABLE simsql_result")
    assert not spark.sql("SHOW TABLES LIKE 'simsql*'").collect()
    return found


@pytest.fixture
def files(tmp_path):
    for name, rows in zip(("edges", "nodes"), tables(NODES, EDGES), strict=True):
        pq.write_table(rows, tmp_path / f"{name}.parquet")
    return {name: tmp_path / f"{name}.parquet" for name in ("edges", "nodes")}


@pytest.mark.parametrize("semantics", SEMANTICS if EVERY_CASE else ["dual"])
def test_a_script_over_parquet_gives_the_answer(spark, files, semantics):
    script = simsql.compile(CYCLE, semantics, **files, dialect="spark")
    assert ran(spark, script) == expected(NODES, EDGES, CYCLE, semantics)


def test_a_script_over_tables_takes_hop_ranges_conditions_and_any_text(spark):
    listed = [(v, [label, "X"], "four" if v == 1 else "one") for v, label in NODES]
    spark.createDataFrame(listed, "id int, label array<string>, name string").createOrReplaceTempView(
        "my_nodes"
    )
    spark.createDataFrame(EDGES, "src int, dst int").createOrReplaceTempView("my_edges")
    pattern = "(a:B WHERE len(a.name) = 4)-[*1..2]->(b:`${x}'\\`)"
    with pytest.warns(simsql.SimsqlWarning, match="follows Spark's rules"):
        script = simsql.compile(pattern, nodes="my_nodes", edges="my_edges", dialect="spark")
    assert ran(spark, script) == {("a", 1), ("b", 5)}
