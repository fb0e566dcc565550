"""Drop the test that an edge's end is a node of a type, where the edges are rows of that type's own table.

For (c:Customer)-[:placed]->(o:Orders), with `placed` a foreign key of the orders:

    before   o: orders     c_o: orders WHERE dst IN o
    after    o: any node, as its duty leaves only ends of c_o     c_o: orders
"""

from dataclasses import replace

from simsql._plan import ir
from simsql._plan.costs import Costs
from simsql._plan.ir import ENDS, Relation, Scan
from simsql._plan.plan import Plan


def foreign_keys(plan: Plan, costs: Costs) -> Plan:
    implied = set()
    for e, link in enumerate(plan.links):
        for end, u in enumerate(link.ends if link.hops is None and ir.parts_of(link.rows) else ()):
            if all(_is_among(part, ENDS[end], plan.nodes[u]) for part in ir.parts_of(link.rows)):
                known = plan.links[e].within
                within = (plan.nodes[u], known[1]) if end == 0 else (known[0], plan.nodes[u])
                plan = plan.with_link(e, replace(plan.links[e], within=within))
                implied |= {u for duty in plan.duties if (duty.e, duty.near) == (e, end)}
    for u in implied:
        if not any(link.hops and u in link.ends for link in plan.links):
            plan = plan.renaming(u, ir.AllNodes(plan.nodes[u]))
    return plan


def _is_among(edges: Relation, column: str, nodes: Relation) -> bool:
    if not isinstance(edges, Scan):
        return False
    key = edges.table.keys[edges.key_positions[column]]
    return any(
        isinstance(part, Scan)
        and not (part.is_filtered or part.table.where)
        and (part.table.keys, part.table.source) == ((key,), edges.table.source)
        for part in ir.parts_of(nodes)
    )
