"""Sources that only Spark can read: its DataFrames, its tables, and Parquet on other file systems."""

import os
from functools import reduce

from pyspark.sql import DataFrame, SparkSession

from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark import parquet
from simsql._backends.spark.errors import as_our_errors
from simsql._backends.spark.session import cluster_of, column
from simsql._sources import ReadOptions, paths, read_graph
from simsql._sources.frames import Remote
from simsql._sources.missing_ids import skipped
from simsql._sources.table import Table
from simsql._support.database import Database
from simsql._support.errors import SimsqlError, warn


def read(
    spark: SparkSession,
    database: Database,
    edges: object,
    nodes: object,
    options: ReadOptions,
    *,
    catalog: bool,
) -> Dataset:
    """Any other source is read as ever. With `catalog`, the name of a table is one of Spark's."""
    with as_our_errors():
        sources = (_opened(spark, rows, kind, catalog) for rows, kind in ((edges, "edges"), (nodes, "nodes")))
        tables = read_graph(database, next(sources), next(sources), options).current()
        for table in tables.origins:
            if isinstance(table.remote, DataFrame):
                _check_ids(table, table.remote)
    return Dataset(database, tables)


def _opened(spark: SparkSession, source: object, kind: str, catalog: bool) -> object:
    if isinstance(source, list | tuple):
        return [_opened(spark, item, kind, catalog) for item in source]
    if isinstance(source, DataFrame):
        return _remote(f"the DataFrame of {kind}", source)
    if not isinstance(source, str | os.PathLike) or not (name := os.fsdecode(source)) or paths.expand(name):
        return source
    if "://" in name:
        return _remote(paths.redacted(name), parquet.from_url(cluster_of(spark).spark, name))
    if catalog and isinstance(source, str) and not paths.SURELY_A_PATH.search(name):
        return _remote(f"table {name}", spark.table(name))
    return source


def _remote(title: str, frame: DataFrame) -> Remote:
    return Remote(title, frame, frame.limit(0).toArrow())


def _check_ids(table: Table, frame: DataFrame) -> None:
    for name in table.roles.ids:
        if table.columns[name] in ("FLOAT", "DOUBLE"):
            raise SimsqlError(
                f"column {name!r} of {table.title} holds floating-point ids, which cannot be compared exactly. "
                "Cast them to bigint or string."
            )
    absent = reduce(lambda left, right: left | right, (column(name).isNull() for name in table.roles.ids))
    if missing := frame.where(absent).count():
        warn(skipped(table, missing))
