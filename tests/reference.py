"""A plain reading of the semantics in Python sets, to hold the SQL to. It shares no matching code with it."""

import itertools
from collections import defaultdict


class Graph:
    def __init__(self, nodes, edges):
        """Nodes are (id, label) and edges (src, dst) or (src, dst, label)."""
        self.edges = {(edge[0], edge[1], edge[2] if len(edge) > 2 else None) for edge in edges}
        self.labels = {end: set() for edge in self.edges for end in edge[:2]}
        for node, label in nodes:
            self.labels.setdefault(node, set()).update([] if label is None else [str(label)])
        self._leads = {}

    def induced(self, kept):
        nodes = [(v, label) for v in kept for label in [None, *self.labels[v]]]
        return Graph(nodes, [edge for edge in self.edges if edge[0] in kept and edge[1] in kept])

    def candidates(self, node):
        return {v for v, labels in self.labels.items() if not node.labels or labels & set(node.labels)}

    def hops(self, edge):
        """(from, to, data edge) for each single hop that a pattern edge accepts."""
        accepted = [row for row in self.edges if not edge.labels or row[2] in edge.labels]
        backwards = [] if edge.directed else [(row[1], row[0], row) for row in accepted]
        return [(row[0], row[1], row) for row in accepted] + backwards

    def leads(self, edge):
        """The pairs (v, x) such that the pattern edge leads from v to x."""
        if edge not in self._leads:
            following = defaultdict(set)
            for v, x, _ in self.hops(edge):
                following[v].add(x)
            self._leads[edge] = {(v, x) for v in self.labels for x in walk_ends(following, v, edge)}
        return self._leads[edge]


def walk_ends(following, start, edge):
    ends, frontier = {start} if edge.min_hops == 0 else set(), {start}
    if edge.max_hops == 0:
        return ends
    for length in itertools.count(1):
        frontier = {x for v in frontier for x in following[v]} - ends
        if length >= edge.min_hops:
            ends |= frontier
        if not frontier or length == edge.max_hops:
            return ends


def greatest_fixpoint(graph, shape, dual, allowed=None):
    """Matches by pattern node number, totality ignored. `allowed(name, v)` stands for conditions."""
    matches = [
        {v for v in graph.candidates(node) if not allowed or allowed(node.name, v)} for node in shape.nodes
    ]
    while True:
        before = sum(map(len, matches))
        for edge in shape.edges:
            leads = graph.leads(edge)
            matches[edge.source] &= {v for v, x in leads if x in matches[edge.target]}
            if dual or not edge.directed:
                matches[edge.target] &= {x for v, x in leads if v in matches[edge.source]}
        if sum(map(len, matches)) == before:
            return matches


def relation(graph, shape, dual, allowed=None):
    matches = greatest_fixpoint(graph, shape, dual, allowed)
    return {
        (node.name, v)
        for node, found in zip(shape.nodes, matches, strict=True)
        for v in found
        if all(matches)
    }


def match_graph(graph, shape, pairs):
    return {
        (v, x)
        for edge in shape.edges
        for v, x in graph.leads(edge)
        if (shape.nodes[edge.source].name, v) in pairs and (shape.nodes[edge.target].name, x) in pairs
    }


def distances(edges, start):
    neighbours = defaultdict(set)
    for v, x, *_ in edges:
        neighbours[v].add(x)
        neighbours[x].add(v)
    found, frontier = {start: 0}, {start}
    for hops in itertools.count(1):
        frontier = {x for v in frontier for x in neighbours[v]} - found.keys()
        if not frontier:
            return found
        found |= dict.fromkeys(frontier, hops)


def subgraphs(graph, shape, semantics):
    ends = [(edge.source, edge.target) for edge in shape.edges]
    eccentricity = [max(distances(ends, u).values()) for u in range(len(shape.nodes))]
    middle = min(range(len(shape.nodes)), key=lambda u: (eccentricity[u], -sum(e.count(u) for e in ends), u))
    anchors = [shape.nodes[middle].name] if semantics == "tight" else [node.name for node in shape.nodes]
    radius = min(eccentricity) if semantics == "tight" else max(eccentricity)
    candidates = set().union(*map(graph.candidates, shape.nodes))
    if semantics == "strong":
        centres, metric = candidates, graph.edges
    else:
        everywhere = relation(graph, shape, dual=True)
        centres, metric = {v for u, v in everywhere if u in anchors}, match_graph(graph, shape, everywhere)
    results = set()
    for centre in centres:
        ball = graph.induced(
            {v for v, hops in distances(metric, centre).items() if hops <= radius} & candidates
        )
        pairs = relation(ball, shape, dual=True)
        if any((u, centre) in pairs for u in anchors):
            component = distances(match_graph(ball, shape, pairs), centre)
            results.add(frozenset((u, v) for u, v in pairs if v in component))
    return results


def embeddings(graph, shape):
    maps = [()]
    for u, node in enumerate(shape.nodes):
        closing = [edge for edge in shape.edges if max(edge.source, edge.target) == u]
        longer = ((*images, v) for images in maps for v in graph.candidates(node) if v not in images)
        maps = [m for m in longer if all((m[e.source], m[e.target]) in graph.leads(e) for e in closing)]
    return {frozenset(zip((node.name for node in shape.nodes), images, strict=True)) for images in maps}


def served_edges(graph, shape, pairs):
    """(pattern edge number, src, dst, label) for each data edge on a walk between two of `pairs`."""
    served = set()
    for number, edge in enumerate(shape.edges, 1):
        hops = graph.hops(edge)
        longest = edge.min_hops + 2 * len(graph.labels) if edge.max_hops is None else edge.max_hops
        after, before = (
            [{v for u, v in pairs if u == shape.nodes[end].name}] for end in (edge.source, edge.target)
        )
        for _ in range(longest):
            after.append({x for v, x, _ in hops if v in after[-1]})
            before.append({v for v, x, _ in hops if x in before[-1]})
        for i, j in itertools.product(range(longest), repeat=2):
            if edge.min_hops <= i + 1 + j <= longest:
                served |= {(number, *row) for v, x, row in hops if v in after[i] and x in before[j]}
    return served


def answer(graph, shape, semantics):
    """In the form of `helpers.rows_of`."""
    if semantics in ("simulation", "dual"):
        return relation(graph, shape, semantics == "dual")
    return embeddings(graph, shape) if semantics == "isomorphism" else subgraphs(graph, shape, semantics)
