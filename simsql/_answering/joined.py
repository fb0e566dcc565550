"""Answers that a join gives: embeddings, and the rows of RETURN."""

import warnings
from dataclasses import dataclass
from typing import Any

from simsql._backends.duckdb import collect
from simsql._backends.duckdb.faults import blaming_conditions
from simsql._backends.duckdb.progress import Log
from simsql._backends.duckdb.runner import Runner
from simsql._backends.queries import bracketed, returning
from simsql._backends.queries.handover import as_query
from simsql._pattern.shape import Shape
from simsql._plan.general.answers import Answer
from simsql._plan.returning import Maps, Returned
from simsql._rules.model import ANSWER
from simsql._support.database import Kept, Scratch
from simsql._support.errors import SimsqlWarning


@dataclass(frozen=True)
class Joined:
    rows: Maps | Returned
    answer: Answer
    runner: Runner
    shape: Shape

    @property
    def scratch(self) -> Scratch:
        return self.runner.scratch

    @property
    def log(self) -> Log:
        return self.runner.log

    @property
    def _step(self) -> str:
        """The step of the rules that the join stands for."""
        return "embedding" if isinstance(self.rows, Maps) else ANSWER

    def keep(self) -> tuple[Kept, dict[str, Any]]:
        rows, queries = self.rows, self.runner.queries
        with self.log.timing(self._step), blaming_conditions(self.shape):
            if isinstance(rows, Returned):
                kept = self._keep(returning.returned(rows, queries, with_order_keys=True))
                return kept, {"rows": self.scratch.rows(f"SELECT count(*) FROM {kept.name}")[0][0]}
            self._warn_if_enormous(rows)
            kept = self._keep(returning.pairs(rows, queries, merge=not self.answer.numbered))
            return kept, collect.sizes(self.scratch, kept, self.answer)

    def count(self) -> int:
        rows, queries = self.rows, self.runner.queries
        with self.log.timing(self._step), blaming_conditions(self.shape):
            if isinstance(rows, Returned):
                text = f"SELECT count(*) FROM {bracketed(returning.returned(rows, queries))}"
            elif self.answer.numbered:
                text = returning.counted(rows, queries)
            else:
                text = f"SELECT count(*) FROM {bracketed(returning.pairs(rows, queries, merge=True))}"
            return int(self.scratch.rows(self.runner.statement([rows.rows], text))[0][0])

    def _keep(self, query: str) -> Kept:
        return self.scratch.keep(as_query(self.runner.statement([self.rows.rows], query)))

    def _warn_if_enormous(self, maps: Maps) -> None:
        rows = maps.found.estimate * len(maps.columns)
        if rows >= collect.ENORMOUS_ROWS and maps.limit is None and self.answer.numbered:
            warnings.warn(collect.enormous(rows, "the sizes of its joins"), SimsqlWarning, stacklevel=2)
