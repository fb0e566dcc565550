"""A finished answer that lies on Spark's executors."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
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
from simsql._plan.rule_sql.answers import Answer
from simsql._plan.rule_sql.program import Program
from simsql._rules import library
from simsql._support import output, sql
from simsql._support.database import Kept


@dataclass(frozen=True, eq=False)
class SparkOutcome:
    session: SparkSession
    dataset: Dataset
    question: Question
    finished: Held
    stats: dict[str, Any]
    types: Mapping[str, str] | None
    """For the rows of RETURN, DuckDB's."""
    unmerged: "SparkOutcome | None" = None
    """As for an `Outcome`."""

    def merged(self, question: Question) -> "SparkOutcome":
        """The distinct pairs of these matches, as the answer to `question`."""
        with working(cluster_of(self.session)) as work:
            pairs = work.store(self.finished.frame.select("u", "v").distinct())
            work.release(pairs)
        stats = {key: value for key, value in self.stats.items() if key != "matches"} | {"rows": pairs.rows}
        return replace(self, question=question, finished=pairs, stats=stats, unmerged=self)

    def frame(self) -> DataFrame:
        """The rows as users see them, in the user's own session."""
        with working(cluster_of(self.session)) as work:
            rows = self._outcome(Kept(work.view(self.finished.frame))).presented()
            return moved(work.frame(rows), self.session)

    def write_parquet(self, path: str | os.PathLike[str]) -> None:
        writing.write(self.frame(), os.fspath(path))

    def edges(self, listed_as: Answer) -> pa.Table:
        """Of matches that are not merged. `listed_as` may ask for the distinct edges of them all."""
        shape, answer = self.question.shape, self.question.answer
        with working(cluster_of(self.session)) as work:
            pairs = work.frame(answer.pairs(sql.table(work.view(self.finished.frame))))
            graph = SparkGraph(work, self.dataset, shape)
            program = Program.build(library.built_in("explain/edges"), Reduced.unchanged(shape), graph.tables)
            evaluator = evaluator_for(graph, program, {"result": pairs})
            found = work.frame(evaluator.resolve(served_edges(listed_as))).toArrow()
        with self.dataset.database.scratch({"simsql_found": found, **self.dataset.catalog.objects}):
            return output.arrow_table(
                self.dataset.database, _as_types(found, dict.fromkeys(("src", "dst"), self._id_type))
            )

    @cached_property
    def fetched(self) -> Outcome:
        """The same answer on the driver."""
        if self.unmerged:
            return self.unmerged.fetched.merged(self.question)
        with working(cluster_of(self.session)):
            found = self.finished.frame.toArrow()
        with self.dataset.database.scratch(
            {"simsql_found": found, **self.dataset.catalog.objects}
        ) as scratch:
            return self._outcome(scratch.keep(_as_types(found, self.types or {"v": self._id_type})))

    def _outcome(self, kept: Kept) -> Outcome:
        question = self.question
        return Outcome(self.dataset, question.shape, question.answer, kept, self.stats, question)

    @property
    def _id_type(self) -> str:
        catalog = self.dataset.catalog
        return catalog.id_type or self.dataset.database.columns(catalog.edges)[SRC]


def _as_types(found: pa.Table, types: Mapping[str, str]) -> exp.Query:
    """Spark holds some types as others."""
    items = [
        exp.alias_(sql.cast(sql.column(name), types[name]), name) if name in types else sql.column(name)
        for name in found.column_names
    ]
    return sql.query("SELECT $items FROM simsql_found", items=items)
