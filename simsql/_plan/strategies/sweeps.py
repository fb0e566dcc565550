"""Check one duty after another, each by a semi-join, or by a walk for a hop range.

For (a)-->(b)-->(c), under `simulation`:

    before   the fixpoint of: a has a_b to b, b has b_c to c
    after    b AS (src of b_c WHERE dst IN c)
             a AS (src of a_b WHERE dst IN b)

A check drops only nodes that are in no answer, so sweeping may stop at any point.
"""

from simsql._plan import schedule, semi_joins, walks
from simsql._plan.costs import Costs
from simsql._plan.ir import Step
from simsql._plan.plan import Duty, Plan, Use
from simsql._plan.strategies import bit_rounds
from simsql._support import tuning


def sweep(plan: Plan, costs: Costs) -> Plan:
    """Meet the duties that rest on no cycle, by checking each once, after all that can disturb it."""
    if bit_rounds.suit(plan, costs):
        return plan
    duties = schedule.once_each(plan.duties, lambda duty: _is_put_off(plan, duty, costs))
    is_all = len(duties) == len(plan.duties)
    if not (_pays(plan, costs) or (is_all and len(duties) <= tuning.ALWAYS_SWEPT_MAX_DUTIES)):
        return plan
    for place, duty in enumerate(duties):
        if duty in plan.met:
            continue
        if plan.links[duty.e].hops:
            plan = walks.enforce(plan, duty, costs)
            continue
        is_read_again = not is_all or any(later.e == duty.e for later in duties[place + 1 :])
        if is_read_again and semi_joins.is_worth_keeping(plan, duty.e, costs, (0, 1)):
            plan = semi_joins.keep_edges(plan, duty.e, costs, (0, 1))
        plan = semi_joins.enforce(plan, duty, costs)
    return plan


def sweep_cycles(plan: Plan, costs: Costs) -> Plan:
    """Check the duties of single hops again and again, for as long as that drops many nodes."""
    if not costs.executor.runs_steps or plan.is_settled:
        return plan
    duties = [duty for duty in schedule.sweep_order(plan.duties) if plan.links[duty.e].hops is None]
    sizes: list[float] = []
    while not plan.met.issuperset(duties) and _pays(plan, costs):
        sizes.append(sum(costs.size(plan.nodes[u]) for u in {duty.u for duty in duties}))
        if len(sizes) > 2:
            earlier, last = sizes[-3] - sizes[-2], sizes[-2] - sizes[-1]
            is_fading = plan.spans and 0 < last < tuning.SWEEP_FADING_RATIO * earlier
            if last <= tuning.SWEEP_MIN_DROPPED_SHARE * sizes[-2] and not is_fading:
                break
        for duty in duties:
            if bit_rounds.suit(plan, costs):
                return plan
            if duty not in plan.met:
                plan = semi_joins.enforce(_with_fewer_edges(plan, duty.e, costs), duty, costs)
    return plan


def _pays(plan: Plan, costs: Costs) -> bool:
    """Whether another sweep of semi-joins is likely to be cheaper than switching to counting supports."""
    if not costs.executor.runs_steps or plan.use is not Use.MATCHES:
        return True
    return sum(costs.size(link.rows) for link in plan.links) >= tuning.SWEEP_MIN_ROWS_PER_DUTY * len(
        plan.duties
    )


def _is_put_off(plan: Plan, duty: Duty, costs: Costs) -> bool:
    """Whether it has a hop range that is searched later anyway, at no greater cost than now."""
    link = plan.links[duty.e]
    if link.hops is None:
        return False
    if plan.use is Use.MATCHES:
        return plan.is_cyclic
    # A join pairs the ends. From many nodes, it pays first to drop those that have no walk.
    return min(costs.size(plan.nodes[u]) for u in link.ends) < tuning.LOOKUP_MAX_NODES


def _with_fewer_edges(plan: Plan, e: int, costs: Costs) -> Plan:
    rows = plan.links[e].rows
    if costs.scanned(rows):
        pays = semi_joins.is_worth_keeping(plan, e, costs, (0, 1))
    else:
        is_much_less = semi_joins.expected(plan, e, costs) < tuning.STORED_AGAIN_MAX_SHARE * costs.size(rows)
        pays = is_much_less or not isinstance(rows, Step)
    return semi_joins.keep_edges(plan, e, costs, (0, 1)) if pays else plan
