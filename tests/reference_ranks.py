"""A plain reading of `partial` and `partial_dual` in Python sets, to hold the SQL to."""

from collections import defaultdict, namedtuple
from functools import cache

import reference

Duty = namedtuple("Duty", "edge forward near far")


def duties_of(shape, dual):
    duties = [Duty(e, True, edge.source, edge.target) for e, edge in enumerate(shape.edges)]
    return duties + [
        Duty(e, False, edge.target, edge.source)
        for e, edge in enumerate(shape.edges)
        if dual or not edge.directed
    ]


def reached(duties, start):
    found = {start}
    while more := {duty.far for duty in duties if duty.near in found} - found:
        found |= more
    return found


def undominated(options):
    """An option is a set of edges, and a value for each pattern node."""

    def dominates(one, other):
        return one != other and one[0] >= other[0] and all(map(int.__ge__, one[1], other[1]))

    return {option for option in options if not any(dominates(other, option) for other in options)}


def ranks(shape, dual, candidates, neighbours):
    """The rank of each pair (u, v). `neighbours(duty, v)` are the candidates that a duty leads to."""
    duties, nodes = duties_of(shape, dual), range(len(shape.nodes))
    inner = [
        duty
        for duty in duties
        if duty.near in reached([d for d in duties if not (dual and d.edge == duty.edge)], duty.far)
    ]
    leaving = [duty for duty in duties if duty not in inner]

    def own(u, v, bridge):
        return sum(
            max((1 + rank(d.far, x, d.edge if dual else None) for x in neighbours(d, v)), default=0)
            for d in leaving
            if d.near == u and d.edge != bridge
        )

    @cache
    def options_in(component, bridge):
        """By pattern node, data node and the edge of arrival, in a component entered over `bridge`."""
        starts = {
            (u, v, arrival): {(frozenset(), tuple(own(u, v, bridge) if x == u else 0 for x in nodes))}
            for u in component
            for v in candidates[u]
            for arrival in {None, *((d.edge, not d.forward) for d in inner if dual and d.far == u)}
        }
        held = starts
        while True:
            updated = {key: combined(start, *key, held) for key, start in starts.items()}
            if updated == held:
                return held
            held = updated

    def combined(options, u, v, arrival, held):
        for d in inner:
            if d.near == u and (d.edge, d.forward) != arrival and neighbours(d, v):
                offers = {
                    o
                    for x in neighbours(d, v)
                    for o in held[d.far, x, (d.edge, not d.forward) if dual else None]
                }
                options = undominated(
                    {(e | f | {d.edge}, tuple(map(max, r, s))) for e, r in options for f, s in offers}
                )
        return options

    def rank(u, v, bridge):
        options = options_in(frozenset(reached(inner, u)), bridge)[u, v, None]
        return max(len(edges) + sum(values) for edges, values in options)

    return {(u, v): rank(u, v, None) for u in nodes for v in candidates[u]}


def answer(graph, shape, semantics, allowed=None):
    """Rows (pattern_node, node, rank, max_rank, exact). `allowed(name, v)` stands for conditions."""
    dual = semantics == "partial_dual"
    candidates = [
        {v for v in graph.candidates(node) if not allowed or allowed(node.name, v)} for node in shape.nodes
    ]
    led_to = defaultdict(set)
    for duty in duties_of(shape, dual):
        for pair in graph.leads(shape.edges[duty.edge]):
            v, x = pair if duty.forward else pair[::-1]
            if x in candidates[duty.far]:
                led_to[duty, v].add(x)
    found = ranks(shape, dual, candidates, lambda duty, v: led_to[duty, v])
    most = ranks(shape, dual, [{u} for u in range(len(shape.nodes))], lambda duty, _: {duty.far})
    exact = reference.greatest_fixpoint(graph, shape, dual, allowed)
    return {(shape.nodes[u].name, v, rank, most[u, u], v in exact[u]) for (u, v), rank in found.items()}
