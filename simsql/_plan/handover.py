"""Where a plan ends, and the rule file's own steps take over from what it has left."""

from dataclasses import dataclass

from simsql._plan import ir, semi_joins
from simsql._plan.costs import Costs
from simsql._plan.ir import Relation, Step
from simsql._plan.plan import Plan
from simsql._rules import library
from simsql._rules.model import Rules

HANDED = ("planned_candidate", "planned_arc", "planned_hop")


@dataclass(frozen=True)
class Remainder:
    rules: Rules
    """With `candidate`, `arc` and `hop` read from the plan, and `matched` too if that is settled."""
    nodes: tuple[Relation, ...]
    arcs: dict[int, Relation]
    hops: dict[int, Relation]

    @property
    def roots(self) -> list[Relation]:
        return [*self.nodes, *self.arcs.values(), *self.hops.values()]


def remainder(rules: Rules, plan: Plan, costs: Costs, *, has_duties: bool) -> Remainder:
    """`has_duties` is whether the plan holds those of `matched`, which a pattern without edges cannot show."""
    for u, nodes in enumerate(plan.nodes):
        if not (plan.is_implied(u) or semi_joins.is_at_hand(nodes)):
            plan = semi_joins.keep_nodes(plan, u, costs)
    is_settled = has_duties and plan.is_settled
    files = ("physical/planned", *["physical/settled"] * is_settled)
    return Remainder(
        library.with_replacements(rules, files, HANDED),
        tuple(matches(plan, costs)) if is_settled else plan.nodes,
        {
            e: semi_joins.edges_between(plan, e, costs)
            for e, link in enumerate(plan.links)
            if link.hops is None
        },
        {e: link.rows for e, link in enumerate(plan.links) if link.hops is not None},
    )


def matches(plan: Plan, costs: Costs) -> list[Relation]:
    """The nodes of a settled plan, each once."""

    def once(name: str, nodes: Relation) -> Relation:
        if isinstance(nodes, ir.Nothing) or (isinstance(nodes, Step) and nodes.distinct):
            return nodes
        return Step(name, nodes, costs.size(nodes), distinct=True, purpose=f"matches of {name}")

    return list(map(once, plan.names, plan.nodes))


def may_fail_alone(plan: Plan) -> list[int]:
    """Pattern nodes that all have matches just if every one has. None if one without matches empties all."""
    needs: dict[int, set[int]] = {u: {u} for u in range(len(plan.nodes))}
    for needed in needs.values():
        while more := {duty.w for duty in plan.duties if duty.u in needed} - needed:
            needed |= more
    if all(len(needed) == len(needs) for needed in needs.values()):
        return []
    return [u for u in needs if not any(u in needs[x] and (x not in needs[u] or x < u) for x in needs)]
