"""Pattern edges with the same table and the same selective filter share one scan.

    before   a_b: paid WHERE amount > 9000     b_c: paid WHERE amount > 9000
    after    a_b AS (paid WHERE amount > 9000)     a_b: a_b     b_c: a_b

Assumes that scans of one table with the same labels and the same condition accept the same rows. The shared step
keeps parallel edges, and the columns of all its readers.
"""

from collections.abc import Hashable
from dataclasses import replace

from simsql._plan import ir
from simsql._plan.costs import Estimates
from simsql._plan.ir import Relation, Scan, Step
from simsql._plan.plan import Plan
from simsql._support import tuning


def share_scans(plan: Plan, costs: Estimates) -> Plan:
    alike: dict[Hashable, list[tuple[str, Scan]]] = {}
    for link in plan.links:
        for scan in ir.parts_of(link.rows):
            # A sorted table is not scanned, but looked up.
            if isinstance(scan, Scan) and scan.is_filtered and not scan.table.sorted_sources:
                key = scan.table, frozenset(scan.labels), scan.condition
                alike.setdefault(key, []).append((link.name, scan))
    shared: dict[Relation, Relation] = {}
    for (name, first), *others in alike.values():
        if others and costs.share(first) <= tuning.STORED_EDGES_MAX_SHARE * min(1.5, len(others) / 2):
            carried = {
                name: value for _, scan in ((name, first), *others) for name, value in scan.carried.items()
            }
            step = Step(
                name,
                replace(first, carried=carried),
                costs.size(first),
                purpose="edges that several pattern edges accept",
            )
            shared[first] = step
            shared |= {
                scan: step if scan.flipped == first.flipped else ir.Flipped(step) for _, scan in others
            }
    for e, link in enumerate(plan.links):
        parts = ir.parts_of(link.rows)
        if any(part in shared for part in parts):
            rows = ir.union((shared.get(part, part) for part in parts), link.rows)
            plan = plan.with_link(e, replace(link, rows=rows))
    return plan
