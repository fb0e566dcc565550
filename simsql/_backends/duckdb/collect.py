"""Gathering the answer from its batches: all of it, its first matches, or only their number."""

from collections.abc import Iterator
from typing import Any

from sqlglot import exp

from simsql._backends.duckdb.batches import portions
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._plan.rule_sql import answers
from simsql._plan.rule_sql.answers import Answer, Form
from simsql._rules.model import ANSWER
from simsql._support import sql
from simsql._support.database import Kept, Scratch, Stored
from simsql._support.errors import warn

ENORMOUS_ROWS = 100_000_000


def finished_rows(evaluator: Evaluator, answer: Answer) -> exp.Query:
    """A query, ready to run while the evaluator lasts, for the rows that `Answer.finished` describes."""
    if answer.rules.batched is None:
        [whole] = _checked(evaluator, None)
        return whole.resolve(answer.finished(sql.table(ANSWER)))
    if answer.options.merge and answer.options.limit is None:
        return _merged(evaluator).select()
    return answer.finished(_gathered(evaluator, answer))


def count(evaluator: Evaluator, answer: Answer) -> int:
    """The number of matches, or of rows where the answer has no separate matches."""
    limit = answer.options.limit
    if not answer.numbered:
        return _count(evaluator, finished_rows(evaluator, answer))
    if answer.is_distinct:
        total = _count(evaluator, _gathered(evaluator, answer))
    else:
        total = 0
        for portion in _checked(evaluator, limit):
            total += _count(evaluator, portion.resolve(_answer_rows()))
            if limit is not None and total >= limit:
                break
    return min(total, limit or total)


def _answer_rows() -> exp.Query:
    return sql.select_all(sql.table(ANSWER))


def _count(evaluator: Evaluator, rows: exp.Query) -> int:
    with evaluator.working_on(ANSWER):
        [(number,)] = evaluator.scratch.rows(sql.query("SELECT count(*) FROM $rows", rows=rows))
    return int(number)


def _checked(evaluator: Evaluator, wanted: int | None) -> Iterator[Evaluator]:
    evaluator.enforce_refusals(static=True)
    for portion in portions(evaluator, wanted=wanted):
        portion.enforce_refusals(static=False)
        yield portion


def _add(portion: Evaluator, gathered: Stored | None, rows: exp.Query) -> Stored:
    if gathered is None:
        return portion.store(ANSWER, rows)
    resolved = portion.resolve(rows)
    with portion.working_on(ANSWER):
        return portion.scratch.append(gathered, resolved)


def _gathered(evaluator: Evaluator, answer: Answer) -> exp.Query:
    limit, distinct = answer.options.limit, answer.is_distinct
    gathered = None
    batches = 0
    watching_size = answer.form is Form.MATCHES and limit is None
    for batches, portion in enumerate(_checked(evaluator, limit), 1):
        if watching_size and gathered and _is_power_of_two(batches - 1):
            watching_size = not _warn_if_enormous(evaluator, gathered)
        rows = _answer_rows()
        if gathered and distinct and limit is not None:
            rows = rows.except_(gathered.select())
        gathered = _add(portion, gathered, rows)
        if limit is not None and gathered.rows >= limit:
            break
    assert gathered
    return gathered.select().distinct() if distinct and batches > 1 else gathered.select()


def _is_power_of_two(number: int) -> bool:
    return number & (number - 1) == 0


def _warn_if_enormous(evaluator: Evaluator, gathered: Stored) -> bool:
    share = evaluator.log.share_done
    if not share or not gathered.rows:
        return False
    [(rows,)] = evaluator.scratch.rows(
        sql.query("SELECT sum(len(pairs)) FROM $rows", rows=sql.table(gathered.name))
    )
    if rows / share < ENORMOUS_ROWS:
        return False
    warn(enormous(rows / share, f"the first {share * 100:.2g}% of the search"))
    return True


def _merged(evaluator: Evaluator) -> Stored:
    gathered = None
    for portion in _checked(evaluator, None):
        pairs = answers.merged(sql.table(ANSWER))
        gathered = _add(portion, gathered, pairs.except_(gathered.select()) if gathered else pairs)
    assert gathered
    return gathered


def enormous(rows: float, grounds: str) -> str:
    return (
        f"the whole answer may hold about {float(f'{rows:.2g}'):,.0f} rows, going by {grounds}. "
        "For less, stop this and use limit (the first matches), "
        "merge (each pair once) or the semantics tight (fewer, smaller matches)."
    )


def sizes(scratch: Scratch, kept: Kept, answer: Answer) -> dict[str, Any]:
    measures = "count(*) AS rows" + (", coalesce(max(match_id), 0) AS matches" if answer.numbered else "")
    [values] = scratch.rows(sql.query(f"SELECT {measures} FROM $kept", kept=sql.table(kept.name)))
    return dict(zip(("rows", "matches"), values, strict=False))
