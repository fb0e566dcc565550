"""What Spark reads and writes, and the session that it is left with."""

import json

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql
from simsql._api.pattern import shape_of

from helpers import HIRING, rows_of


def test_dataframes_and_tables_are_sources_and_the_session_stays_as_it_was(spark):
    edges = spark.createDataFrame([(1, 2), (2, 3), (3, None)], "`from` int, `to` int")
    people = spark.createDataFrame(
        [(1, ["A", "it's ${x}"]), (2, ["B"]), (3, [])], "id long, labels array<string>"
    )
    people.createOrReplaceTempView("people")
    settings, tables = spark.conf.getAll, spark.sql("SHOW TABLES").collect()
    with pytest.warns(simsql.SimsqlWarning, match="skipped 1 row of the DataFrame of edges"):
        graph = simsql.Graph(edges, "people", connection=spark)
    found = graph.match("(a:`it's ${x}`)-->(b:B)-->(c)", strategy="rounds")
    assert found.to_spark().join(people, people.id == 3).count() == 3
    assert rows_of(found) == {("a", 1), ("b", 2), ("c", 3)}
    assert (spark.conf.getAll, spark.sql("SHOW TABLES").collect()) == (settings, tables)
    for ask in (lambda: graph.why("(a)", "a", 1), lambda: graph.match("(a)", engine="duckdb")):
        with pytest.raises(simsql.SimsqlError, match="runs on DuckDB, which cannot read Spark's"):
            ask()
    with pytest.raises(simsql.SimsqlError, match="TABLE_OR_VIEW_NOT_FOUND"):
        simsql.Graph("nobody", connection=spark)


def test_executors_read_and_write_the_parquet(spark, cli, tmp_path, monkeypatch):
    from pyspark.sql.classic.dataframe import DataFrame

    from simsql._backends.spark import frames

    for day, (src, dst) in {"007": (1, 2), "7": (3, 4)}.items():
        (folder := tmp_path / "my [edges]" / f"day={day}").mkdir(parents=True)
        moment = pa.array([0], pa.timestamp("ns"))  # Spark cannot read this, and need not.
        pq.write_table(pa.table({"src": [src], "dst": [dst], "at": moment}), folder / "part.parquet")
    pq.write_table(pa.table({"id": [1, 2, 3, 4], "label": list("ABAB")}), tmp_path / "nodes.parquet")
    monkeypatch.setattr(frames, "_handed_over", None)
    to_arrow = DataFrame.toArrow

    def only_the_schema(frame):
        rows = to_arrow(frame)
        assert len(rows) == 0
        return rows

    monkeypatch.setattr(DataFrame, "toArrow", only_the_schema)
    (out := tmp_path / "out.parquet").write_text("an earlier answer")
    flags = [
        "--edges",
        tmp_path / "my [edges]",
        "--nodes",
        (tmp_path / "nodes.parquet").as_uri(),
        "--engine",
        "spark",
    ]
    ran = cli(
        "match", "(a:A)-[WHERE day = '007']->(b:B)", *flags, "--strategy", "rounds", "-o", out, "--stats"
    )
    assert ran.status == 0, ran.err
    assert duckdb.read_parquet(f"{out}/*.parquet").fetchall() == [("a", 1), ("b", 2)]
    assert {"rounds", "rows_shipped", "visits", "makespan"} <= json.loads(
        ran.err[ran.err.index("{\n") :]
    ).keys()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["my [edges]", "nodes.parquet", "out.parquet"]


def test_a_folder_of_other_files_is_never_replaced(spark, tmp_path):
    from simsql._backends.spark import writing

    (target := tmp_path / "out.parquet").mkdir()
    for name in ("notes.txt", ".notes", "part-list.txt"):
        (target / name).write_text("mine")
        with pytest.raises(simsql.SimsqlError, match=f"a folder that holds {name}"):
            writing.write(spark.range(1), str(target))
        (target / name).unlink()
    for rows in (2, 3):
        writing.write(spark.range(rows), str(target))
    with pytest.raises(simsql.SimsqlError, match="midway"):
        writing.write(spark.range(5).selectExpr("if(id = 4, raise_error('midway'), id) AS id"), str(target))
    assert pq.read_table(target).num_rows == 3
    assert [path.name for path in tmp_path.iterdir()] == ["out.parquet"]


