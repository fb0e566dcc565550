"""One question put to a graph on Spark."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as fn

from simsql._answering.diagnosis import why_empty
from simsql._answering.question import Question
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark import dialect, graph, strategies
from simsql._backends.spark.result import SparkResult
from simsql._backends.spark.session import cluster_of
from simsql._backends.spark.strategies import Found, Plan
from simsql._backends.spark.work import Held, Work, working
from simsql._plan.general.answers import Form
from simsql._support import sql
from simsql._support.errors import SimsqlWarning

_PARTITIONS = "spark.sql.shuffle.partitions"
_SPARKS_OWN_PARTITIONS = 200
_BYTES_PER_PARTITION = 128 * 2**20
# Past this size, Spark has no estimate and says so with a huge one.
_MOST_BYTES_KNOWN = 2**50


@dataclass(frozen=True)
class OnSpark:
    """What `_matching` does, on the executors of `session`."""

    session: SparkSession
    plan: Plan

    def match(self, dataset: Dataset, question: Question, *, diagnose: bool = False) -> SparkResult:
        with self._answering(dataset, question, diagnose) as (work, found, stats):
            finished, matches = _finished(work, found.rows, question)
            stats |= {"rows": finished.rows} | ({} if matches is None else {"matches": matches})
            work.release(finished)
        return SparkResult(self.session, dataset, question, finished, stats)

    def count(self, dataset: Dataset, question: Question, *, diagnose: bool = False) -> dict[str, Any]:
        with self._answering(dataset, question, diagnose) as (work, found, stats):
            if question.answer.numbered:
                number = found.rows.count()
                stats["count"] = min(number, question.options.limit or number)
            else:
                stats["count"] = _finished(work, found.rows, question)[0].rows
        return stats

    @contextmanager
    def _answering(
        self, dataset: Dataset, question: Question, diagnose: bool
    ) -> Iterator[tuple[Work, Found, dict[str, Any]]]:
        started = time.perf_counter()
        with working(cluster_of(self.session)) as work:
            moved = graph.on_cluster(work, dataset, question.shape, self.plan.partition_by)
            work.set(_PARTITIONS, partitions := self.plan.fragments or _partitions(work, moved.size))
            found = strategies.named(self.plan.chosen)(work, moved, question, self.plan)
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
            warnings.warn(f"using the strategy rounds, as {stats['fallback']}.", SimsqlWarning, stacklevel=5)


def _partitions(work: Work, size: int) -> int:
    """The session's own number if it has one, or else one that suits the graph."""
    given = int(work.spark.conf.get(_PARTITIONS) or _SPARKS_OWN_PARTITIONS)
    if given != _SPARKS_OWN_PARTITIONS or size > _MOST_BYTES_KNOWN:
        return given
    return max(work.cluster.cores, size // _BYTES_PER_PARTITION)


def _finished(work: Work, rows: DataFrame, question: Question) -> tuple[Held, int | None]:
    """The rows that `Answer.finished` describes, and the number of separate matches."""
    answer, limit = question.answer, question.options.limit
    if answer.form is not Form.MATCHES or (question.options.merge and limit is None):
        return work.store(work.spark.sql(dialect.render(answer.finished(sql.table(work.view(rows)))))), None
    numbered, matches = _numbered(work, rows)
    matches = min(matches, limit or matches)
    first = numbered.where(fn.col("match_id") <= matches)
    return (
        (work.store(first), matches)
        if answer.numbered
        else (work.store(first.drop("match_id").distinct()), None)
    )


def _numbered(work: Work, rows: DataFrame) -> tuple[DataFrame, int]:
    """row_number() over all matches would put them in one task. So each partition of a sort counts its own."""
    in_order = work.store(
        work.store(rows).frame.orderBy("pairs").withColumn("place", fn.monotonically_increasing_id())
    )
    placed = in_order.frame.withColumn("part", fn.shiftright("place", 33))
    earlier = fn.sum("count").over(Window.orderBy("part")) - fn.col("count")
    starts = (
        placed.groupBy("part").count().select("part", (earlier - fn.shiftleft("part", 33)).alias("start"))
    )
    match_id = (fn.col("start") + fn.col("place") + 1).alias("match_id")
    return placed.join(fn.broadcast(starts), "part").select(match_id, fn.inline("pairs")), in_order.rows
