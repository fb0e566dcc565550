"""Settling a countable clause: by counting, and by shortcuts where the cascade turns out to be long."""

from simsql._backends.duckdb.evaluator import Evaluator
from simsql._plan.rule_sql import counting, shortcuts
from simsql._plan.rule_sql.shrink import Demand
from simsql._support import sql, tuning
from simsql._support.database import Stored


def settled(evaluator: Evaluator, demand: Demand, state: Stored) -> Stored:
    """What the clause leaves of `state`, each row once."""
    given = state

    def advance(shrunk: Stored) -> Stored:
        if state is not given:
            evaluator.scratch.drop(state)
        return shrunk

    while state.rows >= tuning.CASCADE_MIN_ROWS:
        shrunk, is_settled = _counted_briefly(evaluator, demand, state)
        state = advance(shrunk)
        if is_settled:
            return state
        rows_before = state.rows
        state = advance(_by_shortcuts(evaluator, demand, state))
        if not state.rows:
            return state
        if state.rows > tuning.CONTRACTION_MAX_LEFT_SHARE * rows_before:
            break
    return advance(_counted(evaluator, demand, state))


def _counted(evaluator: Evaluator, demand: Demand, state: Stored) -> Stored:
    step = demand.step
    with evaluator.assuming({step.name: state.table()}) as inner:
        # Counting never fixes the clause to rows of its `for each`, so those need not be fetched.
        clauses = [demand.clause] if demand.clause.has_tests else []
        purpose = "count", step, demand.clause, evaluator.program.rules.steps.get(demand.clause.each or "")
        query = inner.bound(purpose, clauses, lambda: counting.settled(demand, sql.table(step.name)))
    return evaluator.store(step.name, query)


def _counted_briefly(evaluator: Evaluator, demand: Demand, state: Stored) -> tuple[Stored, bool]:
    """What is left when counting ends or is cut short, and whether it ended."""
    rounds = state.rows // tuning.CASCADE_ROWS_PER_ROUND + tuning.CASCADE_MIN_ROUNDS
    query = counting.settled_within(rounds, demand, state.table())
    left = evaluator.store(demand.step.name, query)
    cut_short = evaluator.scratch.rows(f"SELECT {counting.CUT_SHORT} FROM {left.name} LIMIT 1")
    evaluator.scratch.rows(f"ALTER TABLE {left.name} DROP COLUMN {counting.CUT_SHORT}")
    return left, cut_short != [(True,)]


def _by_shortcuts(evaluator: Evaluator, demand: Demand, state: Stored) -> Stored:
    """`state` without the rows that fall with a single support, however long their chain."""
    name = demand.step.name
    rows = evaluator.store(name, shortcuts.numbered(state.table()))
    supports = demand.supports(state.table(), with_grounds=True)
    levels = [evaluator.store(name, shortcuts.dependencies(demand, rows.table(), supports))]
    while levels[-1].rows > tuning.CONTRACTION_MIN_ROWS:
        levels.append(evaluator.store(name, shortcuts.contracted(levels[-1].table(), len(levels))))
        if levels[-1].rows > tuning.CONTRACTION_MAX_LEFT_SHARE * levels[-2].rows:
            break
    left = evaluator.store(name, shortcuts.standing(demand, rows.table(), [each.select() for each in levels]))
    for stored in (rows, *levels):
        evaluator.scratch.drop(stored)
    return left
