"""Where the nodes with a label are a range of keys, as in a snapshot, test the range and read no nodes.

A scan of edges that are sorted by that key then skips all but the range.

    before   a: nodes WHERE label = 'A'
    after    a: the keys from 0 to 9999

Assumes that the keys fill the range without a gap. That is counted, as a node may have several labels, and only
on a snapshot, which never changes.
"""

from simsql._plan.costs import Estimates
from simsql._plan.ir import KeyRange, Scan
from simsql._plan.plan import Plan


def key_ranges(plan: Plan, costs: Estimates) -> Plan:
    scans = labelled(plan)
    for (u, nodes), span in zip(
        scans.items(), costs.statistics.key_ranges(list(scans.values())), strict=True
    ):
        if span:
            plan = plan.renaming(u, KeyRange(nodes.columns, *span))
    return plan


def labelled(plan: Plan) -> dict[int, Scan]:
    """The pattern nodes whose candidates are just the nodes of one table with some labels."""
    return {
        u: nodes
        for u, nodes in enumerate(plan.nodes)
        if isinstance(nodes, Scan) and nodes.is_filtered and nodes.condition is None and not nodes.carried
    }
