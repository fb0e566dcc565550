"""Seeded random graphs and patterns, held to the reference matcher and to the laws of the semantics."""

import itertools
import random
import uuid

import duckdb
import pyarrow as pa
import pytest

import simsql
from simsql._api.pattern import shape_of

import reference
from helpers import SUBGRAPHS, expected, graph_of, random_case, rows_of, tables


@pytest.fixture(params=["small", "as if large"])
def plan(request):
    if request.param != "small":
        request.getfixturevalue("as_if_large")


@pytest.mark.parametrize("seed", range(24))
def test_subgraphs_agree_with_the_reference(seed, plan):
    semantics = SUBGRAPHS[seed % 3]
    nodes, edges, pattern = random_case(100 + seed, size=30)
    assert rows_of(graph_of(nodes, edges).match(pattern, semantics)) == expected(
        nodes, edges, pattern, semantics
    )


@pytest.mark.parametrize("seed", range(8))
def test_each_semantics_lies_within_the_next(seed):
    nodes, edges, pattern = random_case(200 + seed, size=20)
    graph = graph_of(nodes, edges)
    pairs = [
        rows_of(graph.match(pattern, name, merge=True))
        for name in ("isomorphism", "tight", "strict", "strong")
    ]
    pairs += [rows_of(graph.match(pattern, name)) for name in ("dual", "simulation")]
    assert all(finer <= coarser for finer, coarser in itertools.pairwise(pairs))
    assert pairs[3] == set().union(*expected(nodes, edges, pattern, "strong"))


@pytest.mark.parametrize("seed", range(6))
def test_match_ids_do_not_depend_on_row_order_threads_or_batches(seed, request):
    semantics = ["dual", "strong", "isomorphism"][seed % 3]
    nodes, edges, pattern = random_case(300 + seed)
    first = graph_of(nodes, edges).match(pattern, semantics).to_arrow()
    request.getfixturevalue("as_if_large")
    rng = random.Random(seed)
    connection = duckdb.connect(config={"threads": 1, "default_order": "DESC"})
    shuffled = graph_of(
        rng.sample(nodes * 2, len(nodes) * 2), rng.sample(edges, len(edges)), connection=connection
    )
    assert shuffled.match(pattern, semantics).to_arrow() == first


@pytest.mark.parametrize("semantics", ["dual", "strong", "isomorphism"])
@pytest.mark.parametrize(
    ("kind", "convert"),
    [("TEXT", "n{}".format), ("UUID", lambda v: uuid.UUID(int=v)), ("HUGEINT", (10**30).__add__)],
)
def test_answers_do_not_depend_on_the_type_of_ids(kind, convert, semantics):
    nodes, edges, _ = random_case(5)
    pattern, connection = "(a:A)-->(b:B)-->(c)", duckdb.connect()
    connection.execute(f"CREATE TABLE n (id {kind}, label TEXT); CREATE TABLE e (src {kind}, dst {kind})")
    connection.executemany("INSERT INTO n VALUES (?, ?)", [(str(convert(v)), label) for v, label in nodes])
    connection.executemany(
        "INSERT INTO e VALUES (?, ?)", [[str(convert(v)) for v in edge[:2]] for edge in edges]
    )
    result = simsql.Graph("e", "n", connection=connection).match(pattern, semantics)
    converted = [(convert(v), label) for v, label in nodes], [tuple(map(convert, edge[:2])) for edge in edges]
    assert rows_of(result) == expected(*converted, pattern, semantics) != set()
    assert str(result.relation.types[-1]) == kind.replace("TEXT", "VARCHAR")


@pytest.mark.parametrize("seed", range(16))
def test_edges_are_those_on_walks_between_matches(seed):
    semantics = ["dual", "simulation", "tight", "isomorphism"][seed % 4]
    nodes, edges, pattern = random_case(400 + seed, hops=semantics != "tight", size=7)
    result = graph_of(nodes, edges).match(pattern, semantics)
    found, served = result.to_arrow().to_pylist(), result.edges().to_pylist()
    assert {row.get("match_id") for row in served} <= {row.get("match_id") for row in found}
    for match_id in {row.get("match_id") for row in found}:
        pairs = {(row["pattern_node"], row["node"]) for row in found if row.get("match_id") == match_id}
        own = [
            (r["pattern_edge"], r["src"], r["dst"], r["label"])
            for r in served
            if r.get("match_id") == match_id
        ]
        assert sorted(own) == sorted(
            reference.served_edges(reference.Graph(nodes, edges), shape_of(pattern), pairs)
        )


@pytest.mark.parametrize("seed", range(15))
def test_a_minimal_pattern_has_the_same_matches_and_no_twins(seed):
    nodes, edges, pattern = random_case(500 + seed, hops=seed % 2 == 0)
    doubled = simsql.Pattern.parse(f"{pattern}, {pattern.replace('(u', '(twin')}")
    minimal = doubled.minimize()
    names = {node.name for node in shape_of(minimal).nodes}
    assert not any(name.startswith("twin") for name in names) and minimal.minimize() == minimal
    kept = {(u, v) for u, v in expected(nodes, edges, doubled, "dual") if u in names}
    assert expected(nodes, edges, minimal, "dual") == kept


