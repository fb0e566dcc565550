"""Running a question on DuckDB: its plan, and then whatever steps of the rules are still needed."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import duckdb

from simsql._answering.by_query import ByQuery, last_query, of_join
from simsql._answering.planning import Planned, planned
from simsql._answering.question import EMBEDDINGS, Question
from simsql._backends.duckdb import collect, progress
from simsql._backends.duckdb.dataset import Dataset, evaluator_on
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._backends.duckdb.faults import blaming_conditions
from simsql._backends.duckdb.progress import Log
from simsql._backends.duckdb.runner import Fusing, Runner
from simsql._pattern import scopes
from simsql._pattern.features import features
from simsql._pattern.shape import Shape
from simsql._plan import ir
from simsql._plan.catalog import Catalog
from simsql._plan.general.answers import Answer, Form
from simsql._rules.model import ANSWER
from simsql._support.database import Kept, Scratch


class Solution(Protocol):
    """An answer that can be had while its temporary tables last: counted if it was solved for that, else kept."""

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
        return kept, stats | (self.evaluator.own_stats() if self.answer.form is Form.RANKS else {})

    def count(self) -> int:
        return collect.count(self.evaluator, self.answer)


@dataclass(frozen=True)
class Run:
    solution: Solution
    planned: Planned | None
    """None if the rules ran in the general form."""
    runner: Runner


@contextmanager
def solving(
    dataset: Dataset,
    question: Question,
    links_from: Catalog | None = None,
    *,
    counting: bool = False,
    step_by_step: bool = False,
) -> Iterator[Run]:
    """`links_from` may hold fewer edges than the graph, but all that join candidates of this pattern.

    With `step_by_step`, even the smallest step is run by itself and measured.
    """
    log = Log()
    with dataset.database.scratch(dataset.catalog.objects) as scratch, progress.shown(log):
        fusing = Fusing.NONE if step_by_step else _fusing(question)
        runner = Runner(dataset.catalog, scratch, log, fusing=fusing)
        with blaming_conditions(question.shape):
            try:
                found = planned(
                    question,
                    dataset.catalog,
                    runner,
                    dataset.database,
                    links_from=links_from,
                    counting=counting,
                )
                solution = found and _solution(found, runner, counting)
            except duckdb.DataError:
                if not _may_try_the_general_form(question.shape, scratch):
                    raise
                found = solution = None
        general = solution or ByRules(evaluator_on(question.program(dataset), scratch, log), question.answer)
        yield Run(general, found, runner)


def _fusing(question: Question) -> Fusing:
    """Cycles need the size of each step to end, and long joins need it for their order."""
    shape = question.shape
    needs_sizes = len(shape.edges) > 3 and (question.is_under(*EMBEDDINGS) or scopes.has_cycle(shape))
    return Fusing.AFTER_ROUNDS if needs_sizes else Fusing.ALL


def _solution(found: Planned, runner: Runner, counting: bool) -> Solution:
    shape, answer = found.pattern.shape, found.question.answer
    if query := last_query(found, runner, counting=counting):
        return ByQuery(query, shape, answer, runner.scratch, runner.log)
    for step in ir.steps_of(found.roots, runner.finished):
        runner.run(step)
    evaluator = evaluator_on(found.program(runner.queries), runner.scratch, runner.log)
    # Planning has evaluated these already.
    for name, rows in found.known_steps().items():
        evaluator.stored[name] = runner.scratch.store(name, rows)
    evaluator.enforce_refusals(static=True)
    # Any condition that is still to be tested is tested here, where its failure is seen for what it is.
    evaluator.table("candidate")
    if not found.plan.is_settled or not found.has_duties:
        evaluator.table("arc")
    if shape.returning:
        returned = found.returned_from(evaluator.table(ANSWER).name)
        return ByQuery(
            of_join(returned, answer, runner, counting=counting), shape, answer, runner.scratch, runner.log
        )
    return ByRules(evaluator, answer)


def _may_try_the_general_form(shape: Shape, scratch: Scratch) -> bool:
    """A plan tests an edge's condition in its scan, and the general form only between candidates.

    So where it fails on some row, the general form gets a try, unless a transaction has ended with it.
    """
    return scratch.is_usable() and not features(shape) and any(edge.condition for edge in shape.edges)
