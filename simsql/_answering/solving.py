"""Running a question's plan on DuckDB."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import duckdb

from simsql._answering.planning import QueryPlan, planned
from simsql._answering.question import Question
from simsql._backends.duckdb import collect, progress
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._backends.duckdb.faults import blaming_conditions
from simsql._backends.duckdb.progress import Log
from simsql._backends.duckdb.runner import Fusing, Runner
from simsql._pattern import scopes
from simsql._pattern.features import features
from simsql._pattern.shape import Shape
from simsql._plan.catalog import Catalog
from simsql._plan.outputs import Output
from simsql._plan.rule_answer import RuleAnswer
from simsql._plan.rule_sql.answers import Answer, Form
from simsql._rules.model import ANSWER
from simsql._support.database import Kept, Scratch, Values
from simsql._support.errors import warn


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
class ByQuery:
    """The last relation of a plan, as one statement."""

    text: str
    plan: QueryPlan
    question: Question
    scratch: Scratch
    log: Log
    values: Values = None

    def keep(self) -> tuple[Kept, dict[str, Any]]:
        shape = self.question.shape
        is_numbered = self.question.answer.numbered and not shape.returning
        rows = self.plan.embeddings * len(shape.nodes)
        if is_numbered and self.question.options.limit is None and rows >= collect.ENORMOUS_ROWS:
            warn(collect.enormous(rows, "the sizes of its joins"))
        with self._running():
            kept = self.scratch.keep(self.text, self.values)
        return kept, {"rows": kept.rows} | ({"matches": kept.rows // len(shape.nodes)} if is_numbered else {})

    def count(self) -> int:
        with self._running():
            return int(self.scratch.rows(self.text, self.values)[0][0])

    @contextmanager
    def _running(self) -> Iterator[None]:
        step = "embedding" if self.plan.is_join and not self.question.shape.returning else ANSWER
        with self.log.timing(step), blaming_conditions(self.question.shape):
            yield


@dataclass(frozen=True)
class Run:
    solution: Solution
    plan: QueryPlan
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
    """See `planned` for `links_from`. With `step_by_step`, even the smallest step is run by itself and measured."""
    log, output = Log(), Output.COUNTED if counting else Output.KEPT
    question, catalog, database = question.on(dataset), dataset.catalog, dataset.database
    with database.scratch(catalog.objects) as scratch, progress.shown(log):
        runner = Runner(catalog, scratch, log, fusing=Fusing.NONE if step_by_step else _fusing(question))

        def run(*, as_written: bool) -> Run:
            plan = planned(
                question, catalog, runner, output, database, links_from=links_from, as_written=as_written
            )
            if isinstance(plan.rows, RuleAnswer):
                return Run(ByRules(runner.evaluator(plan.rows), question.answer), plan, runner)
            return Run(ByQuery(runner.statement(plan.rows), plan, question, scratch, log), plan, runner)

        with blaming_conditions(question.shape):
            try:
                found = run(as_written=False)
            except duckdb.DataError:
                if not (may_pass_as_written(question.shape) and scratch.is_usable()):
                    raise
                found = run(as_written=True)
        yield found


def _fusing(question: Question) -> Fusing:
    """Cycles need the size of each step to end, and long joins need it for their order."""
    shape = question.shape
    needs_sizes = len(shape.edges) > 3 and (question.is_join or scopes.has_cycle(shape))
    return Fusing.AFTER_ROUNDS if needs_sizes else Fusing.ALL


def may_pass_as_written(shape: Shape) -> bool:
    """Whether a condition that has failed on some row may not meet that row if the rules run as they are written.

    A scan tests an edge's condition on all rows with its label, and the rules test it only between candidates.
    """
    return not features(shape) and any(edge.condition for edge in shape.edges)
