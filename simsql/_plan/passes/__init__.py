"""The passes over a plan, in their order. Leaving any of them out changes no answer."""

from collections.abc import Callable

from simsql._plan.costs import Costs
from simsql._plan.passes.bit_strings import bit_strings
from simsql._plan.passes.edge_ends import edge_ends
from simsql._plan.passes.masked_scan import masked_scan
from simsql._plan.passes.pass_survivors import pass_survivors
from simsql._plan.passes.prune_tables import prune_tables
from simsql._plan.passes.share_scans import share_scans
from simsql._plan.passes.sweep import sweep
from simsql._plan.passes.sweep_cycles import sweep_cycles
from simsql._plan.plan import Plan

PASSES: tuple[Callable[[Plan, Costs], Plan], ...] = (
    prune_tables,
    masked_scan,
    share_scans,
    pass_survivors,
    bit_strings,
    sweep,
    sweep_cycles,
    edge_ends,
)


def optimised(plan: Plan, costs: Costs) -> Plan:
    for improve in PASSES:
        plan = improve(plan, costs)
    return plan
