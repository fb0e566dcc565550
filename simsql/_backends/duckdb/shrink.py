"""Running a shrink step: clause after clause, until none of them removes a row."""

import itertools

from simsql._backends.duckdb import cascades, waypoints
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._backends.duckdb.shrink_sweeps import Sweeper
from simsql._plan.rule_sql import trees
from simsql._plan.rule_sql.shrink import Demand
from simsql._rules.model import Step
from simsql._support import sql, tuning
from simsql._support.database import Stored


def shrink(evaluator: Evaluator, step: Step) -> Stored:
    """The greatest fixpoint, each row once."""
    assert step.seed
    seed = state = _seed(evaluator, step)
    sweepers = _sweepers(evaluator, step)
    unsettled = list(sweepers)
    distinct = False
    walk_sweeps, patience = 0, tuning.WAYPOINTS_AFTER_SWEEPS

    def advance(shrunk: Stored) -> Stored:
        if state is not seed and state is not shrunk:
            evaluator.scratch.drop(state)
        return shrunk

    while unsettled and state.rows:
        sweeper, rows_before = unsettled.pop(0), state.rows
        for sweeps in itertools.count():
            if sweeper.demand.countable and not sweeper.pays(state, sweeps):
                state = advance(cascades.settled(evaluator, sweeper.demand, state))
                distinct = True
                break
            if "walk" in sweeper.demand.loops:
                if walk_sweeps == patience and waypoints.apply_to(evaluator, step):
                    state, patience = advance(waypoints.narrowed(evaluator, step, state)), 2 * patience + 1
                walk_sweeps += 1
            state = advance(sweeper.sweep(state))
            if sweeper.is_settled:
                break
        if state.rows < rows_before:
            unsettled = [other for other in sweepers if other is not sweeper]
    return state if distinct else advance(evaluator.store(step.name, state.select().distinct()))


def _sweepers(evaluator: Evaluator, step: Step) -> list[Sweeper]:
    return [
        Sweeper(evaluator, Demand(evaluator.program, step, clause))
        for clause in step.asking(evaluator.is_empty)
    ]


def _seed(evaluator: Evaluator, step: Step) -> Stored:
    assert step.seed
    origin = evaluator.program.rules.steps.get(step.seed)
    if origin and origin.columns == step.columns and not origin.batched:
        return evaluator.table(step.seed)
    return evaluator.store(step.name, trees.named(sql.select_all(sql.table(step.seed)), step.columns))
