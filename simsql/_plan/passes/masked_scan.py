"""Serve many pattern edges with one scan of their table, where their ends have few candidates.

Each pattern edge is a bit. A node gets a mask of those that it may start, and one of those that it may finish.

    before   a_b: edges     b_c: edges     c_d: edges
    after    masks AS (id, starts, finishes)
             flagged AS (edges, with the starts of src & the finishes of dst as flags)
             a_b: flagged WHERE flags & 1     b_c: flagged WHERE flags & 2     c_d: flagged WHERE flags & 4

Assumes that the links are single hops over one table and one id space, and carry no columns. The masks must have
one row per node, or edges would be multiplied.
"""

from collections.abc import Container, Iterator
from dataclasses import replace

from simsql._plan import ir, semi_joins
from simsql._plan.catalog import GraphTable
from simsql._plan.costs import Estimates
from simsql._plan.ir import Relation, Scan, Step
from simsql._plan.plan import Plan
from simsql._support import tuning


def masked_scan(plan: Plan, costs: Estimates) -> Plan:
    for table, edges in _by_table(plan).items():
        fewest = min(costs.size(plan.nodes[u]) for e in edges for u in plan.links[e].ends)
        shares = {e: max(semi_joins.share(plan, e, end, costs) for end in (0, 1)) for e in edges}
        selective = [e for e in edges if shares[e] <= tuning.MASKED_END_MAX_SHARE]
        is_looked_up = table.sorted_sources and fewest < tuning.LOOKUP_MAX_NODES
        if len(selective) >= tuning.SHARED_SCAN_MIN_PATTERN_EDGES and not is_looked_up:
            plan = _masked(plan, selective, costs)
    return plan


def scans_to_sample(plan: Plan, key_ranges: Container[Relation]) -> Iterator[Scan]:
    """Those of nodes for which a guess will not do here. Labels alone give no start so narrow that it matters."""
    for edges in _by_table(plan, key_ranges).values():
        ends = sorted({u for e in edges for u in plan.links[e].ends})
        scans = ir.scans_in(part for u in ends for part in ir.parts_of(plan.nodes[u]))
        yield from scans if any(scan.condition for scan in scans) else []


def _by_table(plan: Plan, key_ranges: Container[Relation] = ()) -> dict[GraphTable, list[int]]:
    """The pattern edges that could share a scan, where there are enough of them."""
    found: dict[GraphTable, list[int]] = {}
    for e, link in enumerate(plan.links):
        nodes = [plan.nodes[u] for u in link.ends]
        scans = [part for part in ir.parts_of(link.rows) if isinstance(part, Scan) and not part.carried]
        is_plain = link.hops is None and len(scans) == len(ir.parts_of(link.rows))
        spaces = {*map(link.rows.space, ir.ENDS), *(each.space() for each in nodes)}
        is_uniform = len({scan.table for scan in scans}) == len(spaces) == 1
        # Edges that are sorted by a range of keys are read in that range alone.
        has_range = any(isinstance(each, ir.KeyRange) or each in key_ranges for each in nodes)
        if is_plain and is_uniform and not has_range and all(map(_is_filtered, nodes)):
            found.setdefault(scans[0].table, []).append(e)
    return {
        table: edges for table, edges in found.items() if len(edges) >= tuning.SHARED_SCAN_MIN_PATTERN_EDGES
    }


def _is_filtered(nodes: Relation) -> bool:
    parts = ir.parts_of(nodes)
    return any(
        not isinstance(part, ir.AllNodes | Scan) or getattr(part, "is_filtered", False) for part in parts
    )


def _masked(plan: Plan, edges: list[int], costs: Estimates) -> Plan:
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


def _masks(plan: Plan, flags: dict[int, list[int]], costs: Estimates) -> Step:
    members = tuple((plan.nodes[u], starts, finishes) for u, (starts, finishes) in flags.items())
    estimate = sum(costs.size(nodes) for nodes, _, _ in members)
    purpose = "candidates, with the pattern edges that each may start and finish"
    return Step("masks", ir.Masks(members), estimate, purpose=purpose)
