"""One question put to a graph on DuckDB, through a summary if one pays and else by its plan."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from simsql._answering import diagnosis
from simsql._answering.joined import Joined
from simsql._answering.outcome import Outcome
from simsql._answering.question import EMBEDDINGS, Question
from simsql._answering.solving import ByRules, Run, Solution, solving
from simsql._backends.duckdb.dataset import Dataset
from simsql._plan.catalog import Catalog
from simsql._stored.summary import routing


def match(
    dataset: Dataset, question: Question, *, diagnose: bool = False, links_from: Catalog | None = None
) -> Outcome:
    """The answer; with `diagnose`, an empty one has a `reason` in its stats. See `solving` for `links_from`."""
    started, question = time.perf_counter(), question.on(dataset)
    with _answering(dataset, question, diagnose, links_from) as (solution, run, route):
        kept, stats = solution.keep()
        stats = {"semantics": question.rules.name, **stats, **route, **_effort(solution, started)}
        if diagnose and not stats["rows"]:
            stats["reason"] = reason(dataset, question, run)
    return Outcome(dataset, question.shape, question.answer, kept, stats, question)


def count(dataset: Dataset, question: Question, *, diagnose: bool = False) -> dict[str, Any]:
    """The stats of an answer that is counted but not kept, with its size as `count`."""
    started, question = time.perf_counter(), question.on(dataset)
    with _answering(dataset, question, diagnose, counting=True) as (solution, run, route):
        stats = {"semantics": question.rules.name, "count": solution.count(), **route}
        stats |= _effort(solution, started)
        if diagnose and not stats["count"]:
            stats["reason"] = reason(dataset, question, run)
    return stats


def reason(dataset: Dataset, question: Question, run: Run | None = None) -> str:
    """Why the answer is empty. Without the `run` that found it so, the question is put to the graph again."""
    question = question.on(dataset)
    if question.shape.pieces:
        return diagnosis.of_join(dataset, question)
    if run and not isinstance(run.solution, Joined):
        return diagnosis.of_run(run, question)
    if not (question.is_under(*EMBEDDINGS) or question.shape.returning):
        with solving(dataset, question, step_by_step=True) as again:
            return diagnosis.of_run(again, question)
    return diagnosis.of_join(dataset, question)


@contextmanager
def _answering(
    dataset: Dataset,
    question: Question,
    diagnose: bool,
    links_from: Catalog | None = None,
    *,
    counting: bool = False,
) -> Iterator[tuple[Solution, Run | None, routing.Route]]:
    with routing.through_summary(dataset, question.rules, question.shape, question.program) as (
        evaluator,
        route,
    ):
        if evaluator:
            yield ByRules(evaluator, question.answer), None, route
            return
        with solving(dataset, question, links_from, counting=counting, step_by_step=diagnose) as run:
            yield run.solution, run, route


def _effort(solution: Solution, started: float) -> dict[str, Any]:
    log = solution.log
    return {
        "seconds": time.perf_counter() - started,
        "statements": solution.scratch.statements,
        "steps": {
            name: {"seconds": seconds, "rows": log.rows.get(name)} for name, seconds in log.seconds.items()
        },
    }
