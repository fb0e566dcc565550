"""Give the duties on cycles turn after turn, for as long as that drops many edges.

It needs the real size of each step. What is left goes to `bit_rounds` once it is little, or else to the rule's own
fixpoint, which counts supports.

    before   the fixpoint of: a has a_b to b, b has b_a to a
    after    a_b AS (a_b WHERE src IN a AND dst IN b)     a AS (src of a_b)
             b_a AS (b_a WHERE src IN b AND dst IN a)     b AS (src of b_a)     and again
"""

from simsql._plan import semi_joins
from simsql._plan.costs import Costs
from simsql._plan.ir import Step
from simsql._plan.passes import bit_rounds, sweep
from simsql._plan.plan import Plan, disturbers
from simsql._support import tuning
from simsql._support.ordering import dependencies_first


def sweep_cycles(plan: Plan, costs: Costs) -> Plan:
    if not costs.statistics.runs_steps or plan.is_settled:
        return plan
    duties = [duty for duty in dependencies_first(disturbers(plan)) if plan.links[duty.e].hops is None]
    sizes: list[float] = []
    while not plan.met.issuperset(duties) and sweep.pays(plan, costs):
        sizes.append(sum(costs.size(plan.nodes[u]) for u in {duty.u for duty in duties}))
        if len(sizes) > 2:
            earlier, last = sizes[-3] - sizes[-2], sizes[-2] - sizes[-1]
            if last <= tuning.SWEEP_MIN_DROPPED_SHARE * sizes[-2] and not (
                plan.spans and 0 < last < tuning.SWEEP_FADING_RATIO * earlier
            ):
                break
        for duty in duties:
            if bit_rounds.suit(plan, costs):
                return plan
            if duty not in plan.met:
                plan = semi_joins.enforce(_narrowed(plan, duty.e, costs), duty, costs)
    return plan


def _narrowed(plan: Plan, e: int, costs: Costs) -> Plan:
    rows = plan.links[e].rows
    if costs.scanned(rows):
        pays = semi_joins.is_worth_keeping(plan, e, costs, (0, 1))
    else:
        pays = not isinstance(rows, Step) or semi_joins.expected(
            plan, e, costs
        ) < tuning.STORED_AGAIN_MAX_SHARE * costs.size(rows)
    return semi_joins.keep_edges(plan, e, costs, (0, 1)) if pays else plan
