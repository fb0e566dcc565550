"""Hop ranges. `walk` is the one search that a plan has; the rest here uses it on the links of a pattern."""

from dataclasses import replace

from sqlglot import exp

from simsql._plan import fixpoints, ir, schedule, semi_joins
from simsql._plan.costs import Costs
from simsql._plan.fixpoints import Fixpoint, Ref
from simsql._plan.ir import DST, ENDS, ID, SRC, AllNodes, Relation, Step
from simsql._plan.operators import Join, Project, Where, value
from simsql._plan.plan import Duty, Plan
from simsql._support import sql, tuning

_LENGTH, _STAGE, _NEXT = "hops", "stage", "onward"


def walk(
    start: Relation,
    edges: Relation,
    hops: tuple[int, int | None],
    costs: Costs,
    *,
    pairs: bool = False,
    in_one_statement: bool = False,
) -> Relation:
    """As `dst`, the nodes that a number of `edges` within `hops` leads to from `start`. Rows may repeat.

    With `pairs`, each comes with the node that it was reached from, as `src`. Without, one search runs from all of
    `start` at once, and its work is linear in the edges.
    """
    least, most = hops
    by_rounds = not (in_one_statement or fixpoints.is_inside_a_fixpoint(start)) and (
        costs.executor.prefers_rounds(costs.size(edges))
    )
    # Up to `least` hops, each length leads on in its own way. From there on the shortest walk to a node will do.
    is_merged = most is not None and (by_rounds or most - least > tuning.MAX_UNKEYED_LENGTHS)
    counters: dict[str, exp.Expr] = {}
    if least and (is_merged or most is None):
        counters[_STAGE] = sql.call("least", value(_STAGE) + 1, exp.Literal.number(least))
    if most is not None:
        counters[_LENGTH] = value(_LENGTH) + 1
    space = ir.Union((start, ir.Ends(edges, SRC), ir.Ends(edges, DST))).space()

    def in_space(rows: Relation, outputs: dict[str, str | int | exp.Expr]) -> Relation:
        return Project(
            rows, outputs, frozenset(name for name, own in rows.columns.items() if own and own != space)
        )

    origin = dict.fromkeys([SRC] * pairs, ID)
    ref = Ref("simsql_walk", in_space(start, {**origin, DST: ID, **dict.fromkeys(counters, exp.convert(0))}))
    going_on = ref if most is None else Where(ref, value(_LENGTH) < most)
    onward = Join(going_on, in_space(edges, {DST: SRC, _NEXT: DST}))
    step = Project(onward, {**dict.fromkeys(origin, SRC), DST: _NEXT, **counters})
    size = costs.size(start) + costs.size(edges)
    size = size if pairs else min(size, costs.population(space) * tuning.GUESSED_LABEL_SHARE)
    found: Relation = Fixpoint(ref, step, size, {_LENGTH: "min"} if is_merged else {})
    if by_rounds:
        found = Step("walk", found, size, purpose="walks, one hop after another")
    if least:
        found = Where(found, value(_STAGE if _STAGE in counters else _LENGTH) >= least)
    return Project(found, {**dict.fromkeys(origin, SRC), DST: DST})


def pairs_of_ends(plan: Plan, e: int, costs: Costs) -> Relation:
    """Those of a hop range between the present nodes, each once. The search starts at the end with fewer nodes."""
    link, nodes = plan.links[e], [plan.nodes[u] for u in plan.links[e].ends]
    assert link.hops
    start = min((0, 1), key=lambda end: costs.size(nodes[end]))
    found = walk(nodes[start], ir.flipped(link.rows) if start else link.rows, link.hops, costs, pairs=True)
    found = ir.semi_join(Project(found, {SRC: SRC, DST: DST}, distinct=True), DST, nodes[1 - start])
    return ir.flipped(found) if start else found


def pairs_ends(rows: Relation) -> bool:
    """Whether `rows` are a search from each of its starts, whose work may be quadratic."""
    return isinstance(rows, Fixpoint) and SRC in rows.columns


def leading_to(nodes: Relation, plan: Plan, duty: Duty, costs: Costs) -> Relation:
    """The nodes from which the hop range of `duty` leads to one of `nodes`."""
    link = plan.links[duty.e]
    assert link.hops
    backwards = link.rows if duty.near else ir.flipped(link.rows)
    if isinstance(nodes, AllNodes) and link.needs_an_edge:
        nodes = ir.semi_join(ir.ends(backwards, SRC), ID, nodes)
    return ir.Ends(walk(nodes, backwards, link.hops, costs), DST)


def enforce(plan: Plan, duty: Duty, costs: Costs) -> Plan:
    """Keep the nodes that meet the duty of a hop range."""
    link, far, other = plan.links[duty.e], plan.nodes[duty.w], plan.names[duty.w]
    assert link.hops
    leads_anywhere = isinstance(far, AllNodes) and far.condition is None
    if leads_anywhere and not link.needs_an_edge:
        return replace(plan, met=plan.met | {duty})
    if leads_anywhere and link.hops[0] == 1:
        found = ir.ends(link.rows, ENDS[duty.near])
    else:
        found = leading_to(far, plan, duty, costs)
    nodes = _among(plan, duty.u, found, costs, f"with a walk {'from' if duty.near else 'to'} {other}")
    return replace(plan.with_nodes(duty.u, nodes), met=schedule.met_after(plan.met, duty, has_dropped=True))


def with_a_first_hop(plan: Plan, duty: Duty, costs: Costs) -> Plan:
    """Keep the nodes at which a hop for `duty` starts. Its range must not start at 0. This does not meet it."""
    ends = ir.ends(plan.links[duty.e].rows, ENDS[duty.near])
    return plan.narrowing(duty.u, _among(plan, duty.u, ends, costs, "with a first hop"))


def _among(plan: Plan, u: int, others: Relation, costs: Costs, purpose: str) -> Step:
    own, name = plan.nodes[u], plan.names[u]
    both = ir.semi_join(others, ID, own) if semi_joins.is_at_hand(own) else ir.semi_join(own, ID, others)
    return Step(
        name, both, min(costs.size(own), costs.size(others)), distinct=True, purpose=f"{name} {purpose}"
    )


def within_reach(plan: Plan, e: int, end: int, costs: Costs) -> Plan:
    """Keep of a hop range only the edges that a search from the nodes at `end` meets, unless those are many.

    Assumes that the link holds each edge in every direction in which it may be taken. The result may hold an
    edge twice, which a walk does not count.
    """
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
        away = ir.flipped(link.rows) if end else link.rows
        reached = ir.Ends(walk(start, away, (0, None), costs, in_one_statement=True), DST)
        nodes = Step(f"around_{name}", reached, costs.size(reached), purpose=f"nodes on walks of {name}")
        return plan.with_link(e, replace(link, rows=hop_from(nodes, f"edges on walks of {name}")))
    hops = [hop_from(start, f"edges 1 hop from {name}")]
    while len(hops) < most:
        following = ir.ends(hops[-1], far)
        if costs.size(ir.semi_join(link.rows, near, following)) > tuning.STORED_EDGES_MAX_SHARE * total:
            return plan
        hops.append(hop_from(following, f"edges {len(hops) + 1} hops from {name}"))
    return plan.with_link(e, replace(link, rows=ir.union(hops, link.rows)))
