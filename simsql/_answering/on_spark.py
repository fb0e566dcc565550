"""One question put to a graph on Spark."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyspark.sql import SparkSession

from simsql._answering.diagnosis import why_empty
from simsql._answering.minimize import reduced_for
from simsql._answering.question import Question
from simsql._answering.spark_outcome import SparkOutcome
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark import graph, numbering, strategies
from simsql._backends.spark.session import cluster_of
from simsql._backends.spark.strategies import Found, Plan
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
        with self._answering(dataset, question, diagnose) as (work, found, stats):
            finished, matches = numbering.finished(work, found.rows, question.answer)
            stats |= {"rows": finished.rows} | ({} if matches is None else {"matches": matches})
            work.release(finished)
        return SparkOutcome(self.session, dataset, question, finished, stats)

    def count(self, dataset: Dataset, question: Question, *, diagnose: bool = False) -> dict[str, Any]:
        with self._answering(dataset, question, diagnose) as (work, found, stats):
            if question.answer.numbered:
                number = found.rows.count()
                stats["count"] = min(number, question.options.limit or number)
            else:
                stats["count"] = numbering.finished(work, found.rows, question.answer)[0].rows
        return stats

    @contextmanager
    def _answering(
        self, dataset: Dataset, question: Question, diagnose: bool
    ) -> Iterator[tuple[Work, Found, dict[str, Any]]]:
        started = time.perf_counter()
        features.require(question.shape, "Spark", _FEATURES)
        with working(cluster_of(self.session)) as work:
            moved = graph.on_cluster(work, dataset, question.shape, self.plan.partition_by)
            partitions = work.partition(moved.size, self.plan.fragments)
            pattern = reduced_for(question.rules, question.shape)
            found = strategies.named(self.plan.chosen)(work, moved, pattern, question.answer, self.plan)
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
                stats["reason"] = why_empty(found.evaluator, question.options, replay=False)
        if "fallback" in stats:
            warnings.warn(f"using the strategy rounds, as {stats['fallback']}.", SimsqlWarning, stacklevel=6)
