"""What `why` prints, read back and held to the reference matcher, claim by claim."""

import random
import re

import pytest

from simsql._api.pattern import shape_of
from simsql._features.why import tracing
from simsql._pattern import printer

import reference
from helpers import expected, graph_of, random_case

MISS = re.compile(r"( +)(\d+) as (u\d) misses (\(u\d\)\S+\(u\d\))(.*)")
SUPPORT = re.compile(r"  (\(u\d\)\S+\(u\d\)) +(\d.*)")
HOP = re.compile(r" (<?)-(?:\[:(\w)\])?->? (\d+)")


class Judge:
    def __init__(self, nodes, edges, pattern, dual):
        self.graph, self.shape, self.dual = reference.Graph(nodes, edges), shape_of(pattern), dual
        self.edges = {printer.edge_text(self.shape, edge): edge for edge in self.shape.edges}
        self.fixpoint = reference.greatest_fixpoint(self.graph, self.shape, dual)

    def candidates(self, u):
        return self.graph.candidates(self.shape.nodes[u])

    def check_chain(self, lines):
        """Returns the pair at its top. Each miss must rest only on misses that stand without it."""
        needs, above = {}, []
        for line in filter(None, map(MISS.fullmatch, lines)):
            depth, pair = len(line[1]) // 2 - 1, (int(line[3][1]), int(line[2]))
            assert pair not in above[:depth]
            assert depth == 0 or pair in needs[above[depth - 1]]
            assert pair[1] in self.candidates(pair[0]) - self.fixpoint[pair[0]]
            above[depth:] = [pair]
            if line[5] == ", as above.":
                assert pair in needs
            else:
                needs[pair] = self.check_miss(pair, self.edges[line[4]], line[5])
        proven = set()
        while fresh := {pair for pair in needs.keys() - proven if needs[pair] <= proven}:
            proven |= fresh
        assert proven == needs.keys()
        return above[0]

    def check_miss(self, pair, edge, words):
        u, v = pair
        forward = " from " not in words if edge.directed else edge.source == u
        assert u == (edge.source if forward else edge.target)
        assert forward or self.dual or not edge.directed
        far = edge.target if forward else edge.source
        reached = {ends[forward] for ends in self.graph.leads(edge) if ends[not forward] == v}
        named = set(map(int, re.findall(r"(?<= )\d+(?=,| and| \()", words)))
        if "it has no " in words:
            assert not reached & self.candidates(far)
            assert named == reached
            return set()
        assert named == reached & self.candidates(far) != set()
        return {(far, x) for x in named}

    def check_witness(self, lines, pair):
        """Returns its pairs, which must be candidates that meet all their duties among themselves."""
        pairs, met = {pair}, set()
        for line in filter(None, map(SUPPORT.fullmatch, lines)):
            edge, start, hops = self.edges[line[1]], int(line[2].split()[0]), HOP.findall(line[2])
            assert edge.min_hops <= len(hops) <= (edge.max_hops or len(hops))
            v = start
            for against, label, x in hops:
                row = (int(x), v, label) if against else (v, int(x), label)
                assert (v, int(x), row) in self.graph.hops(edge)
                v = int(x)
            pairs |= {(edge.source, start), (edge.target, v)}
            met |= {(edge, True, start), (edge, False, v)}
        for u, v in pairs:
            assert v in self.candidates(u)
            for edge in self.shape.edges:
                assert edge.source != u or (edge, True, v) in met
                assert edge.target != u or (edge.directed and not self.dual) or (edge, False, v) in met
        return {(f"u{u}", v) for u, v in pairs}


@pytest.fixture
def uncut(monkeypatch):
    monkeypatch.setattr(tracing, "MOST_LINES", 1000)
    monkeypatch.setattr(tracing, "MOST_DEPTH", 1000)
    monkeypatch.setattr("simsql._features.why.inquiry.MOST_NAMED", 1000)


