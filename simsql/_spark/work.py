"""One piece of work on a cluster: its temporary tables and views, and Spark's errors made ours."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from py4j.protocol import Py4JError, Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame

from simsql._database import unique_name
from simsql._errors import SimsqlError
from simsql._spark.meter import Meter
from simsql._spark.session import Cluster

_STORES_PER_READING = 20
# A piece of work changes settings of the session that all share.
_one_at_a_time = threading.RLock()


@dataclass(frozen=True, eq=False)
class Stored:
    """Rows held by the executors, cut off from the plan that made them."""

    frame: DataFrame
    rows: int
    rdd: Any

    def free(self) -> None:
        with suppress(Py4JError, PySparkException, OSError):  # Spark has stopped, and the rows are gone.
            self.rdd.unpersist(False)


class Work:
    def __init__(self, cluster: Cluster) -> None:
        self.cluster, self.spark = cluster, cluster.spark
        self.meter = Meter(self.spark)
        self._stored: set[Stored] = set()
        self._views: set[str] = set()
        self._settings: dict[str, str | None] = {}
        self._stores = 0

    def set(self, key: str, value: object) -> None:
        """Change a setting until the work ends."""
        self._settings.setdefault(key, self.spark.conf.get(key, None))
        self.spark.conf.set(key, str(value).lower())

    def view(self, frame: DataFrame, hint: str = "rows") -> str:
        """A name under which SQL reads `frame` until the work ends."""
        frame.createTempView(name := unique_name(hint))
        self._views.add(name)
        return name

    def store(self, frame: DataFrame) -> Stored:
        """Compute `frame` and count it in one job. The rows go when the work ends."""
        cut = frame.localCheckpoint(eager=False)
        rdd = cut._jdf.logicalPlan().rdd()
        try:
            stored = Stored(cut, rdd.count(), rdd)
        except BaseException:
            Stored(cut, 0, rdd).free()
            raise
        self._stored.add(stored)
        self._stores += 1
        if self._stores % _STORES_PER_READING == 0:
            self.meter.read()
        return stored

    def drop(self, stored: Stored) -> None:
        self.release(stored).free()

    def release(self, stored: Stored) -> Stored:
        """Let `stored` outlive the work. Freeing it is then up to the caller."""
        self._stored.discard(stored)
        return stored

    def clear(self) -> None:
        with suppress(Py4JError, PySparkException, OSError):
            self.meter.close()
            for stored in self._stored:
                stored.free()
            for name in self._views:
                self.spark.catalog.dropTempView(name)
            for key, value in self._settings.items():
                self.spark.conf.unset(key) if value is None else self.spark.conf.set(key, value)


@contextmanager
def working(cluster: Cluster) -> Iterator[Work]:
    with _one_at_a_time:
        work = Work(cluster)
        try:
            yield work
        except KeyboardInterrupt:
            with suppress(Py4JError, OSError):
                work.meter.cancel()
            raise
        except (PySparkException, Py4JJavaError) as error:
            raise SimsqlError(f"Spark failed: {summary(error)}") from error
        finally:
            work.clear()


def summary(error: Exception) -> str:
    """Spark's own words, without its stack trace and the SQL that it quotes: that SQL is ours."""
    if isinstance(error, Py4JJavaError):
        cause = error.java_exception
        while cause.getCause() is not None:
            cause = cause.getCause()
        text = str(cause.toString())
    else:
        text = str(error)
    return re.split(r"\s*SQLSTATE|\n== SQL|\n\tat |\n\nJVM stacktrace", text)[0].strip()
