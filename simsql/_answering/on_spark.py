"""One question put to a graph on Spark."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from pyspark.sql import SparkSession

from simsql._answering import diagnosis, spark_solving
from simsql._answering.question import Question
from simsql._answering.spark_outcome import SparkOutcome
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark import cells, numbering
from simsql._backends.spark.errors import as_our_errors
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.session import cluster_of
from simsql._backends.spark.strategies import Distribution, Found
from simsql._backends.spark.work import Held, Work, working
from simsql._pattern import features
from simsql._pattern.features import Feature
from simsql._support.errors import warn

_ANYWHERE = (
    *(Feature.NODE_SCOPE, Feature.EDGE_SCOPE, Feature.SUBPATTERNS),
    *(Feature.GROUPS, Feature.ZERO_HOPS, Feature.RETURN),
)
_IN_JOINS = (*_ANYWHERE, Feature.TURN_SCOPE, Feature.WHOLE_SCOPE, Feature.DIFFERENT_EDGES)


@dataclass(frozen=True)
class OnSpark:
    """What `matching` does, on the executors of `session`."""

    session: SparkSession
    distribution: Distribution

    def match(self, dataset: Dataset, question: Question, *, diagnose: bool = False) -> SparkOutcome:
        question = _fitted(question, dataset)
        with self._answering(dataset, question, diagnose) as (work, found, stats):
            finished, matches = _finished(work, found, question)
            stats |= {"rows": finished.rows} | ({} if matches is None else {"matches": matches})
            work.release(finished)
        return SparkOutcome(self.session, dataset, question, finished, stats, found.types)

    def count(self, dataset: Dataset, question: Question, *, diagnose: bool = False) -> dict[str, Any]:
        question = _fitted(question, dataset)
        with self._answering(dataset, question, diagnose, counting=True) as (work, found, stats):
            if found.is_counted:
                stats["count"] = int(found.rows.collect()[0][0])
            elif question.answer.numbered or question.shape.returning:
                number = found.rows.count()
                stats["count"] = min(number, question.options.limit or number)
            else:
                stats["count"] = _finished(work, found, question)[0].rows
        return stats

    @contextmanager
    def _answering(
        self, dataset: Dataset, question: Question, diagnose: bool, *, counting: bool = False
    ) -> Iterator[tuple[Work, Found, dict[str, Any]]]:
        started = time.perf_counter()
        features.require(question.shape, "Spark", _IN_JOINS if question.is_join else _ANYWHERE)
        with working(cluster_of(self.session)) as work:
            graph = SparkGraph(work, dataset, question.shape, self.distribution.partition_by)
            partitions = work.partition(graph.size, self.distribution.fragments)
            found = spark_solving.solved(graph, question, self.distribution, counting=counting)
            stats: dict[str, Any] = {"semantics": question.rules.name}
            yield work, found, stats
            seconds = time.perf_counter() - started
            stats |= {
                "engine": "spark",
                "fragments": partitions,
                **work.meter.stats(partitions),
                **found.stats,
            }
            stats |= {"makespan": seconds, "seconds": seconds}
            if diagnose and not stats.get("rows", stats.get("count")):
                stats["reason"] = diagnosis.reason(spark_solving.Probe(graph), question)
        if "fallback" in stats:
            warn(f"using the strategy rounds, as {stats['fallback']}.")


def _fitted(question: Question, dataset: Dataset) -> Question:
    """DuckDB sees no rows of Spark's own sources, so it fits the question again, to some of their cells."""
    question = question.on(dataset)
    with as_our_errors():
        sampled = cells.with_cells(dataset, question.shape)
    if sampled is None or question.asked is None:
        return question
    return replace(question, shape=question.asked, asked=None).on(sampled)


def _finished(work: Work, found: Found, question: Question) -> tuple[Held, int | None]:
    if question.shape.returning:
        return work.store(found.rows), None
    return numbering.finished(work, found.rows, question.answer)
