"""A finished answer that lies on Spark's executors."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from sqlglot import exp

from simsql._answering.outcome import Outcome, served_edges
from simsql._answering.question import Question
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark import writing
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.rounds.on_spark import evaluator_for
from simsql._backends.spark.session import cluster_of, moved
from simsql._backends.spark.work import Held, working
from simsql._pattern.shape import Reduced
from simsql._plan.catalog import SRC
from simsql._plan.general import inputs
from simsql._plan.general.program import Program
from simsql._rules import library
from simsql._support import output, sql


@dataclass(frozen=True, eq=False)
class SparkOutcome:
    session: SparkSession
    dataset: Dataset
    question: Question
    finished: Held
    stats: dict[str, Any]

    def frame(self) -> DataFrame:
        """The rows as users see them, in the user's own session."""
        with working(cluster_of(self.session)) as work:
            written = inputs.written_nodes(Reduced.unchanged(self.question.shape))
            rows = self.question.answer.presented(sql.table(work.view(self.finished.frame)), written)
            return moved(work.frame(rows), self.session)

    def write_parquet(self, path: str | os.PathLike[str]) -> None:
        writing.write(self.frame(), os.fspath(path))

    def edges(self) -> pa.Table:
        shape, answer = self.question.shape, self.question.answer
        with working(cluster_of(self.session)) as work:
            pairs = work.frame(answer.pairs(sql.table(work.view(self.finished.frame))))
            graph = SparkGraph(work, self.dataset, shape)
            program = Program.build(library.built_in("explain/edges"), Reduced.unchanged(shape), graph.tables)
            evaluator = evaluator_for(graph, program, {"result": pairs})
            found = work.frame(evaluator.resolve(served_edges(answer))).toArrow()
        with self.dataset.database.scratch({"simsql_found": found, **self.dataset.catalog.objects}):
            return output.arrow_table(self.dataset.database, self._with_own_ids(found, "src", "dst"))

    @cached_property
    def fetched(self) -> Outcome:
        """The same answer on the driver."""
        with working(cluster_of(self.session)):
            found = self.finished.frame.toArrow()
        with self.dataset.database.scratch(
            {"simsql_found": found, **self.dataset.catalog.objects}
        ) as scratch:
            kept = scratch.keep(self._with_own_ids(found, "v"))
        return Outcome(self.dataset, self.question.shape, self.question.answer, kept, self.stats)

    def _with_own_ids(self, found: pa.Table, *ids: str) -> exp.Query:
        """Spark holds some types of id as others."""
        kind = self.dataset.database.columns(self.dataset.catalog.edges)[SRC]
        items = [
            exp.alias_(sql.cast(sql.column(name), kind), name) if name in ids else sql.column(name)
            for name in found.column_names
        ]
        return sql.query("SELECT $items FROM simsql_found", items=items)
