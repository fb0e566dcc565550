"""A pattern as a plan, before any pass."""

from functools import partial
from itertools import starmap

from simsql._pattern.shape import Edge, Shape
from simsql._plan import returning, scans, values
from simsql._plan.catalog import Catalog
from simsql._plan.plan import Duty, Link, Plan, Use


def lower(catalog: Catalog, shape: Shape, duties: tuple[Duty, ...], use: Use = Use.MATCHES) -> Plan:
    """Each element of the pattern is a union of scans of all tables."""
    names, reads = tuple(node.name for node in shape.nodes), returning.edge_reads(shape)

    def link(e: int, edge: Edge) -> Link:
        carried = partial(values.carried_by, catalog, reads=reads[e]) if e in reads else None
        return Link(
            edge.name or f"{names[edge.source]}_{names[edge.target]}",
            (edge.source, edge.target),
            scans.accepted(catalog, edge, carried),
            (edge.min_hops, edge.max_hops) if edge.is_walk else None,
        )

    nodes = tuple(scans.candidates(catalog, node) for node in shape.nodes)
    return Plan(names, nodes, tuple(starmap(link, enumerate(shape.edges))), duties, use)
