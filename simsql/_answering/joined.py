"""Answers that a join gives: embeddings, and the rows of RETURN."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import duckdb

from simsql._backends.duckdb import collect
from simsql._backends.duckdb.faults import unfit_condition
from simsql._backends.duckdb.progress import Log
from simsql._backends.queries import Queries, bracketed, returning
from simsql._backends.queries.handover import as_query
from simsql._plan.general.answers import Answer
from simsql._plan.returning import Maps, Returned
from simsql._rules.model import ANSWER
from simsql._support.database import Kept, Scratch, summary
from simsql._support.errors import SimsqlError, SimsqlWarning

_OWN_ERROR = "simsql: "


@dataclass(frozen=True)
class Joined:
    rows: Maps | Returned
    answer: Answer
    queries: Queries
    scratch: Scratch
    log: Log

    def keep(self) -> tuple[Kept, dict[str, Any]]:
        with self._joining():
            if isinstance(self.rows, Returned):
                kept = self.scratch.keep(
                    as_query(returning.returned(self.rows, self.queries, with_order_keys=True))
                )
                return kept, {"rows": self.scratch.rows(f"SELECT count(*) FROM {kept.name}")[0][0]}
            self._warn_if_enormous(self.rows)
            kept = self.scratch.keep(
                as_query(returning.pairs(self.rows, self.queries, merge=not self.answer.numbered))
            )
            return kept, collect.sizes(self.scratch, kept, self.answer)

    def count(self) -> int:
        if isinstance(self.rows, Maps) and self.answer.numbered:
            text = returning.counted(self.rows, self.queries)
        elif isinstance(self.rows, Maps):
            text = f"SELECT count(*) FROM {bracketed(returning.pairs(self.rows, self.queries, merge=True))}"
        else:
            text = f"SELECT count(*) FROM {bracketed(returning.returned(self.rows, self.queries))}"
        with self._joining():
            return int(self.scratch.rows(text)[0][0])

    def _warn_if_enormous(self, maps: Maps) -> None:
        rows = maps.found.estimate * len(maps.columns)
        if rows >= collect.ENORMOUS_ROWS and maps.limit is None and self.answer.numbered:
            warnings.warn(collect.enormous(rows, "the sizes of its joins"), SimsqlWarning, stacklevel=2)

    @contextmanager
    def _joining(self) -> Iterator[None]:
        try:
            with self.log.timing(ANSWER):
                yield
        except (duckdb.ProgrammingError, duckdb.DataError) as error:
            _, is_ours, message = summary(error).partition(_OWN_ERROR)
            raise (SimsqlError(message) if is_ours else unfit_condition(summary(error))) from error
