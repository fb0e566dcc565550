"""Running a question on DuckDB: its plan, and then whatever steps of the rules are still needed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import duckdb

from simsql._answering.joined import Joined
from simsql._answering.planning import Planned, planned
from simsql._answering.question import Question
from simsql._backends.duckdb import collect, progress
from simsql._backends.duckdb.dataset import Dataset, evaluator_on
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._backends.duckdb.faults import unfit_condition
from simsql._backends.duckdb.progress import Log
from simsql._backends.duckdb.runner import Runner
from simsql._backends.queries.handover import as_query, numbered_nodes
from simsql._pattern.features import features
from simsql._plan import ir
from simsql._plan.catalog import Catalog
from simsql._plan.general.answers import Answer, Form
from simsql._plan.general.inputs import PatternTests
from simsql._plan.returning import Maps, Returned
from simsql._rules.model import ANSWER
from simsql._support.database import Kept, Scratch, summary


class Solution(Protocol):
    """An answer that can be had while its temporary tables last."""

    @property
    def scratch(self) -> Scratch: ...

    @property
    def log(self) -> Log: ...

    def keep(self) -> tuple[Kept, dict[str, Any]]:
        """Its rows, and their stats."""

    def count(self) -> int: ...


@dataclass(frozen=True)
class ByRules:
    """The step `answer` of a rule file."""

    evaluator: Evaluator
    answer: Answer

    @property
    def scratch(self) -> Scratch:
        return self.evaluator.scratch

    @property
    def log(self) -> Log:
        return self.evaluator.log

    def keep(self) -> tuple[Kept, dict[str, Any]]:
        rows = collect.finished_rows(self.evaluator, self.answer)
        with self.evaluator.working_on(ANSWER):
            kept = self.scratch.keep(rows)
        stats = collect.sizes(self.scratch, kept, self.answer)
        return kept, stats | (collect.own_stats(self.evaluator) if self.answer.form is Form.RANKS else {})

    def count(self) -> int:
        return collect.count(self.evaluator, self.answer)


class Settled:
    """The nodes of a plan that has met every duty, or none unless each pattern node has some."""

    def __init__(self, found: Planned, runner: Runner) -> None:
        self.scratch, self.log, self._queries = runner.scratch, runner.log, runner.queries
        self._matches = found.matches
        counts = [int(found.costs.size(nodes)) for nodes in self._matches]
        self._rows = sum(counts) if all(counts) else 0

    def keep(self) -> tuple[Kept, dict[str, Any]]:
        rows = as_query(numbered_nodes(self._matches, self._queries))
        return self.scratch.keep(rows if self._rows else rows.limit(0, copy=False)), {"rows": self._rows}

    def count(self) -> int:
        return self._rows


@dataclass(frozen=True)
class Run:
    solution: Solution
    planned: Planned | None
    """None if the rules ran in the general form."""
    runner: Runner


@contextmanager
def solving(
    dataset: Dataset, question: Question, links_from: Catalog | None = None, *, counting: bool = False
) -> Iterator[Run]:
    """`links_from` may hold fewer edges than the graph, but all that join candidates of this pattern."""
    log = Log()
    with dataset.database.scratch(dataset.catalog.objects) as scratch, progress.shown(log):
        runner = Runner(dataset.catalog, scratch, log)
        try:
            found = planned(
                question, dataset.catalog, runner, dataset.database, links_from=links_from, counting=counting
            )
            solution = found and _solution(found, runner)
        except (duckdb.ProgrammingError, duckdb.DataError) as error:
            shape = question.shape
            if (
                isinstance(error, duckdb.DataError)
                and not features(shape)
                and any(edge.condition for edge in shape.edges)
            ):
                _expect_usable(scratch, error)
                found = solution = None
            elif PatternTests(shape, "").has_conditions or any(shape.expressions()):
                raise unfit_condition(summary(error)) from error
            else:
                raise
        general = solution or ByRules(evaluator_on(question.program(dataset), scratch, log), question.answer)
        yield Run(general, found, runner)


def _solution(found: Planned, runner: Runner) -> Solution:
    def joined(rows: Maps | Returned) -> Joined:
        return Joined(rows, found.question.answer, runner.queries, runner.scratch, runner.log)

    for step in ir.steps_of(found.roots, runner.finished):
        runner.run(step)
    if found.joined:
        return joined(found.joined)
    if found.is_the_answer:
        return Settled(found, runner)
    evaluator = evaluator_on(found.program(runner.queries), runner.scratch, runner.log)
    evaluator.enforce_refusals(static=True)
    # Any condition that is still to be tested is tested here, where its failure is seen for what it is.
    evaluator.table("candidate")
    if not found.plan.is_settled or not found.has_duties:
        evaluator.table("arc")
    if found.pattern.shape.returning:
        return joined(found.returned_from(evaluator.table(ANSWER).name))
    return ByRules(evaluator, found.question.answer)


def _expect_usable(scratch: Scratch, error: duckdb.Error) -> None:
    """A plan tests an edge's condition in its scan, and the general form only between candidates.

    So where the condition fails on some row, the general form gets a try, unless a transaction has ended with it.
    """
    try:
        scratch.rows("SELECT 1")
    except duckdb.Error:
        raise unfit_condition(summary(error)) from error
