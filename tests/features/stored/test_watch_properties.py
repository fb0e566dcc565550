"""After any sequence of updates, a watch holds a fresh run's answer, and each delta is the difference."""

import random
from dataclasses import dataclass

import duckdb
import pytest

from simsql._features.watch import pairs
from simsql._support import tuning
from simsql._support.database import Database

from helpers import RANKS, expected, graph_of, random_case, rows_of
from stored_helpers import load, rows, units


@dataclass
class Model:
    """The graph in plain lists, changed as the manual says."""

    nodes: list
    edges: list
    undirected: bool

    def random_update(self, rng):
        ids = range(16)
        asked = {}
        if self.edges and rng.random() < 0.7:
            width = rng.choice([2, 3])
            asked["delete_edges"] = [edge[:width] for edge in rng.choices(self.edges, k=rng.randint(1, 4))]
            gone = {*asked["delete_edges"], *self.turned(asked["delete_edges"])}
            self.edges = [edge for edge in self.edges if edge[:width] not in gone]
        victim, *renamed = rng.sample(ids, 3)
        if rng.random() < 0.25:
            asked["delete_nodes"] = [victim]
            self.nodes = [node for node in self.nodes if node[0] != victim]
            self.edges = [edge for edge in self.edges if victim not in edge[:2]]
        if rng.random() < 0.35:
            asked["insert_nodes"] = [(v, rng.choice(["A", "B", None])) for v in rng.choices(renamed, k=2)]
            given = dict(asked["insert_nodes"])
            self.nodes = [node for node in self.nodes if node[0] not in given] + asked["insert_nodes"]
        if rng.random() < 0.7:
            asked["insert_edges"] = [
                (*rng.choices(ids, k=2), rng.choice("rrs")) for _ in range(rng.randint(1, 5))
            ]
            self.edges = self.edges + asked["insert_edges"]
        return asked

    def turned(self, edges):
        return [(dst, src, *rest) for src, dst, *rest in edges] if self.undirected else []

    def answer(self, pattern, semantics):
        return expected(self.nodes, self.edges + self.turned(self.edges), pattern, semantics)


def follow(seed, semantics, *, hops=False, updates=3):
    nodes, edges, pattern = random_case(
        seed, hops=hops, connected=semantics not in ("simulation", "dual") or seed % 2
    )
    model, rng = Model(nodes, edges, undirected=seed % 5 == 4), random.Random(seed)
    connection = duckdb.connect(config={"threads": 1})
    graph = load(connection, nodes, edges, undirected=model.undirected)
    watch = graph.watch(pattern, semantics)
    before = units(watch.result().to_arrow())
    for _ in range(updates):
        delta = watch.update(**model.random_update(rng))
        result = watch.result()
        assert result.stats["method"] == "stored"
        fresh = (
            rows_of(graph.match(pattern, semantics))
            if semantics in RANKS
            else model.answer(pattern, semantics)
        )
        assert rows_of(result) == fresh
        after = units(result.to_arrow())
        assert units(delta.added) == {unit: n for unit, n in after.items() if unit not in before}
        assert units(delta.removed) == {unit: n for unit, n in before.items() if unit not in after}
        assert (delta.stats["method"] == "recomputed") == (semantics in (*RANKS, "isomorphism"))
        before = after
    assert sorted(connection.sql("FROM edges").fetchall()) == sorted(model.edges)
    assert result.to_arrow() == graph.match(pattern, semantics).to_arrow()


@pytest.fixture
def statements(monkeypatch):
    """The text of each statement that is run from now on."""
    texts, run = [], Database.rows
    monkeypatch.setattr(
        Database, "rows", lambda self, text, *values: texts.append(str(text)) or run(self, text, *values)
    )
    return texts


@pytest.mark.parametrize("seed", range(6))
def test_relations(seed):
    follow(seed, ["dual", "simulation"][seed % 3 == 0])


@pytest.mark.parametrize("seed", range(102, 105))
def test_hop_ranges(seed):
    follow(seed, ["dual", "simulation"][seed % 3 == 0], hops=True, updates=2)


@pytest.mark.parametrize("seed", range(200, 203))
def test_subgraphs(seed):
    follow(seed, ["strong", "strict", "tight"][seed % 3], updates=2)


@pytest.mark.parametrize(("seed", "semantics"), [(300, "isomorphism"), (301, "partial")])
def test_recomputed_semantics(seed, semantics):
    follow(seed, semantics, updates=1)


@pytest.mark.parametrize(("seed", "semantics"), [(400, "dual"), (402, "strong")])
def test_plans_for_large_graphs(seed, semantics, as_if_large, monkeypatch):
    for name, value in {
        "WATCH_CAREFUL_ROUNDS": 1,
        "WATCH_CAREFUL_MIN_ROWS": 0,
        "WATCH_ROUND_BY_ROUND_MIN_ROWS": 0,
    }.items():
        monkeypatch.setattr(tuning, name, value)
    follow(seed, semantics, hops=semantics != "strong", updates=2)


