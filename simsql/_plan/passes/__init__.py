"""The passes, in their order. Each is a pure function from a plan and estimates to a plan with the same meaning.

Estimates may choose a plan, but never decide a row. All passes assume that a source gives the same rows each time
that one question reads it, and that a condition gives the same result each time for one row.
"""

from collections.abc import Callable

from simsql._plan.costs import Costs, Estimates, Statistics
from simsql._plan.passes import implied_ends, key_ranges, masked_scan, prune_tables, range_scan, share_scans
from simsql._plan.plan import Plan

Pass = Callable[[Plan, Estimates], Plan]

# These come first, so that no table is counted or sampled in vain.
BY_SCHEMA: tuple[Pass, ...] = (prune_tables.prune_tables, implied_ends.implied_ends)
BY_SIZE: tuple[Pass, ...] = (
    key_ranges.key_ranges,
    range_scan.range_scan,
    masked_scan.masked_scan,
    share_scans.share_scans,
)


def optimised(plan: Plan, costs: Costs) -> Plan:
    for improve in BY_SCHEMA:
        plan = improve(plan, Estimates(costs.catalog, Statistics()))
    labelled = list(key_ranges.labelled(plan).values())
    ranges = dict(zip(labelled, costs.statistics.key_ranges(labelled), strict=True))
    costs.sample(masked_scan.scans_to_sample(plan, [scan for scan, span in ranges.items() if span]))
    estimates = costs.gathered([*plan.nodes, *(link.rows for link in plan.links)], ranges)
    for improve in BY_SIZE:
        plan = improve(plan, estimates)
    return plan
