"""Drop the test that an edge's end is a node of a type, where the catalog proves it.

It does for edges that are rows of that type's own table, and where the type's tables list every node.

For (c:Customer)-[:placed]->(o:Orders), with `placed` a foreign key of the orders:

    before   o: orders     c_o: orders WHERE dst IN o
    after    o: any node, as its duty leaves only ends of c_o     c_o: orders

Assumes that the link is one hop. A foreign key proves nothing, as it may not be enforced.
"""

from simsql._plan import ir
from simsql._plan.catalog import Catalog
from simsql._plan.costs import Estimates
from simsql._plan.ir import ENDS, Relation, Scan
from simsql._plan.plan import Plan


def implied_ends(plan: Plan, costs: Estimates) -> Plan:
    implied = set()
    for e, link in enumerate(plan.links):
        for end, u in enumerate(link.ends if link.hops is None and ir.parts_of(link.rows) else ()):
            if all(
                _is_among(part, ENDS[end], plan.nodes[u], costs.catalog) for part in ir.parts_of(link.rows)
            ):
                plan = plan.with_link(e, plan.links[e].known_within(end, plan.nodes[u]))
                implied |= {u for duty in plan.duties if (duty.e, duty.near) == (e, end)}
    for u in implied:
        if not any(link.hops and u in link.ends for link in plan.links):
            plan = plan.renaming(u, ir.AllNodes(plan.nodes[u]))
    return plan


def _is_among(edges: Relation, column: str, nodes: Relation, catalog: Catalog) -> bool:
    if not isinstance(edges, Scan):
        return False
    key = edges.table.keys[edges.key_positions[column]]
    whole = [part.table for part in ir.parts_of(nodes) if isinstance(part, Scan) and not part.is_filtered]
    in_space = (table for table in catalog.node_tables if table.keys[0].space.overlaps(key.space))
    if whole and catalog.lists_every_node and all(table in whole for table in in_space):
        return True
    return any(
        (table.keys, table.source, table.where) == ((key,), edges.table.source, None) for table in whole
    )
