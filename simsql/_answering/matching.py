"""One question put to a graph on DuckDB: by a kept plan, through a summary if one pays, or by a new plan."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import duckdb

from simsql._answering import diagnosis
from simsql._answering.kept_plans import KeptPlan
from simsql._answering.outcome import Outcome
from simsql._answering.planning import written_program
from simsql._answering.question import Question
from simsql._answering.solving import ByQuery, ByRules, Solution, solving
from simsql._backends.duckdb import progress
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.steps import StepEvaluator
from simsql._plan.catalog import Catalog
from simsql._plan.rule_sql.program import Program
from simsql._stored.summary import routing
from simsql._support.errors import SimsqlError

_Found = TypeVar("_Found")
_Stats = dict[str, Any]


def match(
    dataset: Dataset, question: Question, *, diagnose: bool = False, links_from: Catalog | None = None
) -> Outcome:
    """The answer; with `diagnose`, an empty one has a `reason` in its stats. See `solving` for `links_from`."""
    question = question.on(dataset)
    if question.options.merge and question.options.limit:
        return match(dataset, question.unmerged, diagnose=diagnose, links_from=links_from).merged(question)
    kept, stats = _answered(dataset, question, lambda solution: solution.keep(), diagnose, links_from)
    return Outcome(dataset, question.shape, question.answer, kept, stats, question)


def count(dataset: Dataset, question: Question, *, diagnose: bool = False) -> _Stats:
    """The stats of an answer that is counted but not kept, with its size as `count`."""

    def counted(solution: Solution) -> tuple[None, _Stats]:
        return None, {"count": solution.count()}

    return _answered(dataset, question.on(dataset), counted, diagnose, counting=True)[1]


@dataclass(frozen=True)
class _Probe:
    """It goes past kept plans and summaries, which would take its questions for the user's."""

    dataset: Dataset

    def has_rows(self, question: Question) -> bool:
        with solving(self.dataset, question, counting=True) as run:
            return run.solution.count() > 0

    def evaluating(self, program: Callable[[Catalog], Program]) -> AbstractContextManager[StepEvaluator]:
        return self.dataset.evaluating(program(self.dataset.catalog))


def _answered(
    dataset: Dataset,
    question: Question,
    finish: Callable[[Solution], tuple[_Found, _Stats]],
    diagnose: bool,
    links_from: Catalog | None = None,
    *,
    counting: bool = False,
) -> tuple[_Found, _Stats]:
    started = time.perf_counter()

    def finished(solution: Solution, route: routing.Route) -> tuple[_Found, _Stats]:
        found, sizes = finish(solution)
        stats = {"semantics": question.rules.name, **sizes, **route, **_effort(solution, started)}
        if diagnose and not stats["count" if counting else "rows"]:
            stats["reason"] = diagnosis.reason(_Probe(dataset), question)
        return found, stats

    plan = None if diagnose or links_from else KeptPlan(dataset, question, counting=counting)
    if plan and plan.exists:
        with (
            dataset.database.scratch(dataset.catalog.objects) as scratch,
            progress.shown(log := progress.Log()),
        ):
            try:
                if solution := plan.solution(scratch, log):
                    answered = finished(solution, plan.route)
                    plan.took(time.perf_counter() - started)
                    return answered
            except (SimsqlError, duckdb.Error):
                # A new plan follows a long cascade, and may get round a row that a condition fails on.
                plan.forget()
                if not scratch.is_usable():
                    raise
    with routing.through_summary(
        dataset, question.rules, question.shape, partial(written_program, question)
    ) as (
        evaluator,
        route,
    ):
        if evaluator:
            return finished(ByRules(evaluator, question.answer), route)
        with solving(dataset, question, links_from, counting=counting) as run:
            answered = finished(run.solution, route)
            if plan and isinstance(run.solution, ByQuery):
                plan.learn(run.runner, time.perf_counter() - started, route)
            return answered


def _effort(solution: Solution, started: float) -> dict[str, Any]:
    log = solution.log
    return {
        "seconds": time.perf_counter() - started,
        "statements": solution.scratch.statements,
        "steps": {
            name: {"seconds": seconds, "rows": log.rows.get(name)} for name, seconds in log.seconds.items()
        },
    }
