"""One question put to a graph on Spark."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyspark.sql import DataFrame, SparkSession

from simsql._answering import spark_solving
from simsql._answering.question import Question
from simsql._answering.spark_outcome import SparkOutcome
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark import numbering
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.session import cluster_of
from simsql._backends.spark.strategies import Plan
from simsql._backends.spark.work import Work, working
from simsql._pattern import features
from simsql._pattern.features import Feature
from simsql._support.errors import SimsqlWarning

_FEATURES = {Feature.ZERO_HOPS}


@dataclass(frozen=True)
class OnSpark:
    """What `matching` does, on the executors of `session`."""

    session: SparkSession
    plan: Plan

    def match(self, dataset: Dataset, question: Question, *, diagnose: bool = False) -> SparkOutcome:
        question = question.on(dataset)
        with self._answering(dataset, question, diagnose) as (work, rows, stats):
            finished, matches = numbering.finished(work, rows, question.answer)
            stats |= {"rows": finished.rows} | ({} if matches is None else {"matches": matches})
            work.release(finished)
        return SparkOutcome(self.session, dataset, question, finished, stats)

    def count(self, dataset: Dataset, question: Question, *, diagnose: bool = False) -> dict[str, Any]:
        question = question.on(dataset)
        with self._answering(dataset, question, diagnose) as (work, rows, stats):
            if question.answer.numbered:
                number = rows.count()
                stats["count"] = min(number, question.options.limit or number)
            else:
                stats["count"] = numbering.finished(work, rows, question.answer)[0].rows
        return stats

    @contextmanager
    def _answering(
        self, dataset: Dataset, question: Question, diagnose: bool
    ) -> Iterator[tuple[Work, DataFrame, dict[str, Any]]]:
        started = time.perf_counter()
        features.require(question.shape, "Spark", _FEATURES)
        with working(cluster_of(self.session)) as work:
            graph = SparkGraph(work, dataset, question.shape, self.plan.partition_by)
            partitions = work.partition(graph.size, self.plan.fragments)
            run, found = spark_solving.solved(graph, question, self.plan)
            stats: dict[str, Any] = {"semantics": question.rules.name}
            yield work, found.rows, stats
            seconds = time.perf_counter() - started
            stats |= {
                "engine": "spark",
                "fragments": partitions,
                **work.meter.stats(partitions),
                **found.stats,
            }
            stats |= {"makespan": seconds, "seconds": seconds}
            if diagnose and not stats.get("rows", stats.get("count")):
                stats["reason"] = run.why_empty(found)
        if "fallback" in stats:
            warnings.warn(f"using the strategy rounds, as {stats['fallback']}.", SimsqlWarning, stacklevel=6)
