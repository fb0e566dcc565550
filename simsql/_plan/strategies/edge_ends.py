"""Never list all nodes for a pattern node that needs an edge anyway.

    before   a: all nodes     the fixpoint of: a has a_b to b
    after    a: src of a_b    the same fixpoint

Assumes that the duty needs an edge. That is false of a range from 0, whose nodes stay listed.
"""

from simsql._plan import semi_joins, walks
from simsql._plan.costs import Costs
from simsql._plan.ir import AllNodes
from simsql._plan.plan import Plan


def edge_ends(plan: Plan, costs: Costs) -> Plan:
    unlisted = [duty for duty in plan.duties if isinstance(plan.nodes[duty.u], AllNodes)]
    for duty in sorted(unlisted, key=lambda duty: costs.size(plan.links[duty.e].rows)):
        link = plan.links[duty.e]
        if isinstance(plan.nodes[duty.u], AllNodes) and link.needs_an_edge:
            plan = (
                walks.with_a_first_hop(plan, duty, costs)
                if link.hops
                else semi_joins.enforce(plan, duty, costs, meet=False)
            )
    return plan
