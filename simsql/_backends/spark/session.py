"""The Spark session that simsql works in, and the promise to leave a user's own as it was found."""

import os
import sys
import tempfile
import weakref
import zipfile
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from pyspark.errors import PySparkException
from pyspark.logger import PySparkLogger
from pyspark.sql import Column, DataFrame, SparkSession, functions

from simsql._rules import library
from simsql._support.database import unique_name
from simsql._support.errors import SimsqlError

_TIME_ZONE = "spark.sql.session.timeZone"
# What the translated SQL assumes, whatever the user's session says.
_MEANING = {
    "spark.sql.ansi.enabled": "true",
    "spark.sql.ansi.doubleQuotedIdentifiers": "false",
    "spark.sql.ansi.enforceReservedKeywords": "false",
    "spark.sql.caseSensitive": "false",
    "spark.sql.crossJoin.enabled": "true",
    "spark.sql.groupByOrdinal": "true",
    "spark.sql.orderByOrdinal": "true",
    "spark.sql.parser.escapedStringLiterals": "false",
    "spark.sql.variable.substitute": "false",
    "spark.sql.files.ignoreCorruptFiles": "false",
    "spark.sql.files.ignoreMissingFiles": "false",
    # Each batch for a condition's function starts a DuckDB.
    "spark.sql.execution.arrow.maxRecordsPerBatch": "200000",
    # A checkpoint keeps the constraints of its plan, and these multiply from round to round.
    "spark.sql.constraintPropagation.enabled": "false",
}


class Cluster:
    """A session of our own on the executors of `theirs`. Its settings, views and files are its own too."""

    def __init__(self, theirs: SparkSession) -> None:
        if type(theirs).__module__.startswith("pyspark.sql.connect"):
            raise SimsqlError(
                "simsql needs a classic SparkSession, not Spark Connect. Build one with .master(…)."
            )
        self.spark = theirs.newSession()
        inherited = self.spark.conf.getAll
        for key, value in (theirs.conf.getAll | _MEANING).items():
            if inherited.get(key) != value:
                self.spark.conf.set(key, value)

    @property
    def master(self) -> str:
        return str(self.spark.sparkContext.master)

    @property
    def is_local(self) -> bool:
        """Whether the executors run on this machine, and so see its files."""
        return self.master.startswith("local")

    @property
    def cores(self) -> int:
        return self.spark.sparkContext.defaultParallelism

    @cached_property
    def broadcasts(self) -> bool:
        return not str(self.spark.conf.get("spark.sql.autoBroadcastJoinThreshold")).startswith("-")

    @property
    def time_zone(self) -> str:
        """As DuckDB names it."""
        java: Any = self.spark.sparkContext._jvm
        times = java.org.apache.spark.sql.catalyst.util.DateTimeUtils
        name = str(times.getZoneId(self.spark.conf.get(_TIME_ZONE)).normalized().getId())
        return "UTC" if name == "Z" else f"GMT{name}" if name[0] in "+-" else name

    def adopt(self, frame: DataFrame) -> DataFrame:
        """A DataFrame of another session as one of ours."""
        return moved(frame, self.spark)

    def ship(self) -> None:
        """Let tasks import this very simsql. Its dependencies must be installed on the executors."""
        _ = self._shipped

    @cached_property
    def _shipped(self) -> tempfile.TemporaryDirectory[str]:
        folder = tempfile.TemporaryDirectory(prefix="simsql-")
        package, archive = Path(__file__).resolve().parents[2], Path(folder.name, "simsql.zip")
        files = {f"rules/{path.relative_to(library.FOLDER)}": path for path in library.FOLDER.rglob("*.sql")}
        files |= {str(path.relative_to(package)): path for path in package.rglob("*.py")}
        with zipfile.ZipFile(archive, "w", strict_timestamps=False) as packed:
            for name, path in files.items():
                packed.write(path, name)
        # Spark unpacks it under this name in a folder that tasks import from.
        self.spark.addArtifacts(f"{archive}#simsql", archive=True)
        return folder


_clusters: "weakref.WeakKeyDictionary[SparkSession, Cluster]" = weakref.WeakKeyDictionary()


def cluster_of(session: SparkSession) -> Cluster:
    if session not in _clusters:
        _clusters[session] = Cluster(session)
    _clusters[session].spark.conf.set(_TIME_ZONE, str(session.conf.get(_TIME_ZONE)))
    return _clusters[session]


def moved(frame: DataFrame, session: SparkSession) -> DataFrame:
    """`frame` in another session of the same application, by way of a view that is gone again at once."""
    name, home = unique_name("moved"), frame.sparkSession
    # Dropping a view uncaches whatever has the same plan, so the view gets a plan of its own.
    frame.withColumn(name, functions.lit(name)).createGlobalTempView(name)
    try:
        return session.table(f"{home.conf.get('spark.sql.globalTempDatabase')}.{name}").drop(name)
    finally:
        home.catalog.dropGlobalTempView(name)


def column(name: str) -> Column:
    """By its whole name, which may hold dots."""
    return functions.col("`" + name.replace("`", "``") + "`")


def running() -> SparkSession | None:
    try:
        return SparkSession.active()
    except PySparkException:
        return None


def start(
    master: str | None = None,
    *,
    threads: int | None = None,
    memory: str | None = None,
    settings: Mapping[str, str] | None = None,
) -> SparkSession:
    """A new session: on `master`, or where spark-submit says, or else on this machine."""
    submitted = "PYSPARK_GATEWAY_PORT" in os.environ
    master = master or (None if submitted else f"local[{threads or '*'}]")
    chosen = {"spark.app.name": "simsql", "spark.ui.showConsoleProgress": "false", "spark.log.level": "OFF"}
    if master:
        chosen["spark.master"] = master
    if master and master.startswith("local"):
        chosen |= _on_this_machine()
    if memory:
        chosen["spark.driver.memory"] = chosen["spark.executor.memory"] = memory
    # pyspark logs each failed query as a page of JSON, beside the error that it raises.
    for logger in ("SQLQueryContextLogger", "DataFrameQueryContextLogger"):
        PySparkLogger.getLogger(logger).disabled = True
    try:
        return SparkSession.builder.config(map={**chosen, **(settings or {})}).getOrCreate()
    except Exception as error:  # Py4J's errors have no common base with pyspark's.
        raise SimsqlError(
            f"cannot start Spark: {str(error).strip().splitlines()[:2][-1].lstrip(': ')} "
            "Check --master, and that java is version 17 or later."
        ) from error


def _on_this_machine() -> dict[str, str]:
    os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.sql.catalogImplementation": "in-memory",
    }
    if hasattr(os, "sysconf"):  # Spark's own default is 1 GB, however large the machine.
        half = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
        settings["spark.driver.memory"] = f"{max(1024, half >> 20)}m"
    return settings
