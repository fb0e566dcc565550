"""One piece of work on a cluster: its temporary tables and views."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, functions
from sqlglot import exp

from simsql._backends.spark import dialect
from simsql._backends.spark.errors import as_our_errors
from simsql._backends.spark.meter import Meter
from simsql._backends.spark.session import Cluster
from simsql._support import tuning
from simsql._support.database import unique_name

_PARTITIONS = "spark.sql.shuffle.partitions"
_SPARKS_OWN_PARTITIONS = 200
# Past this size, Spark has no estimate and says so with a huge one.
MOST_BYTES_KNOWN = 2**50
# A piece of work changes settings of the session that all share.
_one_at_a_time = threading.RLock()


@dataclass(frozen=True, eq=False)
class Held:
    """Rows held by the executors, cut off from the plan that made them."""

    frame: DataFrame
    rows: int
    rdd: Any


class Work:
    def __init__(self, cluster: Cluster) -> None:
        self.cluster, self.spark = cluster, cluster.spark
        self.meter = Meter(self.spark)
        self._kept: dict[int, Any] = {}
        self._views: set[str] = set()
        self._settings: dict[str, str | None] = {}
        self._stores = 0
        self._unopened: dict[str, Callable[[], DataFrame]] = {}
        self.until_the_end = ExitStack()

    def set(self, key: str, value: object) -> None:
        """Change a setting until the work ends."""
        self._settings.setdefault(key, self.spark.conf.get(key, None))
        self.spark.conf.set(key, str(value).lower())

    def partition(self, size: int, wanted: int | None) -> int:
        """Settle the number of partitions: as `wanted`, or as the session says, or to suit `size` bytes."""
        number = wanted or int(self.spark.conf.get(_PARTITIONS) or _SPARKS_OWN_PARTITIONS)
        if not wanted and number == _SPARKS_OWN_PARTITIONS and size <= MOST_BYTES_KNOWN:
            number = max(self.cluster.cores, size // tuning.SPARK_BYTES_PER_PARTITION)
        self.set(_PARTITIONS, number)
        return number

    def view(self, frame: DataFrame, hint: str = "rows") -> str:
        """A name under which SQL reads `frame` until the work ends."""
        frame.createTempView(name := unique_name(hint))
        self._views.add(name)
        return name

    def view_when_read(self, open_rows: Callable[[], DataFrame]) -> str:
        """`view`, for rows that may never be read."""
        self._unopened[name := unique_name("source")] = open_rows
        return name

    def frame(self, query: exp.Expr | str) -> DataFrame:
        """The rows of a query in DuckDB's dialect."""
        tree = dialect.parsed(query) if isinstance(query, str) else query
        for table in tree.find_all(exp.Table):
            if open_rows := self._unopened.get(table.name):
                open_rows().createTempView(table.name)
                self._views.add(table.name)
                del self._unopened[table.name]
        return self.spark.sql(dialect.render(tree))

    def function(self, evaluated: Callable[..., Any], result_type: str) -> str:
        """A name under which SQL calls `evaluated`, from Arrow arrays to one, until the work ends."""
        wrap: Any = functions.arrow_udf  # Its stubs ask for an argument that it warns against.
        self.spark.udf.register(name := unique_name("function"), wrap(evaluated, result_type))
        self.until_the_end.callback(self.spark.sql, f"DROP TEMPORARY FUNCTION {name}")
        return name

    def store(self, frame: DataFrame) -> Held:
        """Compute `frame` and count it in one job. The rows go when the work ends."""
        cut, rdd = self.checkpoint(frame)
        rows = rdd.count()
        # A checkpoint keeps its plan's estimated size, and joins multiply those: after some rounds the number
        # has millions of digits, and planning stalls. A frame of the bare RDD has no estimate.
        bare = self.spark._jsparkSession.internalCreateDataFrame(rdd, cut._jdf.schema(), False)
        return Held(self._sized(DataFrame(bare, self.spark), rows, rdd.getNumPartitions()), rows, rdd)

    def checkpoint(self, frame: DataFrame) -> tuple[DataFrame, Any]:
        """`frame`, to be kept by the first job that reads it whole; and its RDD.

        With a checkpoint folder the rows outlast an executor. Without one they lie in the executors alone.
        """
        reliable = self.spark.sparkContext.getCheckpointDir()
        cut = frame.checkpoint(eager=False) if reliable else frame.localCheckpoint(eager=False)
        rdd = cut._jdf.logicalPlan().rdd()
        self._kept[rdd.id()] = rdd.cache() if reliable else rdd
        self._stores += 1
        if self._stores % tuning.SPARK_STORES_PER_METER_READING == 0:
            self.meter.read()
        return cut, rdd

    def _sized(self, frame: DataFrame, rows: int, partitions: int) -> DataFrame:
        """`frame`, with what its size means for the plans that read it."""
        if not rows:
            return frame.limit(0)
        # Each union adds up the partitions of its sides, round after round.
        if partitions > (enough := self.cluster.cores + rows // tuning.SPARK_ROWS_PER_TASK) * 2:
            frame = frame.coalesce(enough)
        nested = any(field.dataType.typeName() in ("array", "struct", "binary") for field in frame.schema)
        size = rows * frame._jdf.schema().defaultSize() * (100 if nested else 1)
        return (
            frame.hint("broadcast")
            if size <= tuning.SPARK_BROADCAST_MAX_BYTES and self.cluster.broadcasts
            else frame
        )

    def drop(self, held: Held) -> None:
        self._kept.pop(held.rdd.id()).unpersist(False)

    def release(self, held: Held) -> None:
        """Let `held` outlive the work. Spark frees it once nothing refers to it."""
        del self._kept[held.rdd.id()]

    def clear(self) -> None:
        with suppress(Py4JError, PySparkException, OSError):
            self.until_the_end.close()
            self.meter.close()
            for rdd in self._kept.values():
                rdd.unpersist(False)
            for name in self._views:
                self.spark.catalog.dropTempView(name)
            for key, value in self._settings.items():
                self.spark.conf.unset(key) if value is None else self.spark.conf.set(key, value)


@contextmanager
def working(cluster: Cluster) -> Iterator[Work]:
    with _one_at_a_time, as_our_errors():
        work = Work(cluster)
        try:
            yield work
        except KeyboardInterrupt:
            with suppress(Py4JError, OSError):
                work.meter.cancel()
            raise
        finally:
            work.clear()
