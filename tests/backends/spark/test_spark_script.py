"""`compile --dialect spark`, run by Spark with nothing of simsql's."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql
from simsql._api.pattern import shape_of
from simsql._backends.text.sources import standalone_graph
from simsql._sources import ReadOptions, Sources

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


def test_a_script_converts_text_that_is_written_as_in_sql(spark, tmp_path):
    texts = {"fee": ["9", "10", "N/A", "20"], "day": ["2024-3-15", "2024-10-02", "2024-10-02", "2024-3-15"]}
    pq.write_table(
        pa.table({"src": [1, 2, 3, 4], "dst": [5, 6, 7, 8], **texts}), edges := tmp_path / "e.parquet"
    )
    pattern = "(a)-[x WHERE x.fee > 9 AND x.day > '2024-06-01']->(b)"
    with pytest.warns(simsql.SimsqlWarning, match="follows Spark's rules"):
        script = simsql.compile(pattern, edges=edges, nodes=None, dialect="spark")
    assert ran(spark, script) == set(simsql.Graph(edges).match(pattern)) == {("a", 2), ("b", 6)}


@pytest.mark.parametrize("inner", ["", "src=9"])
def test_a_script_reads_the_files_and_folder_columns_of_a_match(spark, tmp_path, inner):
    from simsql._backends.spark import dialect
    from simsql._backends.spark.rounds import named_sources

    for src, day in enumerate(["007", "a+b"]):
        (folder := tmp_path / "[my], edges" / f"day={day}" / inner).mkdir(parents=True)
        pq.write_table(pa.table({"src": [src], "dst": [5]}), folder / "e.parquet")
    for edges in (tmp_path / "[my], edges", sorted(tmp_path.rglob("*.parquet"))):
        graph = standalone_graph(None, Sources(ReadOptions(), edges), shape_of("(a)"), every_label=False)
        rows = spark.sql(dialect.render(named_sources.for_spark(graph.edges))).drop("src", "dst").collect()
        assert sorted(map(tuple, rows)) == [(0, 5, None, "007"), (1, 5, None, "a+b")]


def test_a_script_refuses_a_file_that_spark_would_skip(tmp_path):
    pq.write_table(pa.table({"src": [1], "dst": [2]}), edges := tmp_path / "_edges.parquet")
    with pytest.raises(simsql.SimsqlError, match="Rename it"):
        simsql.compile("(a)-->(b)", edges=edges, nodes=None, dialect="spark")
