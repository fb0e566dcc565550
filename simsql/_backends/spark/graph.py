"""A data graph on Spark: the same queries as on DuckDB, over tables that the executors read."""

import tempfile
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

from pyspark.sql import DataFrame
from pyspark.sql import functions as fn
from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark import dialect
from simsql._backends.spark.dialect import types
from simsql._backends.spark.session import column
from simsql._backends.spark.work import Work
from simsql._pattern import conditions
from simsql._pattern.shape import Shape
from simsql._plan.catalog import ID, Catalog
from simsql._sources import paths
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
        return work.cluster.adopt(table.remote)
    # DuckDB and Spark print a number with a fraction differently, and a label is compared as text.
    odd_labels = any(
        table.columns[name].startswith(("FLOAT", "DOUBLE", "TIME")) for name in table.roles.labels
    )
    if (
        table.parquet_files
        and not odd_labels
        and all(types.is_shared(table.columns[name]) for name in needed)
    ):
        frame = _from_parquet(work, table, needed)
    else:
        frame = _handed_over(work, dataset, table, needed)
    return frame.withColumns({name: fn.lit(None) for name in table.columns if name not in needed})


def _from_parquet(work: Work, table: Table, needed: list[str]) -> DataFrame:
    """With DuckDB's types, also for the columns that folders such as `day=007` give."""
    schema = ", ".join(
        f"{dialect.render(sql.name(name))} {dialect.render(types.parsed(table.columns[name]))}"
        for name in needed
    )
    by_base: dict[Path | None, list[str]] = {}
    for file in table.parquet_files:
        partitioned = (folder for folder in reversed(file.parents) if paths.partitions(str(folder / "_")))
        base = next(partitioned, None)
        by_base.setdefault(base and base.parent, []).append(_literally(file))
    frames = (
        work.spark.read.schema(schema)
        .options(**{"basePath": f"file://{base}"} if base else {})
        .parquet(*files)
        for base, files in by_base.items()
    )
    return reduce(
        lambda left, right: left.union(right), (frame.select(*map(column, needed)) for frame in frames)
    )


def _literally(file: Path) -> str:
    """Spark takes every path as a glob."""
    return "file://" + "".join(f"\\{letter}" if letter in "\\*?[]{}" else letter for letter in str(file))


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
    kinds = dataset.database.columns(rows)
    return _from_parquet(work, replace(table, columns=kinds, parquet_files=(path,)), needed)


def _size(frame: DataFrame) -> int:
    return int(str(frame._jdf.queryExecution().optimizedPlan().stats().sizeInBytes()))
