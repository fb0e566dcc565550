"""Serve many pattern edges with one scan of their table, where their ends have few candidates.

Each pattern edge is a bit. A node gets a mask of those that it may start, and one of those that it may finish.

    before   a_b: edges     b_c: edges     c_d: edges
    after    masks AS (id, starts, finishes)
             flagged AS (edges, with the starts of src & the finishes of dst as flags)
             a_b: flagged WHERE flags & 1     b_c: flagged WHERE flags & 2     c_d: flagged WHERE flags & 4
"""

from dataclasses import replace

from simsql._plan import ir, semi_joins
from simsql._plan.catalog import GraphTable
from simsql._plan.costs import Costs
from simsql._plan.ir import Relation, Scan, Step
from simsql._plan.plan import Plan
from simsql._support import tuning


def masked_scan(plan: Plan, costs: Costs) -> Plan:
    by_table: dict[GraphTable, list[int]] = {}
    for e, link in enumerate(plan.links):
        scans = [part for part in ir.parts_of(link.rows) if isinstance(part, Scan) and not part.carried]
        is_plain = link.hops is None and len(scans) == len(ir.parts_of(link.rows))
        spaces = {*map(link.rows.space, ir.ENDS), *(plan.nodes[u].space() for u in link.ends)}
        is_uniform = len({scan.table for scan in scans}) == len(spaces) == 1
        # Edges that are sorted by a range of keys are read in that range alone.
        has_range = any(isinstance(plan.nodes[u], ir.KeyRange) for u in link.ends)
        if is_plain and is_uniform and not has_range and all(_is_filtered(plan.nodes[u]) for u in link.ends):
            by_table.setdefault(scans[0].table, []).append(e)
    for table, edges in by_table.items():
        if len(edges) < tuning.SHARED_SCAN_MIN_PATTERN_EDGES:
            continue
        ends = {u for e in edges for u in plan.links[e].ends}
        scans = [part for u in sorted(ends) for part in ir.parts_of(plan.nodes[u]) if isinstance(part, Scan)]
        # Labels alone give no start so narrow that scans from it could do better.
        costs.sample(scans if any(scan.condition for scan in scans) else [])
        shares = {e: [semi_joins.share(plan, e, end, costs) for end in (0, 1)] for e in edges}
        edges = [e for e in edges if max(shares[e]) <= tuning.MASKED_END_MAX_SHARE]
        # From a few nodes, a sorted table is looked up and not scanned.
        fewest = min((costs.size(plan.nodes[u]) for u in ends), default=0)
        if len(edges) >= tuning.SHARED_SCAN_MIN_PATTERN_EDGES and not (
            table.sorted_sources and fewest < tuning.LOOKUP_MAX_NODES
        ):
            plan = _masked(plan, edges, costs)
    return plan


def _is_filtered(nodes: Relation) -> bool:
    parts = ir.parts_of(nodes)
    return any(
        not isinstance(part, ir.AllNodes | Scan) or getattr(part, "is_filtered", False) for part in parts
    )


def _masked(plan: Plan, edges: list[int], costs: Costs) -> Plan:
    words: list[list[tuple[int, Scan]]] = [[]]
    for e in edges:
        scans = [(e, scan) for scan in ir.parts_of(plan.links[e].rows) if isinstance(scan, Scan)]
        if len(words[-1]) + len(scans) > ir.FLAG_BITS:
            words.append([])
        words[-1] += scans
    nodes: dict[int, Relation] = {}
    parts: dict[int, list[Relation]] = {e: [] for e in edges}
    for word in words:
        flags = _flags(plan, word)
        masks = _masks(plan, flags, costs)
        sizes = [semi_joins.expected(plan, e, costs) / len(ir.parts_of(plan.links[e].rows)) for e, _ in word]
        scan_of_all = ir.MaskedScan(tuple(scan for _, scan in word), masks)
        flagged = Step(
            "flagged", scan_of_all, sum(sizes), purpose="edges between candidates, a bit per pattern edge"
        )
        for bit, (e, scan) in enumerate(word):
            rows = ir.Flagged(flagged, "flags", 1 << bit, sizes[bit] / max(sum(sizes), 1))
            parts[e].append(ir.Flipped(rows) if scan.flipped else rows)
        for u, (starts, finishes) in flags.items():
            share = min(1.0, costs.size(plan.nodes[u]) / max(masks.estimate, 1))
            nodes[u] = ir.Flagged(masks, "starts" if starts else "finishes", starts or finishes, share)
    for e, link in ((e, plan.links[e]) for e in edges):
        within = plan.nodes[link.ends[0]], plan.nodes[link.ends[1]]
        plan = plan.with_link(e, replace(link, rows=ir.union(parts[e], link.rows), within=within))
    for u, masked in nodes.items():
        plan = plan.renaming(u, masked)
    return plan


def _flags(plan: Plan, word: list[tuple[int, Scan]]) -> dict[int, list[int]]:
    """For each pattern node, the bits whose data edges start at it, and those that finish there."""
    flags: dict[int, list[int]] = {}
    for bit, (e, scan) in enumerate(word):
        for u, column in zip(plan.links[e].ends, ir.ENDS, strict=True):
            flags.setdefault(u, [0, 0])[scan.key_positions[column]] |= 1 << bit
    return flags


def _masks(plan: Plan, flags: dict[int, list[int]], costs: Costs) -> Step:
    members = tuple((plan.nodes[u], starts, finishes) for u, (starts, finishes) in flags.items())
    estimate = sum(costs.size(nodes) for nodes, _, _ in members)
    purpose = "candidates, with the pattern edges that each may start and finish"
    if estimate >= tuning.UNMERGED_MASKS_MIN_ROWS:
        unmerged = Step("masks", ir.Masks(members, merged=False), estimate, purpose=purpose)
        if costs.statistics.has_repeated_ids(unmerged) is False:
            return unmerged
    return Step("masks", ir.Masks(members), estimate, purpose=purpose)
