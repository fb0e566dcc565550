"""An answer that lies on the executors."""

import os
from functools import cached_property
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from sqlglot import exp

from simsql._answering.outcome import Outcome, served_edges
from simsql._answering.question import Question
from simsql._api.result import Result
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark import dialect, folders, graph
from simsql._backends.spark.rounds.on_spark import evaluator_for
from simsql._backends.spark.session import cluster_of, moved
from simsql._backends.spark.work import Held, working
from simsql._pattern.shape import Reduced
from simsql._plan.catalog import SRC
from simsql._plan.general import inputs
from simsql._rules import library
from simsql._support import output, sql


class SparkResult(Result):
    """Parquet is written by the executors. Every other way to read the rows brings them to the driver."""

    def __init__(
        self,
        session: SparkSession,
        dataset: Dataset,
        question: Question,
        finished: Held,
        stats: dict[str, Any],
    ) -> None:
        self._session, self._dataset, self._question = session, dataset, question
        self._finished, self._stats = finished, stats

    @property
    def stats(self) -> dict[str, Any]:
        return self._stats

    def to_spark(self) -> DataFrame:
        with working(cluster_of(self._session)) as work:
            written = inputs.written_nodes(Reduced.unchanged(self._question.shape))
            rows = self._question.answer.presented(sql.table(work.view(self._finished.frame)), written)
            return moved(work.spark.sql(dialect.render(rows)), self._session)

    def write(self, path: str | os.PathLike[str]) -> None:
        if folders.is_for_spark(path):
            folders.write(self.to_spark(), os.fspath(path))
        else:
            super().write(path)

    def edges(self) -> pa.Table:
        shape, answer = self._question.shape, self._question.answer
        with working(cluster_of(self._session)) as work:
            pairs = work.spark.sql(dialect.render(answer.pairs(sql.table(work.view(self._finished.frame)))))
            moved_graph, rules = (
                graph.on_cluster(work, self._dataset, shape),
                library.built_in("explain/edges"),
            )
            evaluator = evaluator_for(work, moved_graph, rules, Reduced.unchanged(shape), {"result": pairs})
            found = evaluator.scratch.frame(evaluator.resolve(served_edges(answer))).toArrow()
        with self._dataset.database.scratch({"simsql_found": found, **self._dataset.catalog.objects}):
            return output.arrow_table(self._dataset.database, self._with_own_ids(found, "src", "dst"))

    def draw(self, path: str | os.PathLike[str]) -> None:
        self._dataset.expect_local("draw")
        super().draw(path)

    def _repr_html_(self) -> str | None:
        """Showing a result must not fetch it."""
        return None

    @cached_property
    def _outcome(self) -> Outcome:  # type: ignore[override]  # Set when first read, not by __init__.
        with working(cluster_of(self._session)):
            found = self._finished.frame.toArrow()
        with self._dataset.database.scratch(
            {"simsql_found": found, **self._dataset.catalog.objects}
        ) as scratch:
            kept = scratch.keep(self._with_own_ids(found, "v"))
        return Outcome(self._dataset, self._question.shape, self._question.answer, kept, self._stats)

    def _with_own_ids(self, found: pa.Table, *ids: str) -> exp.Query:
        """Spark holds some types of id as others."""
        kind = self._dataset.database.columns(self._dataset.catalog.edges)[SRC]
        items = [
            exp.alias_(sql.cast(sql.column(name), kind), name) if name in ids else sql.column(name)
            for name in found.column_names
        ]
        return sql.query("SELECT $items FROM simsql_found", items=items)
