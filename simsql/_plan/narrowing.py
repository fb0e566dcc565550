"""Pieces of node and edge scope, where no join tests them. They see only what the own conditions have left.

For (a WHERE a.name = 'Ada')-->(b) WHERE NOT (b)-->(:Bot), under `dual`:

    before   a, b: the fixpoint without the piece
    after    b AS (b WHERE it is no src of an edge to a Bot)     and the duties that rest on b again
"""

from dataclasses import replace

from simsql._pattern import references
from simsql._plan import ir, semi_joins, strategies, values
from simsql._plan.ir import ENDS, ID, Relation, Step
from simsql._plan.joins import Joiner
from simsql._plan.operators import Project, quoted
from simsql._plan.plan import Plan


def narrowed(joiner: Joiner) -> Plan:
    """Assumes that a piece depends on its own rows and the whole graph, but not on the answer."""
    plan, shape = joiner.plan, joiner.shape
    for u in range(len(shape.nodes)):
        if shape.node_tests(u) and not isinstance(plan.nodes[u], ir.Nothing):
            plan = _with_tested_nodes(joiner.on(plan), u)
    for e, edge in enumerate(shape.edges):
        if shape.edge_tests(e) and not edge.is_walk:
            plan = _with_tested_edges(joiner.on(plan), e)
    return plan if plan is joiner.plan else strategies.solved(plan, joiner.costs)


def _with_tested_nodes(joiner: Joiner, u: int) -> Plan:
    plan, column = joiner.plan, joiner.columns[u]
    nodes, name = plan.nodes[u], plan.names[u]
    rows: Relation = Project(nodes, {column: ID}, distinct=not (isinstance(nodes, Step) and nodes.distinct))
    for test in joiner.shape.node_tests(u):
        rows = joiner.tested(rows, test)
    purpose = f"{name} that meet the conditions on it"
    step = Step(name, Project(rows, {ID: column}), joiner.costs.size(nodes), distinct=True, purpose=purpose)
    return plan.narrowing(u, step)


def _with_tested_edges(joiner: Joiner, e: int) -> Plan:
    plan, costs = joiner.plan, joiner.costs
    link, rows = plan.links[e], semi_joins.edges_between(plan, e, costs)
    if not isinstance(rows, ir.Nothing):
        purpose = "edges from {} to {} that meet the conditions on them".format(
            *(plan.names[u] for u in link.ends)
        )
        rows = Step(link.name, passing(joiner, e, rows), semi_joins.expected(plan, e, costs), purpose=purpose)
    within = plan.nodes[link.ends[0]], plan.nodes[link.ends[1]]
    plan = plan.with_link(e, replace(link, rows=rows, within=within))
    return replace(plan, met=frozenset(duty for duty in plan.met if duty.e != e))


def passing(joiner: Joiner, e: int, rows: Relation) -> Relation:
    """The `rows` of a link that meet its pieces."""
    tests, own = joiner.shape.edge_tests(e), {name: name for name in rows.columns}
    reads = [read for test in tests for read in references.references(test)]
    named = {joiner.column(read): values.column_of(read) for read in reads if read.of_edge}
    if any(read.of_node for read in reads):
        named |= {joiner.columns[u]: end for u, end in zip(joiner.plan.links[e].ends, ENDS, strict=True)}
    # A pattern node may be called src.
    apart = {quoted(f".own {place}"): name for place, name in enumerate(own)}
    rows = Project(rows, apart | named)
    for test in tests:
        rows = joiner.tested(rows, test)
    return Project(rows, {name: kept for kept, name in apart.items()})
