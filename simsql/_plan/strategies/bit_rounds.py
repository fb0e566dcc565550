"""Meet all duties together, round after round in one recursive statement, where few edges are left.

Each pattern edge is a bit. In a round, a node collects the bits of its edges. It stays a match of the pattern
nodes whose duties those cover, and an edge keeps a bit while both its ends stay.

    before   the fixpoint of: a has a_b to b, b has b_a to a, …
    after    standing AS (a_b with 1, b_a with 2, until no round drops a bit)
             a_b: standing WHERE flags & 1     a: src of a_b     …

Assumes that the links are single hops with keys of one type and no other columns, and no more than a word has
bits. Parallel edges may be merged, so it serves no join. If rounds are cut short, no duty counts as met.
"""

from dataclasses import replace

from simsql._plan import ir, semi_joins
from simsql._plan.costs import Costs
from simsql._plan.ir import ENDS, Step
from simsql._plan.plan import Link, Plan, Use
from simsql._support import tuning


def bit_rounds(plan: Plan, costs: Costs) -> Plan:
    if not suit(plan, costs):
        return plan
    edges = ir.LinkBits(tuple(semi_joins.edges_between(plan, e, costs) for e in range(len(plan.links))))
    size = sum(costs.size(link.rows) for link in plan.links)
    rounds = ir.Rounds(
        edges,
        tuple(link.ends for link in plan.links),
        tuple((duty.e, duty.near) for duty in plan.duties),
        tuning.MAX_BIT_ROUNDS if plan.is_cyclic else None,
        int(tuning.BIT_ROUNDS_MAX_READS_PER_ROW * max(size, tuning.BIT_ROUNDS_MIN_BUDGET_ROWS)),
    )
    standing = Step(
        "standing", rounds, size, purpose="edges that rounds of all duties leave, a bit per pattern edge"
    )
    links = [replace(link, rows=edges.link(e, standing)) for e, link in enumerate(plan.links)]
    is_settled = rounds.max_rounds is None or costs.executor.has_ended(standing)
    for u, duty in {duty.u: duty for duty in plan.duties}.items():
        ends, name = ir.ends(links[duty.e].rows, ENDS[duty.near]), plan.names[u]
        plan = plan.with_nodes(
            u, Step(name, ends, costs.size(ends), True, purpose=f"{name} after those rounds")
        )
    if not is_settled:
        return replace(
            plan, links=tuple(replace(link, within=(None, None)) for link in links), met=frozenset()
        )
    links = [replace(link, within=(plan.nodes[link.ends[0]], plan.nodes[link.ends[1]])) for link in links]
    return replace(plan, links=tuple(links), met=frozenset(plan.duties))


def suit(plan: Plan, costs: Costs) -> bool:
    """Whether rounds can take over from here, and are likely to cost less than a semi-join for each duty."""
    if not costs.executor.takes_bit_rounds or plan.use is not Use.MATCHES or plan.is_settled:
        return False
    if len(plan.links) > ir.FLAG_BITS or not all(_has_plain_keys(plan, link) for link in plan.links):
        return False
    rows, due = sum(costs.size(link.rows) for link in plan.links), len(plan.duties) - len(plan.met)
    if rows > min(tuning.BIT_ROUNDS_MAX_ROWS_PER_DUTY * len(plan.duties), tuning.BIT_ROUNDS_MAX_ROWS):
        return False
    return (
        due >= tuning.BIT_ROUNDS_MIN_ACYCLIC_DUTIES
        and rows <= tuning.BIT_ROUNDS_MAX_ROWS_PER_ACYCLIC_DUTY * due
    ) or plan.is_cyclic


def _has_plain_keys(plan: Plan, link: Link) -> bool:
    """Whether it is single hops with nothing but the keys of its nodes, in the type that all links have."""
    spaces = [plan.nodes[u].space() for u in link.ends]
    is_plain = link.hops is None and link.rows.columns == dict(zip(ENDS, spaces, strict=True))
    return is_plain and {space.type for space in spaces} == {plan.links[0].rows.space(ir.SRC).type}
