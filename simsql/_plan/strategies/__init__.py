"""The ways in which a plan's greatest fixpoint is narrowed and solved, in the order in which they are tried.

Unlike a pass, a strategy asks the executor for the real size of a step, which runs that step, and then chooses the
next. Each keeps the plan's meaning and meets some duties, or none if it does not pay. Duties that are still unmet
at the end go to the rule `matched`, which counts supports.
"""

from collections.abc import Callable

from simsql._plan import passes
from simsql._plan.costs import Costs
from simsql._plan.plan import Plan
from simsql._plan.strategies import (
    bit_rounds,
    bit_strings,
    dense_keys,
    distinct_ends,
    edge_ends,
    pass_survivors,
    skip_reduction,
    sweeps,
)

Strategy = Callable[[Plan, Costs], Plan]

NARROWING: tuple[Strategy, ...] = (
    pass_survivors.pass_survivors,
    skip_reduction.skip_reduction,
    distinct_ends.distinct_ends,
    bit_strings.bit_strings,
    dense_keys.dense_keys,
)
SOLVING: tuple[Strategy, ...] = (
    sweeps.sweep,
    sweeps.sweep_cycles,
    bit_rounds.bit_rounds,
    edge_ends.edge_ends,
)


def reduced(plan: Plan, costs: Costs) -> Plan:
    """A plan as it was lowered, after all passes and strategies."""
    plan = passes.optimised(plan, costs)
    for narrow in NARROWING:
        plan = narrow(plan, costs)
    return solved(plan, costs)


def solved(plan: Plan, costs: Costs) -> Plan:
    for solve in SOLVING:
        plan = solve(plan, costs)
    return plan
