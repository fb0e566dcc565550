"""Give the duties on cycles turn after turn, for as long as that drops many edges.

It needs the real size of each step. What is left goes to the rule's own fixpoint, which counts supports.

    before   the fixpoint of: a has a_b to b, b has b_a to a
    after    a_b AS (a_b WHERE src IN a AND dst IN b)     a AS (src of a_b)
             b_a AS (b_a WHERE src IN b AND dst IN a)     b AS (src of b_a)     and again
"""

from simsql._plan import turns
from simsql._plan.costs import Costs
from simsql._plan.ir import Step
from simsql._plan.passes import sweep
from simsql._plan.plan import Plan
from simsql._support.ordering import dependencies_first

# Counting a row costs as much as some thirty turns on it. So rounds go on unless they drop next to nothing.
MOST_LEFT = 0.9
_KEPT_BELOW = 0.7


def sweep_cycles(plan: Plan, costs: Costs) -> Plan:
    if not costs.statistics.runs_steps or plan.is_settled:
        return plan
    duties = [duty for duty in dependencies_first(sweep.disturbers(plan)) if plan.links[duty.e].hops is None]
    sizes = [float("inf")] * 2
    while not plan.met.issuperset(duties) and sweep.pays(plan, costs):
        # The last few nodes often fall in the first rounds, and then no counting is needed at all.
        sizes.append(sum(turns.expected(plan, e, costs) for e in {duty.e for duty in duties}))
        if sizes[-1] > MOST_LEFT**2 * sizes[-3]:
            break
        for duty in duties:
            if duty not in plan.met:
                plan = turns.take_turn(_narrowed(plan, duty.e, costs), duty, costs)
    return plan


def _narrowed(plan: Plan, e: int, costs: Costs) -> Plan:
    rows = plan.links[e].rows
    if costs.scanned(rows):
        pays = turns.is_worth_keeping(plan, e, costs, (0, 1))
    else:
        pays = not isinstance(rows, Step) or turns.expected(plan, e, costs) < _KEPT_BELOW * costs.size(rows)
    return turns.keep_edges(plan, e, costs, (0, 1)) if pays else plan
