"""What passes and strategies build plans from: narrowing a link to its ends, and a node to a link's."""

from dataclasses import replace

from simsql._plan import ir, schedule
from simsql._plan.costs import Costs, Estimates
from simsql._plan.ir import ENDS, AllNodes, Relation, Step
from simsql._plan.plan import Duty, Plan
from simsql._support import tuning


def edges_between(plan: Plan, e: int, costs: Estimates, ends: tuple[int, ...] = (0, 1)) -> Relation:
    """The rows of a link that have one of the present nodes at each of `ends`, the rarer tested first."""
    link = plan.links[e]
    rows = link.rows
    for end in sorted(
        (end for end in ends if not plan.is_within(e, end)), key=lambda end: share(plan, e, end, costs)
    ):
        nodes = plan.nodes[link.ends[end]]
        rows = ir.semi_join(rows, ENDS[end], nodes, in_span=_lies_in_span(plan, link.rows, nodes))
    return rows


def _lies_in_span(plan: Plan, edges: Relation, nodes: Relation) -> bool:
    """Whether `nodes` are a bit string that has a bit for every key that a scan of `edges` can meet.

    The span of an outer pattern says nothing of a sub-pattern's edges. And DuckDB may move the test below a
    join, where it meets keys that the join would have dropped.
    """
    if not isinstance(nodes, Step) or nodes.span is None or nodes.span != plan.spans.get(nodes.space()):
        return False
    return all(isinstance(ir.unfiltered(part), ir.Scan | Step) for part in ir.parts_of(edges))


def share(plan: Plan, e: int, end: int, costs: Estimates) -> float:
    """How many of a link's rows are likely to have one of the present nodes at `end`."""
    link = plan.links[e]
    if plan.is_within(e, end):
        return 1.0
    known = link.within[end]
    possible = costs.size(known) if known else costs.population(link.rows.space(ENDS[end]))
    return min(1.0, costs.size(plan.nodes[link.ends[end]]) / max(possible, 1))


def expected(plan: Plan, e: int, costs: Estimates, ends: tuple[int, ...] = (0, 1)) -> float:
    size = costs.size(plan.links[e].rows)
    for end in ends:
        size *= share(plan, e, end, costs)
    return size


def is_worth_keeping(plan: Plan, e: int, costs: Costs, ends: tuple[int, ...]) -> bool:
    """Whether to store what is left of a link that still reads the graph's own tables."""
    scanned = costs.scanned(plan.links[e].rows)
    left = expected(plan, e, costs, ends)
    return left < scanned and left <= max(tuning.STORED_EDGES_MAX_SHARE * scanned, tuning.CHEAP_TO_STORE_ROWS)


def keep_edges(plan: Plan, e: int, costs: Costs, ends: tuple[int, ...]) -> Plan:
    """Store the rows of a link that `edges_between` leaves."""
    link = plan.links[e]
    rows = edges_between(plan, e, costs, ends)
    if rows is link.rows and isinstance(rows, Step | ir.Nothing):
        return plan
    if not isinstance(rows, ir.Nothing):
        source, target = (plan.names[u] for u in link.ends)
        rows = Step(
            link.name, rows, expected(plan, e, costs, ends), purpose=f"edges from {source} to {target}"
        )
    first, second = (plan.nodes[link.ends[end]] if end in ends else link.within[end] for end in (0, 1))
    return plan.with_link(e, replace(link, rows=rows, within=(first, second)))


def keep_nodes(plan: Plan, u: int, costs: Costs) -> Plan:
    """Store a pattern node's candidates, which tells a back end that runs steps how many they are."""
    nodes, name = plan.nodes[u], plan.names[u]
    return plan.renaming(u, Step(name, nodes, costs.size(nodes), purpose=f"candidates of {name}"))


def enforce(plan: Plan, duty: Duty, costs: Costs, *, meet: bool = True) -> Plan:
    """Keep the nodes that meet `duty`. Without `meet`, those with any of its edges, wherever that leads."""
    link, before = plan.links[duty.e], plan.nodes[duty.u]
    ends: tuple[int, ...] = (duty.far,) if meet else ()
    # Many nodes are better looked up by few edges than the other way round.
    if (
        is_at_hand(before)
        or plan.is_within(duty.e, duty.near)
        or costs.size(before) <= expected(plan, duty.e, costs, ends)
    ):
        ends += (duty.near,)
    edges = edges_between(plan, duty.e, costs, ends)
    nodes = ir.ends(edges, ENDS[duty.near])
    if duty.near not in ends:
        nodes = ir.semi_join(before, ir.ID, nodes)
    if not isinstance(nodes, ir.Nothing):
        estimate = min(costs.size(before), expected(plan, duty.e, costs))
        name, other = plan.names[duty.u], plan.names[duty.w]
        purpose = f"{name} with an edge {'from' if duty.near else 'to'} {other}"
        span = plan.spans.get(nodes.space()) if nodes.space() == edges.space(ENDS[duty.near]) else None
        if span and span[1] - span[0] > tuning.BIT_STRING_MAX_BITS_PER_ROW * costs.size(link.rows):
            span = None
        among = _listed(before, costs) if before.space() == nodes.space() else None
        nodes = Step(name, nodes, estimate, distinct=True, span=span, purpose=purpose, among=among)
    has_dropped = not _is_unchanged(before, nodes, costs)
    met = schedule.met_after(plan.met, duty, has_dropped=has_dropped)
    if not (meet or duty in plan.met or plan.is_within(duty.e, duty.far)):
        met -= {duty}
    if not has_dropped:
        return replace(plan, met=met)
    if edges is link.rows and duty.near in ends:
        for e, twin in enumerate(plan.links):
            if twin.ends[duty.near] == duty.u and twin.hops is None and ir.are_alike(twin.rows, edges):
                plan = plan.with_link(e, twin.known_within(duty.near, nodes))
    return replace(plan.with_nodes(duty.u, nodes), met=met)


def is_at_hand(nodes: Relation) -> bool:
    """Whether a test for being among `nodes` reads no table of the graph."""
    return isinstance(nodes, Step | AllNodes | ir.KeyRange | ir.Flagged | ir.Nothing)


def _listed(nodes: Relation, costs: Costs) -> Relation | None:
    """These nodes or more, each once, if a table holds them as rows."""
    if isinstance(nodes, Step) and nodes.span:
        return nodes.among
    if isinstance(nodes, ir.KeyRange):
        return nodes
    table = nodes.rows if isinstance(nodes, ir.Flagged) else nodes
    if isinstance(table, Step) and (table.distinct or table is not nodes):
        return None if costs.executor.measured(table) is None else nodes
    return None


def _is_unchanged(before: Relation, after: Relation, costs: Costs) -> bool:
    if isinstance(before, Step) and isinstance(after, Step):
        size = costs.executor.measured(after)
        return before.distinct and size is not None and size == costs.executor.measured(before)
    return isinstance(before, ir.Nothing)
