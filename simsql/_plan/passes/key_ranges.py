"""Where the nodes with a label are a range of keys, as in a snapshot, test the range and read no nodes.

A scan of edges that are sorted by that key then skips all but the range.

    before   a: nodes WHERE label = 'A'
    after    a: the keys from 0 to 9999
"""

from simsql._plan.costs import Costs
from simsql._plan.ir import KeyRange, Scan
from simsql._plan.plan import Plan


def key_ranges(plan: Plan, costs: Costs) -> Plan:
    labelled = {
        u: nodes
        for u, nodes in enumerate(plan.nodes)
        if isinstance(nodes, Scan) and nodes.is_filtered and nodes.condition is None and not nodes.carried
    }
    spans = costs.statistics.key_ranges(list(labelled.values()))
    for (u, nodes), span in zip(labelled.items(), spans, strict=True):
        if span:
            plan = plan.renaming(u, KeyRange(nodes.columns, *span))
    return plan
