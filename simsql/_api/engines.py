"""Where a question is answered: on DuckDB or on Spark. pyspark is imported only once Spark is chosen."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Any, Protocol

from simsql._answering import matching
from simsql._answering.question import Question
from simsql._api.result import Result
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark import availability
from simsql._backends.spark.strategies import Distribution
from simsql._support.errors import SimsqlError, did_you_mean

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

NAMES = ("duckdb", "spark")


class Engine(Protocol):
    def match(self, dataset: Dataset, question: Question, *, diagnose: bool = False) -> Result: ...

    def count(self, dataset: Dataset, question: Question, *, diagnose: bool = False) -> dict[str, Any]: ...

    def matcher(
        self, dataset: Dataset, questions: Sequence[Question]
    ) -> AbstractContextManager[Callable[[Question], Result]]:
        """`match` for each of `questions`, with whatever work they can share done once."""


class DuckDBEngine:
    def match(self, dataset: Dataset, question: Question, *, diagnose: bool = False) -> Result:
        return Result(matching.match(dataset, question, diagnose=diagnose))

    def count(self, dataset: Dataset, question: Question, *, diagnose: bool = False) -> dict[str, Any]:
        return matching.count(dataset, question, diagnose=diagnose)

    @contextmanager
    def matcher(
        self, dataset: Dataset, questions: Sequence[Question]
    ) -> Iterator[Callable[[Question], Result]]:
        from simsql._features.batch.sharing import shared_scan

        with shared_scan(dataset, questions) as scan:
            yield lambda question: Result(scan.match(question))


def chosen(
    engine: object, distribution: Distribution, dataset: Dataset, home: "SparkSession | None"
) -> Engine:
    """`engine` is a name, a session or None. `home` is the session that the graph came with."""
    if engine == "duckdb" or (engine is None and home is None):
        if distribution != Distribution():
            raise SimsqlError(
                "strategy, fragments and partition_by apply to Spark only. Add engine='spark' (--engine spark)."
            )
        dataset.expect_local("the engine duckdb")
        return DuckDBEngine()
    if not (engine in (None, "spark") or is_spark(engine, "SparkSession")):
        raise SimsqlError(
            f"unknown engine {engine!r}.{did_you_mean(str(engine), NAMES)} Use duckdb, spark or a SparkSession."
        )
    availability.require()
    from simsql._answering.on_spark import OnSpark
    from simsql._api.spark_result import SparkEngine
    from simsql._backends.spark import session

    given: Any = engine if is_spark(engine, "SparkSession") else home
    return SparkEngine(OnSpark(given or session.running() or session.start(), distribution))


def session_of(*given: Any) -> "SparkSession | None":
    """The session among `given`, or that of a DataFrame among them or in a list of them."""
    for each in given:
        if is_spark(each, "SparkSession"):
            found: SparkSession | None = each
        elif isinstance(each, list | tuple):
            found = session_of(*each)
        else:
            found = each.sparkSession if is_spark(each, "DataFrame") else None
        if found:
            return found
    return None


def is_spark(given: object, kind: str) -> bool:
    """By name, so that pyspark is not imported for the sake of asking."""
    return any(
        each.__module__.startswith("pyspark.sql") and each.__name__ == kind for each in type(given).__mro__
    )