def test_an_empty_answer_says_why(spark, cli, hiring):
    ran = cli(
        "match", "(a:HR)-->(b:Biologst)", *hiring, "--engine", "spark", "--strategy", "rounds", "--count"
    )
    assert (ran.status, ran.out) == (0, "0\n")
    assert "no node has the label 'Biologst'. Did you mean 'Biologist'?" in ran.err


def test_a_batch_runs_on_spark_and_skips_what_is_done(spark, cli, hiring, tmp_path):
    (pattern := tmp_path / "team.txt").write_text(HIRING)
    command = ["batch", pattern, *hiring, "--engine", "spark", "--strategy", "rounds", "-o", tmp_path / "out"]
    assert cli(*command).status == 0
    here = simsql.Graph(*hiring[1::2]).match(HIRING).to_arrow()
    assert pq.read_table(tmp_path / "out/team.parquet").to_pylist() == here.to_pylist()
    assert "already done" in cli(*command).err


def _edges_at(path, src=1, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table({"src": [src], "dst": [2], **columns}), path)
    return path


def _read(spark, graph, pattern="(a)-->(b)"):
    """The edges as Spark reads them, and the time zone of conditions. A match would take far longer."""
    from simsql._backends.spark.graph import SparkGraph
    from simsql._backends.spark.session import cluster_of
    from simsql._backends.spark.work import working

    with working(cluster_of(spark)) as work:
        there = SparkGraph(work, graph._dataset, shape_of(pattern))
        rows = work.frame(there.tables.edges).drop("src", "dst")
        return sorted(map(tuple, rows.distinct().collect())), there.time_zone


@pytest.mark.parametrize(
    "name",
    ["_e.parquet", ".e.parquet", "e._COPYING_", "src=7/e.parquet", "e-10:30.parquet", "_a/{%20 +#.parquet"],
)
def test_any_file_name_gives_the_rows_that_duckdb_reads(spark, tmp_path, name):
    assert _read(spark, simsql.Graph(_edges_at(tmp_path / name)))[0] == [(1, 2, None)]


def test_folder_columns_are_those_that_duckdb_gives_also_at_a_url(spark, tmp_path):
    for src, day in enumerate(["007", "7", "a+b%2Fc", "__HIVE_DEFAULT_PARTITION__"]):
        _edges_at(tmp_path / f"n={src}" / f"day={day}" / "dst=9" / "e.parquet", src)
    days = ["007", "7", "a+b/c", None]
    for source in (tmp_path, tmp_path.as_uri()):
        rows, _ = _read(spark, simsql.Graph(source, connection=spark), "(a)-[WHERE n > 0 OR day = '']->(b)")
        assert rows == [(src, 2, None, src, day) for src, day in enumerate(days)]


@pytest.mark.parametrize("sign", ["_delta_log/0.json", ".hoodie/commit", "metadata/v1.metadata.json"])
def test_the_files_of_a_table_format_are_refused_at_a_url(spark, tmp_path, sign):
    _edges_at(tmp_path / "data" / "e.parquet")
    (tmp_path / sign).parent.mkdir()
    (tmp_path / sign).touch()
    for url in (tmp_path.as_uri(), f"{tmp_path.as_uri()}/data/*.parquet"):
        with pytest.raises(simsql.SimsqlError, match="may hold deleted rows"):
            simsql.Graph(url, connection=spark)


def test_sparks_own_sources_have_its_time_zone_and_no_collation(spark):
    session = spark.newSession()
    edges = session.sql("SELECT s COLLATE UTF8_LCASE AS src, 'x' AS dst FROM VALUES ('a'), ('A') AS t(s)")
    for given, named in {"Asia/Tokyo": "Asia/Tokyo", "+05:30": "GMT+05:30"}.items():
        session.conf.set("spark.sql.session.timeZone", given)
        assert _read(session, simsql.Graph(edges)) == ([("A", "x", None), ("a", "x", None)], named)
