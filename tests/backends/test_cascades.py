"""Long cascades: shortcuts and waypoints change no answer, and keep the statements few."""

import random
from dataclasses import replace

import pytest

import simsql
from simsql._answering import matching
from simsql._answering.question import Question
from simsql._api.pattern import shape_of
from simsql._backends.duckdb import cascades
from simsql._rules import library
from simsql._support import tuning

from helpers import RELATIONS, expected, graph_of, random_case, rows_of


@pytest.fixture
def at_once(monkeypatch):
    """Small graphs take the ways meant for long cascades."""
    for name, value in {"CASCADE_MIN_ROWS": 1, "CASCADE_MIN_ROUNDS": 1, "CONTRACTION_MIN_ROWS": 2}.items():
        monkeypatch.setattr(tuning, name, value)
    monkeypatch.setattr(tuning, "WAYPOINTS_AFTER_SWEEPS", 0)


def path(length):
    """A path, beside a cycle of two that outlasts it."""
    nodes = [(v, "AB"[v % 2]) for v in range(length + 2)]
    return nodes, [(v, v + 1) for v in range(length - 1)] + [(length, length + 1), (length + 1, length)]


@pytest.mark.parametrize("seed", range(12))
def test_random_patterns(at_once, seed):
    nodes, edges, pattern = random_case(seed, hops=seed % 3 > 0, size=20)
    pattern += ", (u0)-[*1..2]->(z)-->(u0)" * (seed % 3 > 0)
    semantics = RELATIONS[seed % 2]
    found = graph_of(nodes, edges).match(pattern, semantics)
    assert rows_of(found) == expected(nodes, edges, pattern, semantics)


@pytest.mark.parametrize("seed", range(8))
def test_paths_with_branches_and_cycles(at_once, seed):
    rng = random.Random(seed)
    nodes, edges = path(60)
    edges += [(v, min(max(v + rng.choice([-5, -1, 2, 3, 3, 7]), 0), 59)) for v in rng.sample(range(60), 5)]
    hops = ["", "", "", "*1..3", "*2..4", "*3..", "*9..11", "*1..12"][seed]
    pattern, semantics = f"(a:A)-[{hops}]->(b:B)-->(a)", RELATIONS[seed % 2]
    found = graph_of(nodes, edges).match(pattern, semantics)
    assert rows_of(found) == expected(nodes, edges, pattern, semantics)


@pytest.mark.parametrize(
    ("length", "pattern"),
    [
        (20_000, "(a:A)-->(b:B)-->(a)"),
        (600, "(a:A)-[*1..3]->(b:B)-[*]->(a)"),
        (600, "(a:A)-->(b:B)-[*3]->(a)"),
    ],
)
def test_a_long_path_falls_in_few_statements(length, pattern):
    found = graph_of(*path(length)).match(pattern)
    assert rows_of(found) == {("a", length), ("b", length + 1)}
    assert found.stats["statements"] < 200


def test_shortcuts_take_a_whole_path_despite_its_side_branches(monkeypatch):
    left, follow = [], cascades._by_shortcuts
    monkeypatch.setattr(cascades, "_by_shortcuts", lambda *given: left.append(follow(*given)) or left[-1])
    graph_of(*path(6_000)).match("(a:A)-->(b:B)-->(a), (b)-->(c:A)")
    assert [stored.rows for stored in left] == [3]


def test_waypoints_are_not_used_where_a_rule_adds_walks(at_once, tmp_path):
    rules = tmp_path / "lenient.sql"
    rules.write_text(
        "-- @include simulation\n-- @grow walk(d, v, stage, min(hops)), for each walk_duty\n"
        "SELECT p.d, 0, p.min_hops, 1 FROM walk_duty AS p;"
    )
    found = graph_of([(0, "A"), (1, "B")], [(1, 0)]).match("(a:A)-[*1..2]->(b:B)-->(a)", rules)
    assert rows_of(found) == {("a", 0), ("b", 1)}


def test_a_range_from_zero_also_leads_from_a_node_to_itself(at_once):
    shape = shape_of("(a:A)-[*1..2]->(b:A|B)-[:back]->(c)")
    shape = replace(shape, edges=(replace(shape.edges[0], min_hops=0), shape.edges[1]))
    graph = graph_of([(1, "A"), (2, "A"), (3, "B"), (4, "A")], [(1, 9, "back"), (2, 3, "on"), (3, 9, "back")])
    found = simsql.Result(matching.match(graph._dataset, Question(shape, library.built_in("dual"))))
    assert rows_of(found) == {("a", 1), ("a", 2), ("b", 1), ("b", 3), ("c", 9)}