def check_relation(seed):
    nodes, edges, pattern = random_case(seed, hops=seed % 3 == 0, connected=seed % 5 > 0, size=10)
    edges = edges[: len(nodes) + seed % 7]
    semantics = ("dual", "simulation")[seed % 2]
    judge, graph = Judge(nodes, edges, pattern, semantics == "dual"), graph_of(nodes, edges)
    answer, rng = expected(nodes, edges, pattern, semantics), random.Random(seed)
    kinds = {}
    for u in range(len(judge.shape.nodes)):
        for v in sorted(judge.graph.labels):
            kinds.setdefault((v in judge.candidates(u), v in judge.fixpoint[u]), []).append((u, v))
    for (candidate, stands), pairs in kinds.items():
        u, v = rng.choice(pairs)
        explanation = graph.why(pattern, f"u{u}", v, semantics)
        lines = str(explanation).splitlines()
        assert explanation.matches == ((f"u{u}", v) in answer)
        if explanation.matches:
            assert judge.check_witness(lines, (u, v)) <= answer
        elif not candidate:
            assert "needs the label" in lines[1]
        elif not stands:
            assert judge.check_chain(lines) == (u, v)
        else:
            emptied = int(re.search(r"all or nothing, and nothing matches u(\d)", lines[1])[1])
            assert not judge.fixpoint[emptied]
            assert not judge.candidates(emptied) or judge.check_chain(lines)[0] == emptied


def check_cascade(seed):
    """A cyclic pattern on a graph that is nearly a line, so that candidates fall one after another."""
    rng = random.Random(seed)
    nodes = [(v, "AB"[rng.random() < 0.1]) for v in range(14)]
    edges = [(v, min(13, v + rng.choice([1, 1, 2])), "r") for v in [*range(13), *rng.sample(range(13), 6)]]
    edges += [(v, max(0, v - 2), "s") for v in rng.sample(range(14), 3)]
    there, back = (rng.choice(["", "", "", "*2", "*1..2", "*2.."]) for _ in range(2))
    pattern = f"(u0:A)-[:r{there}]->(u1)-[{rng.choice([':r', ':r', ''])}{back}]->(u0)"
    pattern += rng.choice(["", ", (u1)--(u2:A)", ", (u2:A)-->(u0)"])
    semantics = ("dual", "simulation")[seed % 2]
    judge, graph = Judge(nodes, edges, pattern, semantics == "dual"), graph_of(nodes, edges)
    fallen = sorted(judge.candidates(0) - judge.fixpoint[0], key=lambda v: abs(v - 7))
    lines = str(graph.why(pattern, "u0", fallen[0], semantics)).splitlines()
    assert judge.check_chain(lines) == (0, fallen[0])


@pytest.mark.parametrize("seed", range(10))
def test_every_claim_holds(seed, uncut):
    check_relation(seed)


@pytest.mark.parametrize("seed", range(8))
def test_a_long_chain_is_well_founded(seed, uncut):
    check_cascade(seed)


def test_every_claim_holds_under_the_plans_for_large_graphs(uncut, as_if_large):
    check_relation(33)
    check_cascade(12)


@pytest.mark.parametrize("semantics", ["strong", "strict", "tight", "isomorphism"])
@pytest.mark.parametrize("seed", [2, 7])
def test_a_finer_witness_lies_in_one_match(seed, semantics, uncut):
    nodes, edges, pattern = random_case(seed, size=8)
    judge, graph = Judge(nodes, edges, pattern, dual=True), graph_of(nodes, edges)
    matches, dual = expected(nodes, edges, pattern, semantics), expected(nodes, edges, pattern, "dual")
    inside = set().union(*matches)
    assert inside
    for name, v in [*sorted(inside)[:1], *sorted(dual - inside)[:1]]:
        explanation = graph.why(pattern, name, v, semantics)
        pairs = judge.check_witness(str(explanation).splitlines(), (int(name[1]), v))
        assert explanation.matches == ((name, v) in inside) == ("dual match only" not in str(explanation))
        assert any(pairs <= match for match in (matches if explanation else [dual]))
