"""Unrelated nodes and edges change no answer, though there are enough of them to change the plan.

Nothing is tuned here: these are the plans that users get for large graphs.
"""

import random
from dataclasses import replace
from functools import cache

import pytest

from differential import cases, graphs, trials
from differential.routes import FLAT, ROUTES

SEEDS = trials.seeds(14)
TASTE = cases.Taste(layouts=FLAT, anchored=0.5, options=("merge",))
pytestmark = [] if trials.CHOSEN_SEEDS else pytest.mark.xdist_group("differential")


def unrelated(rng, case):
    """A small graph, if one is found whose copies the reference finds to change nothing."""
    for _ in range(10):
        labels, edge_labels = rng.choice(["Z", "ZZA", "ZZB", "AB"]), rng.choice(["z", "zr", "rs"])
        nodes = [(v, rng.choice(labels), rng.choice([None, None, 0])) for v in range(4)]
        edges = [
            (*rng.choices(range(4), k=2), rng.choice(edge_labels), rng.choice([None, 0])) for _ in range(8)
        ]
        beside = replace(case, data=graphs.padded(case.data, (nodes, edges), copies=2))
        if beside.whole_answer == case.whole_answer:
            return nodes, edges
    return None


@cache
def without_and_with_padding(seed):
    rng, motif = random.Random(f"padding {seed}"), None
    while not motif:
        case = cases.drawn(rng, TASTE)
        # A count over the whole graph grows with every copy, and may pass its bound only after the second.
        motif = "COUNT { (z)" not in case.written and unrelated(rng, case)
    copies, route = (
        rng.choice([1_000, 8_000, 30_000, 30_000]),
        rng.choice(["arrow", "parquet", "tables", "snapshot"]),
    )
    large = replace(case, data=graphs.padded(case.data, motif, copies))
    name = f"{route}, with {copies:,} copies of {motif}"
    return [
        trials.held_to_the_reference(trials.Trial(seed, name), ROUTES[route], each, rng)
        for name, each in ((route, case), (name, large))
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_padding(seed):
    for trial in without_and_with_padding(seed):
        trial.require_no_fault(f"{__file__}::test_padding[{seed}]")


@pytest.mark.skipif(bool(trials.CHOSEN_SEEDS), reason="it judges the quick run's seeds")
def test_padding_changes_plans():
    pairs = map(without_and_with_padding, SEEDS)
    assert sum(bool(small.answered) and small.used != large.used for small, large in pairs) >= len(SEEDS) / 3
