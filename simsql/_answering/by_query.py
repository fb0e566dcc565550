"""Answers that one last query gives: the nodes of a settled plan, embeddings, and the rows of RETURN."""

from dataclasses import dataclass
from typing import Any, Protocol

from simsql._answering.planning import Planned
from simsql._backends.duckdb import collect
from simsql._backends.duckdb.faults import blaming_conditions
from simsql._backends.duckdb.progress import Log
from simsql._backends.queries import Queries, bracketed, returning
from simsql._backends.queries.handover import all_or_nothing, as_query, numbered_nodes
from simsql._pattern.shape import Shape
from simsql._plan.general.answers import Answer
from simsql._plan.ir import Relation
from simsql._plan.returning import Maps, Returned
from simsql._rules.model import ANSWER
from simsql._support.database import Kept, Scratch
from simsql._support.errors import warn


class Statements(Protocol):
    queries: Queries

    def statement(self, roots: list[Relation], query: str) -> str:
        """`query`, which reads `roots`, under the steps that have not been run."""


@dataclass(frozen=True)
class LastQuery:
    text: str
    """For the answer's rows, or for their number if the question is counted."""
    step: str = ANSWER
    """The step of the rules that it stands for."""
    likely_rows: float = 0
    """Of separate matches without a limit."""


def last_query(found: Planned, statements: Statements, *, counting: bool) -> LastQuery | None:
    """None if steps of the rules have yet to run."""
    if found.joined:
        return of_join(found.joined, found.question.answer, statements, counting=counting)
    if not found.is_the_answer:
        return None
    rows = numbered_nodes(found.matches, statements.queries)
    if total := all_or_nothing(found.plan, found.matches, statements.queries):
        rows = f"SELECT * FROM ({rows}) {total}"
    return LastQuery(statements.statement(found.matches, _count_of(rows) if counting else rows))


def of_join(joined: Maps | Returned, answer: Answer, statements: Statements, *, counting: bool) -> LastQuery:
    queries = statements.queries
    if isinstance(joined, Returned):
        rows = returning.returned(joined, queries, with_order_keys=not counting)
        return LastQuery(statements.statement([joined.rows], _count_of(rows) if counting else rows))
    if counting and answer.numbered:
        text = returning.counted(joined, queries)
    else:
        rows = returning.pairs(joined, queries, merge=not answer.numbered)
        text = _count_of(rows) if counting else rows
    is_whole = joined.limit is None and answer.numbered
    likely_rows = joined.found.estimate * len(joined.columns) * is_whole
    return LastQuery(statements.statement([joined.rows], text), "embedding", likely_rows)


def _count_of(rows: str) -> str:
    return f"SELECT count(*) FROM {bracketed(rows)}"


@dataclass(frozen=True)
class ByQuery:
    query: LastQuery
    shape: Shape
    answer: Answer
    scratch: Scratch
    log: Log

    def keep(self) -> tuple[Kept, dict[str, Any]]:
        if (rows := self.query.likely_rows) >= collect.ENORMOUS_ROWS:
            warn(collect.enormous(rows, "the sizes of its joins"))
        with self.log.timing(self.query.step), blaming_conditions(self.shape):
            kept = self.scratch.keep(as_query(self.query.text))
        if self.answer.numbered and not self.shape.returning:
            return kept, {"rows": kept.rows, "matches": kept.rows // len(self.shape.nodes)}
        return kept, {"rows": kept.rows}

    def count(self) -> int:
        with self.log.timing(self.query.step), blaming_conditions(self.shape):
            return int(self.scratch.rows(self.query.text)[0][0])