@pytest.mark.parametrize("seed", [102, 104])
def test_waypoints_among_the_pairs_in_doubt(seed, monkeypatch):
    monkeypatch.setattr(tuning, "WATCH_WAYPOINTS_MIN_ROWS", 0)
    monkeypatch.setattr(pairs.scopes, "has_cycle", lambda shape: True)
    follow(seed, "dual", hops=True, updates=2)


def test_a_long_cascade_through_a_hop_range_takes_no_more_statements(statements):
    counts = []
    for length in (100, 600):
        nodes, ring = (
            [(v, "AB"[v % 2]) for v in range(length)],
            [(v, (v + 1) % length) for v in range(length)],
        )
        watch = graph_of(nodes, ring).watch("(a:A)-[*1..2]->(b:B)-->(a)")
        statements.clear()
        assert watch.update(delete_edges=[(6, 7)]).removed.num_rows == length
        counts.append(len(statements))
    assert counts[1] <= counts[0]


@pytest.mark.parametrize(
    ("pattern", "semantics"),
    [
        ("(a:A)-->(b:B)-->(a)", "simulation"),
        ("(a:A)-->(b:B)-->(a)", "dual"),
        ("(a:A)-[*1..2]->(b:B)-->(a)", "dual"),
    ],
)
def test_one_edge_revives_a_long_cycle_and_its_loss_ends_it(pattern, semantics):
    length = 600
    nodes = [(v, "AB"[v % 2]) for v in range(length)]
    watch = graph_of(nodes, [(v, v + 1) for v in range(length - 1)]).watch(pattern, semantics)
    assert len(watch.result()) == 0
    whole = {(label.lower(), v) for v, label in nodes}
    closed = watch.update(insert_edges=[(length - 1, 0)])
    assert (set(rows(closed.added)), closed.stats["method"]) == (whole, "incremental")
    assert set(rows(watch.update(delete_edges=[(6, 7)]).removed)) == whole
    assert len(watch.result()) == 0


@pytest.mark.parametrize("semantics", ["dual", "strong", "tight"])
def test_work_stays_near_the_change(semantics):
    nodes = [(v, "ABC"[v % 3]) for v in range(3000)]
    edges = [(v, v + 1) for v in range(3000) if v % 3 < 2 and v != 1]
    watch = graph_of(nodes, edges).watch("(a:A)-->(b:B)-->(c:C)", semantics)
    for delta in watch.update(insert_edges=[(1, 2)]), watch.update(delete_edges=[(30, 31)]):
        assert delta.added.num_rows + delta.removed.num_rows == 3
        assert delta.stats["pairs_checked"] <= 3
        assert delta.stats.get("balls_redone", 0) <= 3


def test_an_edge_between_unmatched_nodes_widens_a_strong_ball():
    nodes = [(v, "AB"[v % 2]) for v in range(12)] + [(20, "X")]
    edges = [(v, v + 1) if v % 2 == 0 else (v + 1, v) for v in range(11)] + [(0, 20)]
    pattern = "(a:A)-->(b:B)<--(c:A)"
    watch = graph_of(nodes, edges).watch(pattern, "strong")
    assert watch.update(insert_edges=[(20, 3)]).added.num_rows
    assert rows_of(watch.result()) == expected(nodes, [*edges, (20, 3)], pattern, "strong")
    watch.update(delete_nodes=[20])
    assert rows_of(watch.result()) == expected(nodes[:-1], edges[:-1], pattern, "strong")


@pytest.mark.parametrize("seed", [500, 503])
def test_losses_followed_a_neighbour_at_a_time(seed, monkeypatch):
    monkeypatch.setattr(tuning, "WATCH_CAREFUL_MIN_ROWS", 0)
    follow(seed, "dual")


def test_an_update_is_a_few_statements(statements):
    nodes = [(v, "ABC"[v % 3]) for v in range(30)]
    watch = graph_of(nodes, [(v, v + 1) for v in range(29)]).watch("(a:A)-->(b:B)-->(c:C)")
    watch.update(delete_edges=[(3, 4)], insert_edges=[(0, 2)])
    statements.clear()
    assert watch.update(delete_edges=[(6, 7)], insert_edges=[(3, 4)]).added.num_rows == 3
    assert len([text for text in statements if " JOIN " in text]) == 3
    assert not [text for text in statements if "nodes_1" in text]
    statements.clear()
    assert watch.update(delete_edges=[(2, 3)], insert_edges=[(5, 9)]).stats["pairs_checked"] == 0
    assert len([text for text in statements if "watch_1_" in text]) == 1
