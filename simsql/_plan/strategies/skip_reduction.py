"""Join embeddings straight away, where dropping dead ends first would cost more than meeting them.

    before   the fixpoint of: a has a_b to b, b has a_b from a …     then the join
    after    the join

Assumes that the join tests each node's candidates at least once, and so drops all that the duties would. That is
false of an answer that is the fixpoint itself.
"""

from dataclasses import replace

from simsql._plan import join_order, semi_joins
from simsql._plan.costs import Costs
from simsql._plan.join_order import Factor
from simsql._plan.plan import Plan, Use
from simsql._support import tuning


def skip_reduction(plan: Plan, costs: Costs) -> Plan:
    # Pairs of ends are costly, so a hop range starts from as few nodes as it can.
    if plan.use is Use.MATCHES or not plan.links or plan.has_walks:
        return plan
    factors = [
        Factor(link.rows, frozenset(link.ends), semi_joins.expected(plan, e, costs))
        for e, link in enumerate(plan.links)
    ]
    _, sizes = join_order.ordered(factors, lambda u: costs.size(plan.nodes[u]))
    effort = tuning.REDUCTION_COST_PER_ROW * sum(
        factor.size for factor in factors
    ) + tuning.REDUCTION_COST_PER_DUTY * len(plan.duties)
    is_multiplied = plan.use is Use.COUNT and not plan.is_cyclic
    stops_early = plan.use is Use.FIRST_EMBEDDINGS and len(factors) <= 3
    if is_multiplied or stops_early or sum(sizes[:-1]) <= effort:
        return replace(plan, duties=(), met=frozenset())
    return plan
