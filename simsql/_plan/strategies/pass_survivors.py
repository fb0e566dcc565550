"""Start where the pattern is selective, and pass the survivors of each scan into the next.

For (a WHERE a.name = 'Ada')-->(b)-->(c), under `dual`:

    before   a: people WHERE name = 'Ada'     a_b: follows     b_c: follows
    after    a_b AS (follows WHERE src IN a)
             b AS (dst of a_b)
             b_c AS (follows WHERE src IN b)

Survivors go only the way that a duty does: under `simulation`, b does not depend on a.

Assumes that a node may narrow another only along a duty. A hop range gives its end a first hop only if it cannot
be empty, and that does not meet its duty.
"""

from simsql._plan import ir, semi_joins, walks
from simsql._plan.costs import Costs
from simsql._plan.plan import Plan, Use
from simsql._support import tuning


def pass_survivors(plan: Plan, costs: Costs) -> Plan:
    pending = [
        e for e, link in enumerate(plan.links) if costs.scanned(link.rows) or link.within == (None, None)
    ]
    while pending:
        e = min(pending, key=lambda e: _expected(plan, e, costs))
        link, ends = plan.links[e], _selective_ends(plan, e, costs)
        is_costly = _expected(plan, e, costs) > tuning.COSTLY_SCAN_MIN_SHARE * costs.size(link.rows)
        guessed = (
            {u for f in pending for u in plan.links[f].ends}
            if is_costly
            else {link.ends[end] for end in ends}
        )
        if unmeasured := [u for u in sorted(guessed) if _is_a_guess(plan.nodes[u])]:
            plan = semi_joins.keep_nodes(
                plan, min(unmeasured, key=lambda u: costs.size(plan.nodes[u])), costs
            )
            continue
        pending.remove(e)
        if link.hops is not None:
            plan = walks.within_reach(plan, e, ends[0], costs) if ends else plan
        elif semi_joins.is_worth_keeping(plan, e, costs, ends) or (ends and not costs.scanned(link.rows)):
            plan = semi_joins.keep_edges(plan, e, costs, ends)
        elif not ends and (costs.scanned(link.rows) or _reaches_most_nodes(link.rows, costs)):
            continue
        plan = _passed_on(plan, e, ends, pending, costs)
    return plan


def _selective_ends(plan: Plan, e: int, costs: Costs) -> tuple[int, ...]:
    """The ends to test in the scan, the rarer first. A walk starts from one, and is not tested at the other."""
    shares = sorted((semi_joins.share(plan, e, end, costs), end) for end in (0, 1))
    if plan.use is not Use.MATCHES and shares[0][0] > tuning.SELECTIVE_JOINED_END_MAX_SHARE:
        return ()
    ends = [end for share, end in shares if share <= tuning.SELECTIVE_END_MAX_SHARE]
    if len(ends) == 2:
        other = plan.nodes[plan.links[e].ends[ends[1]]]
        is_larger = not semi_joins.is_at_hand(other) and costs.size(other) > semi_joins.expected(
            plan, e, costs, (ends[0],)
        )
        if is_larger or plan.links[e].hops is not None:
            return (ends[0],)
    return tuple(ends)


def _expected(plan: Plan, e: int, costs: Costs) -> float:
    return semi_joins.expected(plan, e, costs, _selective_ends(plan, e, costs))


def _reaches_most_nodes(edges: ir.Relation, costs: Costs) -> bool:
    return costs.size(edges) > max(
        tuning.CHEAP_TO_STORE_ROWS, *(costs.population(edges.space(end)) for end in ir.ENDS)
    )


def _is_a_guess(nodes: ir.Relation) -> bool:
    return any(isinstance(part, ir.Scan) and part.is_filtered for part in ir.parts_of(nodes))


def _passed_on(plan: Plan, e: int, tested: tuple[int, ...], pending: list[int], costs: Costs) -> Plan:
    """Narrow each end of a link at which another is still to be scanned, or whose own table still is."""
    link = plan.links[e]
    for duty in (duty for duty in plan.duties if duty.e == e):
        is_unread = (
            (plan.use is Use.MATCHES or costs.size(link.rows) < tuning.CHEAP_TO_STORE_ROWS)
            and not semi_joins.is_at_hand(plan.nodes[duty.u])
            and duty.near not in tested
        )
        if not (
            any(duty.u in plan.links[f].ends for f in pending) or (is_unread and not costs.scanned(link.rows))
        ):
            continue
        if link.hops is None:
            plan = semi_joins.enforce(plan, duty, costs, meet=duty.far in tested)
        elif link.needs_an_edge and duty.far in tested:
            plan = walks.with_a_first_hop(plan, duty, costs)
    return plan
