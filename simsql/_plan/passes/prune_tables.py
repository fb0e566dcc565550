"""Read only the tables that an element of the pattern can touch.

For (c:Customer)-[:placed]->(o), under `dual`:

    before   c: Customer ∪ Orders ∪ Part     c_o: placed ∪ has
    after    c: Customer                     c_o: placed

Assumes that a table's fixed labels and id space are true of all its rows, and that ids of spaces that do not
overlap are never equal. A hop range may pass through any type, and one from 0 needs no edge at all.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

from simsql._plan import ir
from simsql._plan.catalog import IdSpace
from simsql._plan.costs import Estimates
from simsql._plan.ir import ENDS, Relation
from simsql._plan.plan import Plan


def prune_tables(plan: Plan, costs: Estimates) -> Plan:
    def has_label(part: Relation) -> bool:
        return not isinstance(part, ir.Scan) or part.label_test is not False

    nodes = [_keeping(rows, has_label) for rows in plan.nodes]
    edges = [_keeping(link.rows, has_label) for link in plan.links]
    # Simulation again, on the types: an edge needs types at its ends, and a type needs an edge for each duty.
    while True:
        before = nodes + edges
        for e, link in enumerate(plan.links):
            for end, u in enumerate(link.ends if link.hops is None else ()):
                edges[e] = _meeting(edges[e], ENDS[end], _spaces(nodes[u], ir.ID))
        for duty in plan.duties:
            if plan.links[duty.e].needs_an_edge:
                nodes[duty.u] = _meeting(nodes[duty.u], ir.ID, _spaces(edges[duty.e], ENDS[duty.near]))
        if before == nodes + edges:
            links = (replace(link, rows=rows) for link, rows in zip(plan.links, edges, strict=True))
            return replace(plan, nodes=tuple(nodes), links=tuple(links))


def _parts(rows: Relation) -> tuple[Relation, ...]:
    return ir.parts_of(rows.listing if isinstance(rows, ir.AllNodes) else rows)


def _spaces(rows: Relation, column: str) -> set[IdSpace]:
    return {part.space(column) for part in _parts(rows)}


def _meeting(rows: Relation, column: str, spaces: Iterable[IdSpace]) -> Relation:
    return _keeping(rows, lambda part: any(map(part.space(column).overlaps, spaces)))


def _keeping(rows: Relation, wanted: Callable[[Relation], bool]) -> Relation:
    kept = list(filter(wanted, _parts(rows)))
    if len(kept) == len(_parts(rows)):
        return rows
    left = ir.union(kept, rows)
    return replace(rows, listing=left) if isinstance(rows, ir.AllNodes) and kept else left
