"""Settle the duties that lie on no cycle, each in one turn after all that can disturb it.

For (a)-->(b)-->(c), under `simulation`:

    before   the fixpoint of: a has a_b to b, b has b_c to c
    after    b AS (src of b_c WHERE dst IN c)
             a AS (src of a_b WHERE dst IN b)
"""

from simsql._plan import semi_joins
from simsql._plan.costs import Costs
from simsql._plan.passes import bit_rounds
from simsql._plan.plan import Plan, Use, in_order
from simsql._support import tuning


def sweep(plan: Plan, costs: Costs) -> Plan:
    duties = in_order(plan)
    if bit_rounds.suit(plan, costs):
        return plan
    if not pays(plan, costs) and (
        len(duties) < len(plan.duties) or len(duties) > tuning.ALWAYS_SWEPT_MAX_DUTIES
    ):
        return plan
    for place, duty in enumerate(duties):
        if duty in plan.met:
            continue
        is_read_again = len(duties) < len(plan.duties) or any(
            later.e == duty.e for later in duties[place + 1 :]
        )
        if is_read_again and semi_joins.is_worth_keeping(plan, duty.e, costs, (0, 1)):
            plan = semi_joins.keep_edges(plan, duty.e, costs, (0, 1))
        plan = semi_joins.enforce(plan, duty, costs)
    return plan


def pays(plan: Plan, costs: Costs) -> bool:
    """Whether turns are likely to cost less than they spare counting."""
    if not costs.statistics.runs_steps or plan.use is not Use.MATCHES:
        return True
    return sum(costs.size(link.rows) for link in plan.links) >= tuning.SWEEP_MIN_ROWS_PER_DUTY * len(
        plan.duties
    )
