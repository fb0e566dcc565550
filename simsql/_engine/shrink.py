"""Running a shrink step: clause after clause, until none of them removes a row."""

from simsql import _sql as sql
from simsql._compiler import trees
from simsql._compiler.shrink import Demand
from simsql._compiler.specialise import Row
from simsql._database import Stored
from simsql._engine.evaluator import Evaluator
from simsql._engine.sweeps import Sweeper
from simsql._rules.model import Step

# Counting settles a clause in one statement, but costs more per row than a statement per duty does.
# Sweeps pay from about this many rows per duty, and while they still remove a good share of them.
SWEEP_ROWS_PER_DUTY = 10_000
MOST_SWEEPS = 4


def shrink(evaluator: Evaluator, step: Step) -> Stored:
    """The greatest fixpoint, each row once."""
    assert step.seed
    seed = state = _seed(evaluator, step)
    sweepers = _sweepers(evaluator, step)
    unsettled = list(sweepers)
    while unsettled and state.rows:
        sweeper = unsettled.pop(0)
        shrunk = _settle(evaluator, sweeper, state)
        if shrunk.rows < state.rows:
            unsettled = [other for other in sweepers if other is not sweeper]
        if state is not seed and state is not shrunk:
            evaluator.scratch.drop(state)
        state = shrunk
    return evaluator.store(step.name, state.select().distinct())


def first_emptier(evaluator: Evaluator, step: Step, most_sweeps: int) -> Row | None:
    """A duty that takes the last row of its part while every part has rows, if one does so early."""
    state = _seed(evaluator, step)
    sweepers = _sweepers(evaluator, step)
    for sweeper in sweepers * most_sweeps:
        state = sweeper.sweep(state, 1)
        if sweeper.first_emptier:
            return sweeper.first_emptier
    return None


def _sweepers(evaluator: Evaluator, step: Step) -> list[Sweeper]:
    asking = [clause for clause in step.clauses if not (clause.each and evaluator.is_empty(clause.each))]
    return [Sweeper(evaluator, Demand(evaluator.program, step, clause)) for clause in asking]


def _seed(evaluator: Evaluator, step: Step) -> Stored:
    assert step.seed
    origin = evaluator.program.rules.steps.get(step.seed)
    if origin and origin.columns == step.columns and not origin.batched:
        return evaluator.table(step.seed)
    return evaluator.store(step.name, trees.named(sql.select_all(sql.table(step.seed)), step.columns))


def _settle(evaluator: Evaluator, sweeper: Sweeper, state: Stored) -> Stored:
    demand = sweeper.demand
    if not demand.countable:
        return sweeper.sweep(state)
    swept = state
    if _sweeps_pay(evaluator, demand):
        swept = sweeper.sweep(state, MOST_SWEEPS)
        if sweeper.settled:
            return swept
    counted = evaluator.store(demand.step.name, demand.settled(sql.table(swept.name)))
    if swept is not state:
        evaluator.scratch.drop(swept)
    return counted


def _sweeps_pay(evaluator: Evaluator, demand: Demand) -> bool:
    each = demand.clause.each
    if each is None or not demand.shared:
        return False
    joined = (name for name in demand.clause.reads if name != demand.step.name)
    return max(map(evaluator.size, joined)) >= SWEEP_ROWS_PER_DUTY * evaluator.table(each).rows
