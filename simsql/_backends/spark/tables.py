"""Temporary tables that the executors hold, and that SQL reads through views."""

from typing import Any

from pyspark.sql import DataFrame
from sqlglot import exp

from simsql._backends.spark.work import Held, Work
from simsql._support.database import Stored


class SparkTables:
    def __init__(self, work: Work) -> None:
        self.work = work
        self.rounds = 0
        self._held: dict[str, Held] = {}

    def rows(self, statement: exp.Expr | str, *, spend: bool = False) -> list[tuple[Any, ...]]:
        return [tuple(row) for row in self.work.frame(statement).collect()]

    def store(self, hint: str, query: exp.Query | str, *, spend: bool = False) -> Stored:
        return self.held(hint, self.work.frame(query))

    def held(self, hint: str, rows: DataFrame) -> Stored:
        held = self.work.store(rows)
        self._held[name := self.work.view(held.frame, hint)] = held
        return Stored(name, held.rows)

    def drop(self, stored: Stored) -> None:
        self.work.drop(self._held.pop(stored.name))