@pytest.mark.parametrize("semantics", ["dual", "simulation"])
def test_a_pattern_of_100_nodes_and_200_edges(semantics, plan):
    rng = random.Random(1)
    nodes = [(v, f"L{rng.randrange(12)}") for v in range(160)]
    ends = [(rng.randrange(v), v) for v in range(1, 100)] + [rng.sample(range(100), 2) for _ in range(101)]
    edges = [*map(tuple, ends), *(tuple(rng.choices(range(160), k=2)) for _ in range(1500))]
    parts = [f"(u{v}:{label})" for v, label in nodes[:100]] + [
        f"(u{u})-{'->'[: 1 + (u % 9 > 0)]}(u{w})" for u, w in ends
    ]
    answer = expected(nodes, edges, ", ".join(parts), semantics)
    assert len(answer) >= 100 and rows_of(graph_of(nodes, edges).match(", ".join(parts), semantics)) == answer


def test_the_largest_pattern_allowed():
    ring = [(v, (v + step) % 500) for v in range(500) for step in (1, 2)]
    pattern = ", ".join([*(f"(u{v}:L{v})" for v in range(500)), *(f"(u{u})-->(u{w})" for u, w in ring)])
    assert len(graph_of([(v, f"L{v}") for v in range(500)], ring).match(pattern)) == 500


@pytest.mark.parametrize("semantics", ["dual", "simulation"])
def test_a_long_cascade_takes_no_more_statements_than_a_short_one(semantics):
    def chain(length):
        edges = [(v, v + 1) for v in range(length)] + [(-1, -2), (-2, -1)]
        graph = graph_of([(v, "AB"[v % 2]) for v in range(-2, length + 1)], edges)
        return graph.match("(a:A)-->(b:B)-->(a)", semantics)

    short, long = chain(2500), chain(4500)
    assert rows_of(short) == rows_of(long) == {("a", -2), ("b", -1)}
    assert short.stats["statements"] == long.stats["statements"]


@pytest.mark.parametrize(("hops", "starts"), [("*", 3000), ("*3..", 2998), ("*2..1000", 999)])
def test_a_hop_range_stores_no_pairs_of_nodes(hops, starts, plan):
    edges, nodes = tables([(v, "A") for v in range(3000)] + [(3000, "Z")], [(v, v + 1) for v in range(3000)])
    result = simsql.Graph(edges, nodes).match(f"(a:A)-[{hops}]->(z:Z)", "simulation")
    assert len(result) == starts + 1
    assert max(step["rows"] or 0 for step in result.stats["steps"].values()) <= 3001


def test_limit_and_count_stop_long_before_the_end():
    ends = list(itertools.permutations(range(40), 2))
    edges = pa.table({"src": [src for src, _ in ends], "dst": [dst for _, dst in ends]})
    graph = simsql.Graph(
        edges, connection=duckdb.connect(config={"memory_limit": "500MB", "temp_directory": ""})
    )
    path = "-->".join(["()"] * 12)
    matches = rows_of(graph.match(path, "isomorphism", limit=5))
    assert len(matches) == 5 and all(len({v for _, v in match}) == 12 for match in matches)
    assert graph.count(path, "isomorphism", limit=100_000) == 100_000
    assert graph.count("-->".join(["()"] * 5), "isomorphism") == 40 * 39 * 38 * 37 * 36
    assert graph.count("()-->()-->()", "isomorphism") == 40 * 39 * 38


@pytest.mark.parametrize("semantics", SUBGRAPHS)
def test_limit_gives_true_matches_from_a_few_centres(semantics):
    nodes, edges = [(v, "AB"[v % 2]) for v in range(600)], [(v, v + 1) for v in range(0, 600, 2)]
    graph = graph_of(nodes, edges)
    result = graph.match("(a:A)-->(b:B)", semantics, limit=4)
    assert len(rows_of(result)) == 4 and rows_of(result) <= {
        frozenset({("a", v), ("b", x)}) for v, x in edges
    }
    assert result.stats["steps"]["near"]["rows"] < 100
    assert graph.count("(a:A)-->(b:B)", semantics) == 300


@pytest.mark.parametrize("semantics", ["strong", "isomorphism"])
def test_an_enormous_answer_is_announced_early(semantics, as_if_large, monkeypatch):
    monkeypatch.setattr("simsql._backends.duckdb.collect.ENORMOUS_ROWS", 150)
    graph = graph_of([(v, "AB"[v % 2]) for v in range(400)], [(v, v + 1) for v in range(0, 400, 2)])
    with pytest.warns(simsql.SimsqlWarning, match=r"about [48]00 rows.*limit.*merge.*tight"):
        assert len(graph.match("(a)-->(b)", semantics)) == 400
