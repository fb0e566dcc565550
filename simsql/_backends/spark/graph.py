"""A data graph on Spark: the same queries as on DuckDB, over tables that the executors read."""

import re
import tempfile
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from pyspark.sql import DataFrame
from pyspark.sql import functions as fn
from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark import parquet
from simsql._backends.spark.dialect import types
from simsql._backends.spark.session import column
from simsql._backends.spark.work import Work
from simsql._pattern import conditions
from simsql._pattern.shape import Shape
from simsql._plan.catalog import ID, Catalog
from simsql._sources.projection import own_name
from simsql._sources.table import Table, named
from simsql._support import output, sql


@dataclass(frozen=True)
class SparkGraph:
    tables: Catalog
    node_types: Mapping[str, str]
    """DuckDB's, by the column's name in lower case. Spark may hold a column as another type."""
    edge_types: Mapping[str, str]
    time_zone: str
    """For conditions: Spark's if the graph has any of Spark's own sources, else DuckDB's."""
    size: int
    """In bytes, as far as Spark can tell."""


def on_cluster(work: Work, dataset: Dataset, shape: Shape, also: str | None = None) -> SparkGraph:
    """Of the tables' own columns, only those that `shape` reads, and `also`, are sure to have their values."""
    tests = [node.condition for node in shape.nodes] + [edge.condition for edge in shape.edges]
    wanted = {name.lower() for test in tests if test for name in conditions.own_columns(test)} | {
        (also or ID).lower()
    }
    tables, database = dataset.catalog, dataset.database
    with database.scratch(tables.objects):
        node_types, edge_types = (
            {name.lower(): kind for name, kind in database.columns(rows).items()}
            for rows in (tables.nodes, tables.edges)
        )
        [(time_zone,)] = database.rows("SELECT current_setting('TimeZone')")
        frames = [_frame(work, dataset, table, _needed(table, wanted)) for table in tables.origins]
    if dataset.is_remote:
        time_zone = work.cluster.time_zone
    views = {
        table.source: sql.table(work.view(frame, "source"))
        for table, frame in zip(tables.origins, frames, strict=True)
    }
    node_types[tables.id_column.lower()] = node_types[ID]
    moved = replace(tables.reading(views.get), objects={})
    return SparkGraph(moved, node_types, edge_types, time_zone, sum(map(_size, frames)))


def _needed(table: Table, wanted: Collection[str]) -> list[str]:
    roles = table.roles
    return [
        column
        for column in table.columns
        if column in (*roles.ids, *roles.labels, roles.direction)
        or (own_name(table, column) or "").lower() in wanted
    ]


def _frame(work: Work, dataset: Dataset, table: Table, needed: list[str]) -> DataFrame:
    if isinstance(table.remote, DataFrame):
        return _by_code_point(work.cluster.adopt(table.remote))
    # DuckDB and Spark print a number with a fraction differently, and a label is compared as text.
    odd_labels = any(
        table.columns[name].startswith(("FLOAT", "DOUBLE", "TIME")) for name in table.roles.labels
    )
    frame = None if odd_labels else parquet.from_files(work.spark, table, needed)
    frame = frame or _handed_over(work, dataset, table, needed)
    return frame.withColumns({name: fn.lit(None) for name in table.columns if name not in needed})


def _by_code_point(frame: DataFrame) -> DataFrame:
    """Without collations, under which different ids or labels would be equal."""
    plain = {
        field.name: column(field.name).cast(bare)
        for field in frame.schema
        if (bare := re.sub(r" collate \w+", "", field.dataType.simpleString()))
        != field.dataType.simpleString()
        and "struct<" not in bare
    }
    return frame.withColumns(plain) if plain else frame


def _handed_over(work: Work, dataset: Dataset, table: Table, needed: list[str]) -> DataFrame:
    """Rows that only DuckDB can read, such as those of an Excel file or an Arrow table."""

    def held(name: str) -> exp.Expr:
        kind = table.columns[name]
        as_label = "TEXT[]" if kind.endswith("]") else "TEXT"
        is_label = name in table.roles.labels and name not in table.roles.ids
        return named(sql.cast(sql.column(name), as_label if is_label else types.held_as(kind)), name)

    rows = table.select(*map(held, needed))
    if not work.cluster.is_local:
        return work.spark.createDataFrame(output.arrow_table(dataset.database, rows))
    folder = work.until_the_end.enter_context(tempfile.TemporaryDirectory(prefix="simsql-"))
    output.copy_rows(dataset.database, rows, path := Path(folder, "rows.parquet"), ".parquet")
    written = replace(table, columns=dataset.database.columns(rows), parquet_files=(path,))
    frame = parquet.from_files(work.spark, written, needed)
    return frame or work.spark.createDataFrame(output.arrow_table(dataset.database, rows))


def _size(frame: DataFrame) -> int:
    return int(str(frame._jdf.queryExecution().optimizedPlan().stats().sizeInBytes()))
