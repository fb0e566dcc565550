"""`in batches`: handing a step's rows to the steps behind it a portion at a time, to bound memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sqlglot import exp

from simsql._backends.duckdb.evaluator import Evaluator
from simsql._plan.rule_sql import grow, trees
from simsql._rules.model import Clause, Kind, Step
from simsql._support import sql, tuning
from simsql._support.database import Stored


def portions(evaluator: Evaluator, *, wanted: int | None = None) -> Iterator[Evaluator]:
    """An evaluator for each batch. `wanted` says how few rows of the answer may be enough."""
    step = evaluator.program.rules.batched
    if step is None or not evaluator.live(step.base):
        yield evaluator
    elif step.kind is Kind.GROW:
        yield from _depth_first(evaluator, step, wanted)
    else:
        yield from _slices(evaluator, step, wanted)


def _slice(stored: Stored, start: int, size: int) -> exp.Query:
    bounds = exp.Literal.number(start), exp.Literal.number(start + size - 1)
    return stored.select().where(exp.column("simsql_place").between(*bounds), copy=False)


def _numbered(evaluator: Evaluator, step: Step, rows: exp.Query, order: str) -> Stored:
    """`rows`, with their places from 0. Not `rowid`, which starts elsewhere inside a transaction."""
    place = sql.template(f"row_number() OVER ({order}) - 1 AS simsql_place")
    return evaluator.store(
        step.name, sql.query("SELECT *, $place FROM $rows AS numbered", place=place, rows=rows)
    )


def _own(rows: exp.Query, extra: str) -> exp.Query:
    return sql.query("SELECT * FROM $rows", rows=rows).select(
        exp.Star(except_=[exp.column(extra)]), append=False, copy=False
    )


def _slices(evaluator: Evaluator, step: Step, wanted: int | None) -> Iterator[Evaluator]:
    # In the order of a hash, so that each batch is a fair sample of the rest.
    rows = _numbered(evaluator, step, evaluator.table(step.name).select(), "ORDER BY hash(numbered)")
    start, size = 0, min(tuning.FIRST_BATCH_ROWS, wanted or tuning.FIRST_BATCH_ROWS)
    while start < rows.rows or start == 0:
        batch = evaluator.store(step.name, _own(_slice(rows, start, size), "simsql_place"))
        start += size
        with evaluator.assuming({step.name: sql.table(batch.name)}) as inner:
            yield inner
            largest = max((stored.rows for stored in inner.stored.values()), default=0)
        evaluator.scratch.drop(batch)
        evaluator.log.share_done = min(1.0, start / max(rows.rows, 1))
        size = max(1, min(size * (4 if wanted else 32), size * tuning.BATCH_TABLE_ROWS // (largest + 1)))


@dataclass
class _Pending:
    """Rows that are still to be extended from `start` on, and each one's share of the whole search."""

    rows: Stored
    share_per_row: float
    start: int = 0


def _descend(
    evaluator: Evaluator, step: Step, clauses: Sequence[Clause], rows: exp.Query, size: int
) -> Stored:
    with evaluator.assuming({step.name: rows}) as inner:
        start = sql.select_all(sql.table(step.name))
        rounds = inner.bound(
            (step, size), clauses, lambda: grow.while_small(step, start, inner.union(clauses), size)
        )
    return evaluator.store(step.name, rounds)


def _depth_first(evaluator: Evaluator, step: Step, wanted: int | None) -> Iterator[Evaluator]:
    """Extend the newest rows first, so that complete ones appear early and few are ever held."""
    clauses = evaluator.live(step.recursion, but=step.name) or step.recursion
    roots = _numbered(
        evaluator, step, trees.named(evaluator.union(evaluator.live(step.base)), step.columns), ""
    )
    stack = [_Pending(roots, 1 / max(roots.rows, 1))]
    size = min(tuning.DEPTH_FIRST_MAX_ROWS, 1000 if wanted else 5000)
    done = 0.0
    while stack:
        pending = stack[-1]
        taken = _own(_slice(pending.rows, pending.start, size), "simsql_place")
        share = pending.share_per_row * min(size, pending.rows.rows - pending.start)
        grown = _descend(evaluator, step, clauses, taken, size)
        pending.start += size
        if pending.start >= pending.rows.rows:
            evaluator.scratch.drop(stack.pop().rows)
        oversized = sql.query(
            "SELECT simsql_round FROM $grown GROUP BY ALL HAVING count(*) > $size",
            grown=sql.table(grown.name),
            size=exp.Literal.number(size),
        )
        finished: exp.Query = grown.select()
        if cut := evaluator.scratch.rows(oversized):
            is_cut = exp.column(grow.ROUND).eq(cut[0][0])
            rest = _numbered(evaluator, step, _own(grown.select().where(is_cut), grow.ROUND), "")
            stack.append(_Pending(rest, share / rest.rows))
            finished = grown.select().where(exp.not_(is_cut))
        else:
            done += share
        with evaluator.assuming({step.name: _own(finished, grow.ROUND)}) as inner:
            yield inner
        evaluator.scratch.drop(grown)
        evaluator.log.share_done = done
        size = max(
            1,
            min(
                tuning.DEPTH_FIRST_MAX_ROWS,
                size * (1 if cut else 4),
                size * tuning.BATCH_TABLE_ROWS // (grown.rows + 1),
            ),
        )
