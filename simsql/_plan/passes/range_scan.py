"""Read together the edges of many pattern edges that join ranges of keys, where those edges are few.

Each is found in a small part of a sorted table, at less cost than that of passing survivors on.

    before   a_b: edges     b_c: edges     c_d: edges
    after    flagged AS (edges from a to b with 1, from b to c with 2, from c to d with 4)
             a_b: flagged WHERE flags & 1     b_c: flagged WHERE flags & 2     c_d: flagged WHERE flags & 4

Assumes that the links are single hops that carry no column but their ends. Parallel edges are all kept.
"""

from dataclasses import replace

from sqlglot import exp

from simsql._plan import ir, semi_joins
from simsql._plan.costs import Estimates
from simsql._plan.ir import DST, SRC, KeyRange, Step
from simsql._plan.operators import Project
from simsql._plan.plan import Plan
from simsql._support import tuning


def range_scan(plan: Plan, costs: Estimates) -> Plan:
    by_spaces: dict[tuple[object, ...], list[int]] = {}
    for e, link in enumerate(plan.links):
        is_plain = link.hops is None and link.rows.columns.keys() == {SRC, DST}
        has_ranges = all(isinstance(plan.nodes[u], KeyRange) for u in link.ends)
        if (
            is_plain
            and has_ranges
            and semi_joins.expected(plan, e, costs) <= tuning.RANGE_SCAN_MAX_ROWS_PER_EDGE
        ):
            by_spaces.setdefault((link.rows.space(SRC), link.rows.space(DST)), []).append(e)
    for edges in by_spaces.values():
        for at in range(
            0, len(edges) if len(edges) >= tuning.SHARED_SCAN_MIN_PATTERN_EDGES else 0, ir.FLAG_BITS
        ):
            plan = _read_together(plan, edges[at : at + ir.FLAG_BITS], costs)
    return plan


def _read_together(plan: Plan, edges: list[int], costs: Estimates) -> Plan:
    sizes = [semi_joins.expected(plan, e, costs) for e in edges]
    parts = tuple(
        Project(
            semi_joins.edges_between(plan, e, costs), {SRC: SRC, DST: DST, "flags": exp.convert(1 << bit)}
        )
        for bit, e in enumerate(edges)
    )
    flagged = Step(
        "flagged", ir.Union(parts), sum(sizes), purpose="edges between ranges, a bit per pattern edge"
    )
    for bit, e in enumerate(edges):
        link, rows = plan.links[e], ir.Flagged(flagged, "flags", 1 << bit, sizes[bit] / max(sum(sizes), 1))
        plan = plan.with_link(
            e, replace(link, rows=rows, within=(plan.nodes[link.ends[0]], plan.nodes[link.ends[1]]))
        )
    return plan
