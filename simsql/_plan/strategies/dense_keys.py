"""Number the nodes that are left, where rounds on many edges are to come and their ids suit no bit string.

    before   a_b: (src, dst), as text
    after    numbers AS (key, id)     a_b: (key of src, key of dst)

Assumes that every pattern node has a duty on a single hop, so that a node without an edge needs no number, and
that nothing later reads the graph's tables by the old keys.
"""

from dataclasses import replace

from simsql._plan import ir
from simsql._plan.catalog import IdSpace
from simsql._plan.costs import Costs
from simsql._plan.ir import ENDS, ID, Relation, Step
from simsql._plan.operators import Project
from simsql._plan.plan import Plan, Use
from simsql._support import sql, tuning


def dense_keys(plan: Plan, costs: Costs) -> Plan:
    spaces = {
        each for rows in (*plan.nodes, *(link.rows for link in plan.links)) for each in rows.columns.values()
    }
    is_plain = len(spaces) == 1 and not any(link.hops or costs.scanned(link.rows) for link in plan.links)
    # A node without a duty keeps candidates that no edge has, and that would get no number.
    all_need_edges = {duty.u for duty in plan.duties} == set(range(len(plan.nodes)))
    if not (is_plain and all_need_edges and plan.use is Use.MATCHES and costs.executor.runs_steps):
        return plan
    rows, [space] = sum(costs.size(link.rows) for link in plan.links), spaces
    if (
        not (space and plan.is_cyclic)
        or plan.spans
        or space.dictionary
        or rows < tuning.DENSE_KEYS_MIN_ROWS_PER_EDGE * len(plan.links)
    ):
        return plan
    edges = list(dict.fromkeys(link.rows for link in plan.links))
    ends = ir.union((ir.ends(each, end) for each in edges for end in ENDS), ir.Nothing({ID: space}))
    number = sql.template("CAST(row_number() OVER () - 1 AS INTEGER)")
    numbered = Project(Project(ends, {ID: ID}, distinct=True), {"key": number, ID: ID})
    numbers = Step("numbers", numbered, costs.size(ends), purpose="a number for each node that is left")
    dense = IdSpace("INTEGER", space.prefix, sql.table(costs.executor.table_of(numbers)))

    def renumbered(name: str, rows: Relation) -> Step:
        return Step(
            name, ir.Renumbered(rows, numbers, dense), costs.size(rows), purpose=f"{name}, by those numbers"
        )

    names = {link.rows: link.name for link in reversed(plan.links)}
    new = {each: renumbered(names[each], each) for each in edges}
    nodes = []
    for u, (name, own) in enumerate(zip(plan.names, plan.nodes, strict=True)):
        duty = next(duty for duty in plan.duties if duty.u == u)
        any_end = ir.AllNodes(ir.ends(new[plan.links[duty.e].rows], ENDS[duty.near]))
        nodes.append(any_end if plan.is_implied(u) else renumbered(name, own))
    links = tuple(replace(link, rows=new[link.rows], within=(None, None)) for link in plan.links)
    span = 0, max(0, int(costs.size(numbers)) - 1)
    return replace(
        plan,
        nodes=tuple(nodes),
        links=links,
        met=frozenset(),
        spans={dense: span} if span[1] < tuning.BIT_STRING_MAX_BITS else {},
    )
