"""The strategy `fragments` through the in-process network. SIMSQL_ALL_CASES=1 runs every case, not a sample."""

import itertools
import random

import pytest

from simsql._answering.semantics import load_semantics
from simsql._api.pattern import shape_of
from simsql._backends.spark.fragments import algorithms
from simsql._backends.spark.fragments.network import UnfitError
from simsql._support import tuning

import in_process
from helpers import (
    EVERY_CASE,
    RELATIONS,
    SUBGRAPHS,
    comparable,
    conformance_cases,
    expected,
    graph_of,
    listed,
    published,
    random_case,
)

COMPUTED = (*RELATIONS, *SUBGRAPHS, "isomorphism")
CYCLE = "(a:A)-->(b:B)-->(a)"


def answered(nodes, edges, pattern, semantics, sites, **more):
    table, network = in_process.match(graph_of(nodes, edges), pattern, semantics, sites, **more)
    return comparable(table.column_names, listed(table)), network


def path(length, start=0, closed=False):
    """Labelled A, B, A, B…: it matches `CYCLE` if it is closed, and else falls node by node."""
    ids = list(range(start, start + length))
    return [(v, "AB"[v % 2]) for v in ids], list(itertools.pairwise(ids + ids[:closed]))


def joined(*graphs):
    return tuple([*itertools.chain(*parts)] for parts in zip(*graphs, strict=True))


def obstacle(pattern, semantics):
    return algorithms.obstacle(load_semantics(semantics), shape_of(pattern))


def sampled(semantics):
    cases = conformance_cases(semantics)
    if cases[0].values[0] is None:
        return cases
    fit = [case for case in cases if not obstacle(case.values[0]["pattern"], semantics)]
    return fit if EVERY_CASE else [random.Random(semantics).choice([c for c in fit if c.values[0]["answer"]])]


@pytest.mark.parametrize("sites", [1, 2, 7] if EVERY_CASE else [2])
@pytest.mark.parametrize("case", [case for semantics in COMPUTED for case in sampled(semantics)])
def test_conformance(case, sites):
    found, _ = answered(case["nodes"], case["edges"], case["pattern"], case["semantics"], sites)
    assert found == published(case)


@pytest.mark.parametrize("seed", range(240 if EVERY_CASE else 8))
def test_any_partition_of_a_random_graph_gives_the_reference_answer_within_the_bound(seed):
    semantics, rng = COMPUTED[seed % len(COMPUTED)], random.Random(seed)
    size = 12 if semantics == "isomorphism" else 30
    nodes, edges, pattern = random_case(700 + seed, size=size, connected=semantics not in RELATIONS)
    sites = rng.randint(2, 5 if EVERY_CASE else 3)
    homes = [rng.randrange(sites) for _ in range(size)]
    found, network = answered(nodes, edges, pattern, semantics, sites, home=homes.__getitem__)
    assert found == expected(nodes, edges, pattern, semantics)
    if semantics in RELATIONS:
        shape = shape_of(pattern)
        data = len({row[0] for row in nodes} | {end for edge in edges for end in edge[:2]}) + len(set(edges))
        query = len(shape.nodes) + len(shape.edges)
        boundary = len({src for src, dst, _ in edges if homes[src] != homes[dst]})
        assert (
            network.stats(sites)["rows_shipped"] <= data + 4 * boundary + query * data + (sites - 1) * query
        )


def test_a_cascade_across_every_border_takes_five_rounds_like_any_graph():
    found, network = answered(*joined(path(300), path(6, 300, closed=True)), CYCLE, "dual", 2)
    assert found == {("ab"[v % 2], v) for v in range(300, 306)}
    assert network.stats(2)["rounds"] == 5
    assert network.stats(2)["visits"] == [5, 4]


def test_what_a_neighbour_can_settle_is_not_shipped():
    """A ring in fragment 1 is sure, and so the long path that leads to it from fragment 0 stays where it is."""
    nodes, edges = joined(path(100), path(4, 100, closed=True))
    found, network = answered(nodes, [*edges, (99, 100)], CYCLE, "simulation", 2, home=lambda v: v // 100)
    assert len(found) == 104
    assert network.stats(2)["rows_shipped"] == 1  # The verdict on node 100.
    assert network.stats(2)["rounds"] == 5


def test_components_are_spread_over_the_fragments():
    """All of them lie mostly in fragment 0, which gets its fair share and no more."""
    rings = joined(*(path(10, start, closed=True) for start in range(0, 60, 10)))
    found, network = answered(*rings, CYCLE, "dual", 2, home=lambda v: int(v % 10 < 3))
    assert len(found) == 60
    to_refine = network.received("arc", network.sent[4:5])
    assert sum(to_refine) == 72  # Each ring has 10 arcs, and the two that cross were in both its pieces.
    assert max(to_refine) <= 36 + 12


def test_only_balls_that_cross_a_border_are_shipped():
    nodes, edges = joined(*(path(2, start, closed=True) for start in range(0, 40, 2)))
    whole, apart = answered(nodes, edges, CYCLE, "strict", 2, home=lambda v: int(v >= 20))
    cut, crossing = answered(nodes, edges, CYCLE, "strict", 2, home=lambda v: int(v >= 21))
    assert whole == cut == expected(nodes, edges, CYCLE, "strict")
    assert apart.stats(2)["rows_shipped"] == 0
    assert crossing.received("halo_pair") == [22, 20]


def test_strong_finds_a_short_cut_through_another_fragment():
    """The hub matches nothing, but it brings the whole ring within every ball."""
    nodes, edges = path(12, closed=True)
    edges += [(12, v) for v in range(12)]
    pattern = "(a:A)-->(b:B)-->(c:A)-->(d:B)-->(a)"
    found, _ = answered(nodes, edges, pattern, "strong", 2, home=lambda v: v // 12)
    assert found == expected(nodes, edges, pattern, "strong")
    assert found
    assert not expected(nodes, edges, pattern, "strict")


def test_limit_gives_that_many_true_matches_though_each_fragment_finds_some():
    nodes, edges = joined(*(path(2, start, closed=True) for start in range(0, 12, 2)))
    found, _ = answered(nodes, edges, CYCLE, "isomorphism", 2, home=lambda v: v // 6, limit=4)
    assert len(found) == 4
    assert found < expected(nodes, edges, CYCLE, "isomorphism")


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (600, r"a component of [\d,]+ rows crosses fragments, and a task holds 600"),
        (50, "fragment 0 was sent"),
    ],
)
def test_what_no_task_can_hold_is_refused(rows, reason):
    with pytest.raises(UnfitError, match=reason):
        answered(
            *path(400, closed=True),
            CYCLE,
            "dual",
            2,
            home=lambda v: v // 200,
            memory=rows * tuning.FRAGMENT_BYTES_PER_ROW,
        )


@pytest.mark.parametrize(
    ("pattern", "semantics", "reason"),
    [
        ("(a)-[*2]->(b)", "dual", "hop range"),
        ("(a)-->(b)", "partial", "do not compute partial"),
        ("(a)-->(b), (c)-->(c)", "isomorphism", "not connected"),
    ],
)
def test_questions_without_locality_are_left_to_rounds(pattern, semantics, reason):
    assert reason in obstacle(pattern, semantics)
