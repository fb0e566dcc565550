"""Narrowing a hop range to the edges that a search from one end meets. The rule `walk` then runs on those."""

from dataclasses import replace

from simsql._plan import ir, semi_joins
from simsql._plan.costs import Costs
from simsql._plan.ir import ENDS, Relation, Step
from simsql._plan.plan import Duty, Plan
from simsql._support import tuning


def searched(plan: Plan, e: int, end: int, costs: Costs) -> Plan:
    """Keep of a link only the hops within its range of the nodes at `end`, unless those are many."""
    link = plan.links[e]
    assert link.hops
    if semi_joins.share(plan, e, end, costs) > tuning.WALK_START_MAX_SHARE or isinstance(
        link.rows, ir.Nothing
    ):
        return plan
    start, most, total = plan.nodes[link.ends[end]], link.hops[1], costs.size(link.rows)
    near, far, name = ENDS[end], ENDS[1 - end], plan.names[link.ends[end]]

    def hop_from(nodes: Relation, purpose: str) -> Step:
        rows = ir.semi_join(link.rows, near, nodes)
        return Step(link.name, rows, costs.size(rows), purpose=purpose)

    if most is None or most > tuning.MAX_UNROLLED_HOPS:
        reachable = ir.Reachable(start, ir.flipped(link.rows) if end else link.rows)
        nodes = Step(f"around_{name}", reachable, costs.size(reachable), purpose=f"nodes on walks of {name}")
        return plan.with_link(e, replace(link, rows=hop_from(nodes, f"edges on walks of {name}")))
    hops = [hop_from(start, f"edges 1 hop from {name}")]
    while len(hops) < most:
        following = ir.ends(hops[-1], far)
        if costs.size(ir.semi_join(link.rows, near, following)) > tuning.STORED_EDGES_MAX_SHARE * total:
            return plan
        hops.append(hop_from(following, f"edges {len(hops) + 1} hops from {name}"))
    return plan.with_link(e, replace(link, rows=ir.union(hops, link.rows)))


def at_an_end(plan: Plan, duty: Duty, costs: Costs) -> Plan:
    """Keep the nodes with a first hop for `duty`, which does not meet it yet."""
    before, name = plan.nodes[duty.u], plan.names[duty.u]
    ends = ir.ends(plan.links[duty.e].rows, ENDS[duty.near])
    nodes = (
        ir.semi_join(ends, ir.ID, before)
        if semi_joins.is_at_hand(before)
        else ir.semi_join(before, ir.ID, ends)
    )
    step = Step(
        name, nodes, min(costs.size(before), costs.size(ends)), True, purpose=f"{name} with a first hop"
    )
    met = frozenset(other for other in plan.met if other.w != duty.u)
    emptied_by = plan.emptied_by or (duty if costs.statistics.measured(step) == 0 else None)
    return replace(plan.with_nodes(duty.u, step), met=met, emptied_by=emptied_by)
