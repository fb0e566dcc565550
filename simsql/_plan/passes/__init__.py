"""The passes over a plan, in their order. Leaving any of them out changes no answer."""

from collections.abc import Callable

from simsql._plan.costs import Costs
from simsql._plan.passes import (
    bit_rounds,
    bit_strings,
    dense_keys,
    distinct_ends,
    edge_ends,
    implied_ends,
    key_ranges,
    masked_scan,
    pass_survivors,
    prune_tables,
    range_scan,
    share_scans,
    skip_reduction,
    sweep,
    sweep_cycles,
)
from simsql._plan.plan import Plan

PASSES: tuple[Callable[[Plan, Costs], Plan], ...] = (
    prune_tables.prune_tables,
    implied_ends.implied_ends,
    key_ranges.key_ranges,
    range_scan.range_scan,
    masked_scan.masked_scan,
    share_scans.share_scans,
    pass_survivors.pass_survivors,
    skip_reduction.skip_reduction,
    distinct_ends.distinct_ends,
    bit_strings.bit_strings,
    dense_keys.dense_keys,
    sweep.sweep,
    sweep_cycles.sweep_cycles,
    bit_rounds.bit_rounds,
    edge_ends.edge_ends,
)


def optimised(plan: Plan, costs: Costs) -> Plan:
    for improve in PASSES:
        plan = improve(plan, costs)
    return plan
