"""Sweeps over bit strings give the reference answer, and are taken for just the ids that suit them."""

import pytest

from simsql._backends.duckdb import bit_sweeps

from helpers import RELATIONS, expected, graph_of, random_case, rows_of

IDS = {
    "from zero": (lambda v: v, True),
    "negative": (lambda v: -v - 5, True),
    "far from zero": (lambda v: v + 2**60, True),
    "far apart": (lambda v: v * 10**9, False),
    "text": (lambda v: f"n{v}", False),
}


@pytest.fixture
def packings(monkeypatch, as_if_large):
    taken, pack = [], bit_sweeps.BitSweeper._pack
    monkeypatch.setattr(
        bit_sweeps.BitSweeper, "_pack", lambda self, state: taken.append(self) or pack(self, state)
    )
    return taken


@pytest.mark.parametrize(("rename", "suits"), IDS.values(), ids=IDS)
def test_any_ids_give_the_same_answer(packings, rename, suits):
    for seed in range(4):
        nodes, edges, _ = random_case(seed, size=30)
        nodes = [(rename(v), label) for v, label in nodes * 2]
        edges = [(rename(src), rename(dst), label) for src, dst, label in edges]
        pattern = "(a:A)-->(b:B)<--(c:A|B)" + ", (b)-->(a)" * (seed < 2)
        semantics = RELATIONS[seed % 2]
        found = graph_of(nodes, edges).match(pattern, semantics)
        assert rows_of(found) == expected(nodes, edges, pattern, semantics)
    kinds = {bit_sweeps.BitSweeper, bit_sweeps.NarrowingSweeper}
    assert set(map(type, packings)) == (kinds if suits else set())


@pytest.mark.parametrize("most_left", [0, 1])
def test_a_cascade_is_finished_by_counting_or_by_sweeps(packings, monkeypatch, most_left):
    monkeypatch.setattr(bit_sweeps, "MOST_LEFT", most_left)
    nodes = [(v, "AB"[v % 2]) for v in range(22)]
    edges = [(v, v + 1) for v in range(19)] + [(20, 21), (21, 20)]
    found = graph_of(nodes, edges).match("(a:A)-->(b:B)-->(a)")
    assert rows_of(found) == {("a", 20), ("b", 21)}
    assert packings
