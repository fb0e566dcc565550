"""How much a task may hold, going by Spark's settings, and how many fragments that calls for."""

from typing import Any

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException

from simsql._backends.spark.session import Cluster
from simsql._support.errors import SimsqlError

TASK_MEMORY = "spark.simsql.taskMemory"
_PYTHON_MEMORY = "spark.executor.pyspark.memory"


def task_threads(cluster: Cluster) -> int:
    return int(_setting(cluster, "spark.task.cpus") or 1)


def task_memory(cluster: Cluster) -> int:
    """The bytes that DuckDB may use in one task. They lie outside the executor's heap."""
    if _setting(cluster, TASK_MEMORY):
        return _bytes(cluster, TASK_MEMORY, "b")
    in_driver = cluster.is_local and not cluster.master.startswith("local-cluster")
    cores = cluster.cores if in_driver else int(_setting(cluster, "spark.executor.cores") or cluster.cores)
    tasks = max(1, cores // task_threads(cluster))
    if _setting(cluster, _PYTHON_MEMORY):  # A cap on the whole process, of which DuckDB's tables are a part.
        return _bytes(cluster, _PYTHON_MEMORY, "m") // tasks // 2
    return _bytes(cluster, "spark.driver.memory" if in_driver else "spark.executor.memory", "m") // tasks


def _setting(cluster: Cluster, key: str) -> str | None:
    return cluster.spark.conf.get(key, None) or cluster.spark.sparkContext.getConf().get(key)


def _bytes(cluster: Cluster, key: str, unit: str) -> int:
    text = (_setting(cluster, key) or "1g").strip()
    java: Any = cluster.spark.sparkContext._jvm
    try:
        return int(
            java.org.apache.spark.network.util.JavaUtils.byteStringAsBytes(text + unit * text.isdigit())
        )
    except (Py4JError, PySparkException) as error:
        raise SimsqlError(f"{key} is a size such as 512m or 4g, not {text!r}.") from error
