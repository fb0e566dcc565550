"""Where nothing is selective, test the distinct ends of a table's edges and not each edge.

Most often every end turns out to be a candidate, and then both duties are met without a join of the edges.

    before   o: orders     p: part     o_p: lineitem
    after    o AS (distinct src of lineitem, IN orders)     p AS (distinct dst of lineitem, IN part)

Assumes that every edge has a candidate at an end if there are as many distinct ends as distinct ends that are
candidates. Both numbers are measured. It takes one hop between two pattern nodes, with both duties.
"""

from dataclasses import replace

from simsql._plan import ir, semi_joins
from simsql._plan.costs import Costs
from simsql._plan.ir import ENDS, ID, Step
from simsql._plan.plan import Duty, Plan
from simsql._support import tuning


def distinct_ends(plan: Plan, costs: Costs) -> Plan:
    for e in sorted(range(len(plan.links)), key=lambda e: -costs.size(plan.links[e].rows)):
        link, duties = plan.links[e], [duty for duty in plan.duties if duty.e == e]
        is_large = (
            costs.executor.runs_steps
            and costs.scanned(link.rows)
            and costs.size(link.rows) >= tuning.DISTINCT_ENDS_MIN_ROWS
        )
        if not is_large or link.hops or len(duties) < 2 or link.ends[0] == link.ends[1]:
            continue
        # Between nodes without conditions or labels there is nothing to test.
        is_open = all(isinstance(plan.nodes[u], ir.AllNodes) for u in link.ends)
        nodes = max(costs.population(link.rows.space(column)) for column in ENDS)
        if is_open or costs.size(link.rows) < tuning.DISTINCT_ENDS_MIN_DEGREE * nodes:
            continue
        if all(semi_joins.share(plan, e, end, costs) >= tuning.DISTINCT_ENDS_MIN_SHARE for end in (0, 1)):
            for duty in duties:
                plan = _to_ends(plan, duty, costs)
            if all(plan.is_within(e, end) for end in (0, 1)):
                plan = replace(plan, met=plan.met.union(duties))
    return plan


def _to_ends(plan: Plan, duty: Duty, costs: Costs) -> Plan:
    link, name = plan.links[duty.e], plan.names[duty.u]
    column = ir.ends(link.rows, ENDS[duty.near])
    ends = nodes = Step(name, column, costs.size(column), distinct=True, purpose=f"ends of {link.name}")
    if not plan.is_within(duty.e, duty.near):
        tested = ir.semi_join(ends, ID, plan.nodes[duty.u])
        nodes = Step(name, tested, ends.estimate, distinct=True, purpose=f"{name} at an end of {link.name}")
    plan = plan.narrowing(duty.u, nodes)
    size = costs.executor.measured(nodes)
    if size is not None and size == costs.executor.measured(ends):
        return plan.with_link(duty.e, link.known_within(duty.near, nodes))
    return plan
