"""Temporary tables that the executors hold, and that SQL reads through views."""

from collections.abc import Callable
from typing import Any

from sqlglot import exp

from simsql._backends.spark.work import Held, Work
from simsql._support.database import Stored

Round = Callable[[Stored, Stored], tuple[Stored, Stored] | None]
"""From the rows so far and their latest change to the next of both; None if there is no change."""


class SparkTables:
    def __init__(self, work: Work) -> None:
        self.work = work
        self.rounds = 0
        self._held: dict[str, Held] = {}

    def rows(self, statement: exp.Expr | str, *, spend: bool = False) -> list[tuple[Any, ...]]:
        return [tuple(row) for row in self.work.frame(statement).collect()]

    def store(self, hint: str, query: exp.Query | str, *, spend: bool = False) -> Stored:
        held = self.work.store(self.work.frame(query))
        self._held[name := self.work.view(held.frame, hint)] = held
        return Stored(name, held.rows)

    def drop(self, stored: Stored) -> None:
        self.work.drop(self._held.pop(stored.name))

    def fixpoint(self, start: Stored, next_round: Round) -> Stored:
        """Round after round from `start`, which is the first change too, until nothing changes."""
        state = change = start
        while state.rows:
            self.rounds += 1
            if (following := next_round(state, change)) is None:
                break
            for spent in {state, change}:
                self.drop(spent)
            state, change = following
        return state
