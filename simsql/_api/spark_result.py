"""The result of a match on Spark."""

import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame

from simsql._answering.on_spark import OnSpark
from simsql._answering.outcome import Outcome
from simsql._answering.question import Question
from simsql._answering.spark_outcome import SparkOutcome
from simsql._api.result import Result
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark import writing
from simsql._backends.spark.strategies import Distribution
from simsql._features.match_graph.reading import Reading, expect_pairs
from simsql._pattern.features import features


class SparkResult(Result):
    """Parquet is written by the executors. Every other way to read the rows brings them to the driver."""

    def __init__(self, outcome: SparkOutcome) -> None:
        self._on_spark = outcome

    @property
    def stats(self) -> dict[str, Any]:
        return self._on_spark.stats

    def to_spark(self) -> DataFrame:
        return self._on_spark.frame()

    def write(self, path: str | os.PathLike[str]) -> None:
        if writing.is_for_spark(path):
            self._on_spark.write_parquet(path)
        else:
            super().write(path)

    def edges(self, properties: bool = False) -> pa.Table:
        outcome, question = self._on_spark, self._on_spark.question
        if properties or features(question.shape):
            return super().edges(properties)
        if question.options.merge:
            outcome = outcome.unmerged or self._engine().match(outcome.dataset, question.unmerged)
        return outcome.edges(question.answer)

    def _engine(self) -> OnSpark:
        return OnSpark(self._on_spark.session, Distribution())

    def _reading(self, purpose: str) -> AbstractContextManager[Reading]:
        expect_pairs(self._on_spark.question.shape, purpose)
        self._on_spark.dataset.expect_local(purpose)
        return super()._reading(purpose)

    def _diagnosis(self) -> dict[str, Any]:
        outcome = self._on_spark
        return self._engine().count(outcome.dataset, outcome.question, diagnose=True)

    def _repr_html_(self) -> str | None:
        """Showing a result must not fetch it."""
        return None

    @property
    def _outcome(self) -> Outcome:  # type: ignore[override]  # Fetched when first read, not set by __init__.
        return self._on_spark.fetched


@dataclass(frozen=True)
class SparkEngine:
    answering: OnSpark

    def match(self, dataset: Dataset, question: Question, *, diagnose: bool = False) -> SparkResult:
        if question.options.merge and question.options.limit:
            separate = self.answering.match(dataset, question.unmerged, diagnose=diagnose)
            return SparkResult(separate.merged(replace(separate.question, options=question.options)))
        return SparkResult(self.answering.match(dataset, question, diagnose=diagnose))

    def count(self, dataset: Dataset, question: Question, *, diagnose: bool = False) -> dict[str, Any]:
        return self.answering.count(dataset, question, diagnose=diagnose)

    def matcher(
        self, dataset: Dataset, questions: Sequence[Question]
    ) -> AbstractContextManager[Callable[[Question], Result]]:
        return nullcontext(partial(self.match, dataset))
