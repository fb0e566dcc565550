"""What Spark would get wrong if it were left to read Parquet in its own way."""

import math

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql

from helpers import rows_of

HEAVY = "(a)-[x WHERE x.w > 5]->(b)"


@pytest.fixture
def with_nan(tmp_path):
    edges = pa.table({"src": [1, 3], "dst": [2, 4], "w": [1.0, math.nan]})
    pq.write_table(edges, file := tmp_path / "e.parquet")
    return file


@pytest.mark.parametrize("given_as", ["path", "URL"])
def test_nan_is_found_though_the_bounds_leave_it_out(spark, with_nan, given_as):
    graph = simsql.Graph(with_nan if given_as == "path" else with_nan.as_uri(), connection=spark)
    assert rows_of(graph.match(HEAVY, engine="spark")) == {("a", 3), ("b", 4)}


def test_a_script_finds_nan(spark, with_nan):
    with pytest.warns(simsql.SimsqlWarning, match="follows Spark's rules"):
        spark.sql(simsql.compile(HEAVY, edges=with_nan, nodes=None, dialect="spark"))
    found = set(map(tuple, spark.table("simsql_result").collect()))
    spark.sql("DROP TABLE simsql_result")
    assert found == {("a", 3), ("b", 4)}


@pytest.mark.parametrize(
    "source", ["lake/z[1]/day=1/e.parquet", "lake", "lake/*/*/*.parquet", "link", "link/"]
)
def test_no_url_gives_the_files_of_a_delta_table(spark, with_nan, tmp_path, source):
    for name in ("a/day=1/e.parquet", "z[1]/day=1/e.parquet", "z[1]/_delta_log/0.json"):
        (file := tmp_path / "lake" / name).parent.mkdir(parents=True)
        file.write_bytes(with_nan.read_bytes())
    (tmp_path / "link").symlink_to(tmp_path / "lake/z[1]/day=1")
    with pytest.raises(simsql.SimsqlError, match="Delta table"):
        simsql.Graph(f"file://{tmp_path}/{source.replace('[1]', '???')}", connection=spark)
