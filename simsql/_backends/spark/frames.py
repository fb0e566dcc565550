"""A table of the graph as a DataFrame: Spark's own, read from Parquet, or handed over by DuckDB."""

import re
import tempfile
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from pyspark.sql import DataFrame
from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark import dialect, parquet
from simsql._backends.spark.dialect import types
from simsql._backends.spark.session import column
from simsql._backends.spark.work import Work
from simsql._sources.projection import own_name
from simsql._sources.table import Table
from simsql._support import output, sql
from simsql._support.sql import named


def _needed(table: Table, wanted: Collection[str]) -> list[str]:
    roles = table.roles
    return [
        column
        for column in table.columns
        if column in (*roles.ids, *roles.labels, roles.direction)
        or (own_name(table, column) or "").lower() in wanted
    ]


def frame_of(work: Work, dataset: Dataset, table: Table, wanted: Collection[str]) -> DataFrame:
    if isinstance(table.remote, DataFrame):
        return parquet.keeping_nan(_by_code_point(work.cluster.adopt(table.remote)))
    needed, frame = _needed(table, wanted), None
    if not any(is_odd_label(table, name) for name in table.roles.labels):
        frame = parquet.from_files(work.spark, table, needed)
    if frame is None:
        with dataset.database.scratch(dataset.catalog.objects):
            frame = _handed_over(work, dataset, table, needed)
    unread = (f"NULL AS {dialect.render(sql.name(name))}" for name in table.columns if name not in needed)
    return frame.selectExpr("*", *unread)


def is_odd_label(table: Table, name: str) -> bool:
    """DuckDB and Spark print a number with a fraction differently, and a label is compared as text."""
    kind = table.columns[name]
    is_odd = kind.startswith(("FLOAT", "DOUBLE", "TIME")) or not types.is_shared(kind)
    return is_odd and name not in table.roles.ids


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
        is_label = name in table.roles.labels and is_odd_label(table, name)
        return named(sql.cast(sql.column(name), as_label if is_label else types.held_as(kind)), name)

    rows = table.select(*map(held, needed))
    if not work.cluster.is_local:
        return work.spark.createDataFrame(output.arrow_table(dataset.database, rows))
    folder = work.until_the_end.enter_context(tempfile.TemporaryDirectory(prefix="simsql-"))
    output.copy_rows(dataset.database, rows, path := Path(folder, "rows.parquet"), ".parquet")
    written = replace(table, columns=dataset.database.columns(rows), parquet_files=(path,))
    frame = parquet.from_files(work.spark, written, needed)
    return frame or work.spark.createDataFrame(output.arrow_table(dataset.database, rows))


def bytes_of(frame: DataFrame) -> int:
    return int(str(frame._jdf.queryExecution().optimizedPlan().stats().sizeInBytes()))
