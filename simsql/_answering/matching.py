"""One question put to a graph, from rules and a pattern to a result."""

import time
from typing import Any

from simsql._answering.diagnosis import why_empty
from simsql._answering.outcome import Outcome
from simsql._answering.question import Question
from simsql._api.result import Result
from simsql._backends.duckdb import collect
from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._features.summary import routing
from simsql._plan.general.answers import Answer, Form
from simsql._plan.general.program import Program
from simsql._rules.model import ANSWER
from simsql._support import sql
from simsql._support.database import Kept, Scratch


def match(
    dataset: Dataset,
    question: Question,
    *,
    diagnose: bool = False,
    program: Program | None = None,
) -> Result:
    """The answer; with `diagnose`, an empty one has a `reason` in its stats. A `program` is run as it is."""
    started = time.perf_counter()
    way = (
        routing.on_graph(dataset, program)
        if program
        else routing.evaluating(dataset, question.program(dataset), question.shape)
    )
    with way as (evaluator, route):
        kept, stats = _keep(evaluator, question.answer)
        stats = {"semantics": question.rules.name, **stats, **route, **_effort(evaluator, started)}
        if diagnose and not stats["rows"]:
            stats["reason"] = _why_empty(evaluator, dataset, question, route)
    return Result(Outcome(dataset, question.shape, question.answer, kept, stats))


def count(dataset: Dataset, question: Question, *, diagnose: bool = False) -> dict[str, Any]:
    """The stats of an answer that is counted but not kept, with its size as `count`."""
    started = time.perf_counter()
    with routing.evaluating(dataset, question.program(dataset), question.shape) as (evaluator, route):
        number = collect.count(evaluator, question.answer)
        stats = {"semantics": question.rules.name, "count": number, **route, **_effort(evaluator, started)}
        if diagnose and not number:
            stats["reason"] = _why_empty(evaluator, dataset, question, route)
    return stats


def _why_empty(evaluator: Evaluator, dataset: Dataset, question: Question, route: routing.Route) -> str:
    """A summary lacks the labels that the reason may name, so it comes from the graph."""
    if route["route"] == "graph":
        return why_empty(evaluator, question.options)
    with dataset.evaluating(question.program(dataset)) as on_graph:
        return why_empty(on_graph, question.options)


def _keep(evaluator: Evaluator, answer: Answer) -> tuple[Kept, dict[str, Any]]:
    rows = collect.finished_rows(evaluator, answer)
    with evaluator.working_on(ANSWER):
        kept = evaluator.scratch.keep(rows)
    stats = sizes(evaluator.scratch, kept, answer)
    return kept, stats | (collect.own_stats(evaluator) if answer.form is Form.RANKS else {})


def sizes(scratch: Scratch, kept: Kept, answer: Answer) -> dict[str, Any]:
    measures = "count(*) AS rows" + (", coalesce(max(match_id), 0) AS matches" if answer.numbered else "")
    [values] = scratch.rows(sql.query(f"SELECT {measures} FROM $kept", kept=sql.table(kept.name)))
    return dict(zip(("rows", "matches"), values, strict=False))


def _effort(evaluator: Evaluator, started: float) -> dict[str, Any]:
    log = evaluator.log
    return {
        "seconds": time.perf_counter() - started,
        "statements": evaluator.scratch.statements,
        "steps": {
            name: {"seconds": seconds, "rows": log.rows.get(name)} for name, seconds in log.seconds.items()
        },
    }
