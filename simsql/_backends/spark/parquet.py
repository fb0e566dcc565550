"""Parquet files as DataFrames. Which files a source is, and what its folders mean, is never left to Spark."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import unquote, urlsplit

import pyarrow as pa
import pyarrow.parquet as pq
from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as fn

from simsql._backends.spark import dialect
from simsql._backends.spark.dialect import types
from simsql._backends.spark.session import column
from simsql._sources import folders, paths, table_formats
from simsql._sources.table import Table
from simsql._support import sql
from simsql._support.errors import SimsqlError

_FILE = "simsql_file"
# Folders of Parquet files that also hold deleted rows, each with what gives it away.
_TABLE_FORMATS = {"delta": "_delta_log", "hudi": ".hoodie", "iceberg": "metadata/*.metadata.json"}


def from_files(spark: SparkSession, table: Table, needed: Sequence[str]) -> DataFrame | None:
    """The `needed` columns of a local table, or None if Spark would not read its files as DuckDB does."""
    files = [str(file) for file in table.parquet_files]
    # Hadoop takes what stands before a colon for a scheme.
    if not files or any(":" in file for file in files):
        return None
    stored, in_folders = pq.read_schema(files[0]).names, paths.partitions(files[0])
    lowered = [name.lower() for name in stored]
    own = [name for name in needed if name in stored and lowered.count(name.lower()) == 1]
    added = [name for name in needed if name in in_folders and name.lower() not in lowered]
    if len(own) + len(added) < len(needed) or not all(types.is_shared(table.columns[n]) for n in needed):
        return None
    schema = ", ".join(f"{dialect.render(sql.name(name))} {_type(table.columns[name])}" for name in own)
    urls = [f"file://{_escaped(file)}" for file in files]
    frame = spark.read.schema(schema).option("recursiveFileLookup", True).parquet(*urls)
    # Spark skips files with some names, such as those that start with _.
    if len(frame.inputFiles()) != len(files):
        return None
    frame = _with_folder_columns(frame, {name: table.columns[name] for name in added})
    return keeping_nan(frame.select(*map(column, needed)))


def keeping_nan(frame: DataFrame) -> DataFrame:
    """`frame`, with floats that Spark cannot filter by the bounds in a Parquet footer, which leave NaN out."""
    opaque = {
        field.name: fn.element_at(fn.array(column(field.name)), 1)
        for field in frame.schema
        if re.search(r"\b(float|double)\b", field.dataType.simpleString())
    }
    return frame.withColumns(opaque) if opaque else frame


def from_url(spark: SparkSession, url: str) -> DataFrame:
    """A file, folder or glob on any file system that Hadoop knows."""
    _refuse_tables(spark, url, [url.rstrip("/")])
    frame = spark.read.options(recursiveFileLookup=True, mergeSchema=True).parquet(url)
    files = sorted(frame.inputFiles())
    if not files:
        raise SimsqlError(f"no Parquet file lies at {paths.redacted(url)}. Check the URL.")
    _refuse_tables(spark, url, sorted({_escaped(folder) for file in files for folder in _above(file)}))
    if len({tuple(paths.partitions(_path(file))) for file in files}) > 1:
        raise SimsqlError(
            f"the files at {paths.redacted(url)} lie in folders of different columns. Give a URL for each kind."
        )
    return _with_folder_columns(frame, folders.folder_columns(list(map(_path, files)), frame.columns))


def _above(url: str) -> list[str]:
    """The folders that hold the file at `url`; if it is local, also those that a link leads to."""
    if urlsplit(url).scheme == "file":
        return [f"file://{folder}" for folder in table_formats.folders_above([_path(url)])]
    file = unquote(url)
    return [file[: slash.start()] for slash in re.finditer(r"(?<![:/])/", file)]


def _refuse_tables(spark: SparkSession, url: str, places: Sequence[str]) -> None:
    """`places` are globs."""
    java: Any = spark.sparkContext._jvm
    settings = spark._jsparkSession.sessionState().newHadoopConf()
    for place in places:
        for name, sign in _TABLE_FORMATS.items():
            found = None
            with suppress(Py4JError, PySparkException):  # A folder further up need not be readable.
                path = java.org.apache.hadoop.fs.Path(f"{place}/{sign}")
                found = path.getFileSystem(settings).globStatus(path)
            if found is not None and len(found):
                raise SimsqlError(
                    f"{paths.redacted(url)} is part of the {name.title()} table {paths.redacted(place)}, "
                    "whose files may hold deleted rows. "
                    f"Give the DataFrame spark.read.format({name!r}).load(…), or the table's name."
                )


def _with_folder_columns(frame: DataFrame, added: Mapping[str, str]) -> DataFrame:
    """`added` has their names and DuckDB types."""
    if not added:
        return frame
    files = list(map(_path, frame.inputFiles()))
    rows = list(map(paths.partitions, files))
    texts = {name: pa.array([row[name] for row in rows], pa.string()) for name in added}
    values = frame.sparkSession.createDataFrame(pa.table({_FILE: files, **texts})).select(
        _FILE, *(column(name).cast(_type(kind)).alias(name) for name, kind in added.items())
    )
    url = fn.replace(frame.metadataColumn("_metadata")["file_path"], fn.lit("+"), fn.lit("%2B"))
    path = fn.url_decode(fn.regexp_replace(url, "^[^:]*:(//[^/]*)?", ""))
    return frame.withColumn(_FILE, path).join(fn.broadcast(values), _FILE).drop(_FILE)


def _path(url: str) -> str:
    return unquote(urlsplit(url).path)


def _type(name: str) -> str:
    return dialect.render(types.parsed(name))


def _escaped(path: str) -> str:
    """Spark takes every path as a glob."""
    return "".join(f"\\{letter}" if letter in "\\*?[]{}" else letter for letter in path)
