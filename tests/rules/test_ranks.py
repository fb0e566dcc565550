"""`partial` and `partial_dual` against the reference, and their laws, options and limits."""

import json
import random

import pytest

import simsql
from simsql._api.pattern import shape_of

import reference
import reference_ranks
from helpers import RANKS, RELATIONS, expected, graph_of, listed, random_case, rows_of

COLUMNS = ["pattern_node", "node", "rank", "max_rank", "exact"]
CHAIN = (
    [(1, "A"), (2, "A"), (3, "A"), (4, "A"), (5, "B"), (6, "B"), (7, "C")],
    [(2, 5), (3, 6), (4, 6), (6, 7)],
)
ABC = "(a:A)-->(b:B)-->(c:C)"


def in_order(result):
    return listed(result.to_arrow())


def sparse_case(seed):
    """A knotted pattern on a graph so thin that few pairs are exact, and neighbours' options differ."""
    rng = random.Random(seed)
    nodes = [(v, f"L{v % 6}") for v in range(36)]
    ends = [(u, (u + 1) % 4) for u in range(4)] + [(0, 2), (3, 1), (1, 4), (2, 5), (3, 5)]
    edges = [(u + 6 * rng.randrange(6), w + 6 * rng.randrange(6)) for u, w in ends for _ in range(3)]
    return nodes, edges, ", ".join(f"(u{u}:L{u})-->(u{w}:L{w})" for u, w in ends)


def fork(branches):
    """A hub on a cycle through b, whose B-neighbours each match a different edge: so many options."""
    nodes = [(0, "A"), *((n, "B") for n in range(1, branches + 1))]
    nodes += [(1000 + n, f"C{n}") for n in range(1, branches + 1)] + [(2000, "Top"), (3000, "A")]
    edges = [(2000, 0), *(edge for n in range(1, branches + 1) for edge in ((0, n), (n, 1000 + n)))]
    spokes = ", ".join(f"(b)-->(:C{n})-->(a)" for n in range(1, branches + 1))
    return nodes, edges, f"(top:Top)-->(a:A)-->(b:B), {spokes}"


@pytest.mark.parametrize("semantics", RANKS)
@pytest.mark.parametrize("seed", range(10))
def test_random_patterns_agree_with_the_reference(seed, semantics):
    nodes, edges, pattern = random_case(seed, hops=seed % 2, connected=seed % 3)
    edges = edges[: len(nodes)]
    assert rows_of(graph_of(nodes, edges).match(pattern, semantics)) == expected(
        nodes, edges, pattern, semantics
    )


@pytest.mark.parametrize("semantics", RANKS)
@pytest.mark.parametrize("seed", range(2))
def test_competing_options_agree_with_the_reference(seed, semantics):
    case = sparse_case(seed)
    assert rows_of(graph_of(*case[:2]).match(case[2], semantics)) == expected(*case, semantics)


@pytest.mark.parametrize("semantics", RANKS)
@pytest.mark.parametrize(
    "pattern",
    [
        "(a:A)-[*]->(b:B)-[*2..]->(c:C)-->(d:A), (top)-->(a)",
        "(a:A)-[*2..3]->(b:B)-->(c:C), (a)-[*3]-(d:C)",
        "(a:A)-[*2..1000000]->(b:B)-[*1..4]->(c:C)",
        "(top:C)-[*]->(a:A)-->(b:B)-[*1..2]->(a), (b)-[*2..]->(c:C)-->(d:C)",
    ],
)
def test_hop_ranges_on_the_plans_for_large_graphs(pattern, semantics, as_if_large):
    rng = random.Random(1)
    nodes = [(v, rng.choice("ABCXX")) for v in range(40)]
    edges = [(v, v + 1) for v in range(39) if v % 13] + [(9, 5), (30, 22), (17, 33)]
    assert rows_of(graph_of(nodes, edges).match(pattern, semantics)) == expected(
        nodes, edges, pattern, semantics
    )


@pytest.mark.parametrize(("relation", "semantics"), list(zip(RELATIONS, RANKS, strict=True)))
def test_the_exact_pairs_are_the_relation_and_have_the_greatest_rank(relation, semantics):
    compared = 0
    for seed in range(100, 106):
        nodes, edges, pattern = random_case(seed, hops=seed % 2)
        graph = graph_of(nodes, edges)
        rows = rows_of(graph.match(pattern, semantics))
        assert all(rank == most if exact else 0 <= rank <= most for _, _, rank, most, exact in rows)
        if semantics == "partial_dual":
            assert {row[3] for row in rows} == {len(shape_of(pattern).edges)}
        if pairs := rows_of(graph.match(pattern, relation)):
            assert {row[:2] for row in rows if row[4]} == pairs
            compared += 1
    assert compared >= 3


@pytest.mark.parametrize("semantics", RANKS)
def test_row_order_repeated_rows_and_id_type_change_nothing(semantics):
    nodes, edges, pattern = sparse_case(7)
    renamed = graph_of(
        [(f"n{v}", label) for v, label in nodes[::-1] * 2], [(f"n{v}", f"n{x}") for v, x in edges[::-1] * 2]
    )
    wanted = {(u, f"n{v}", *rest) for u, v, *rest in expected(nodes, edges, pattern, semantics)}
    assert rows_of(renamed.match(pattern, semantics)) == wanted


@pytest.mark.parametrize("semantics", RANKS)
def test_conditions_pick_the_candidates_and_the_edges(semantics):
    nodes, edges, _ = random_case(3)
    pattern = "(a:A WHERE a.id % 2 = 0)-[e{}]->(b WHERE b.id > 1)-->(a), (b)-->(c:B)"
    found = graph_of(nodes, edges).match(pattern.format(" WHERE e.label < 's'"), semantics)

    def allowed(name, v):
        return {"a": v % 2 == 0, "b": v > 1}.get(name, True)

    graph, shape = reference.Graph(nodes, edges), shape_of(pattern.format(":r"))
    assert rows_of(found) == reference_ranks.answer(graph, shape, semantics, allowed)


def test_a_part_reached_by_two_routes_counts_twice():
    diamond = "(a:A)-->(b:B)-->(d:D)-->(e:E), (a)-->(c:C)-->(d)"
    graph = graph_of([(v, v.upper()) for v in "abcde"], ["ab", "ac", "bd", "cd", "de"])
    assert in_order(graph.match(diamond, "partial"))[0] == ("a", "a", 6, 6, True)
    assert in_order(graph.match(diamond, "partial_dual"))[0] == ("a", "a", 5, 5, True)


def test_a_path_reaches_the_rank_of_a_cycle_without_being_exact():
    graph = graph_of([(1, "A"), (2, "B"), (3, "A")], [(1, 2), (2, 3)])
    assert in_order(graph.match("(a:A)-->(b:B)-->(a)", "partial")) == [
        ("a", 1, 2, 2, False),
        ("a", 3, 0, 2, False),
        ("b", 2, 1, 2, False),
    ]


def test_top_keeps_the_best_with_ties_broken_by_id():
    graph = graph_of(*CHAIN)
    assert [row[:3] for row in in_order(graph.match(ABC, "partial", top=1))] == [
        ("a", 3, 2),
        ("b", 6, 1),
        ("c", 7, 0),
    ]


def test_min_rank_drops_rows_but_leaves_the_grade():
    result = graph_of(*CHAIN).match(f"{ABC}-->(d:D)", "partial", min_rank=2)
    assert [row[:3] for row in in_order(result)] == [("a", 3, 2), ("a", 4, 2)]
    assert (result.stats["grade"], result.stats["quality"]) == (3, 3 / 6)


@pytest.mark.parametrize(
    ("pattern", "quality"), [("(a:A)", 1), ("(a:Nowhere)", 0), ("(a:No)-->(b:Where)-->(a)", 0)]
)
def test_the_quality_where_nothing_can_be_counted(pattern, quality):
    stats = graph_of(*CHAIN).match(pattern, "partial").stats
    assert (stats["grade"], stats["quality"]) == (0, quality)


def test_up_to_the_cap_ranks_are_exact_and_unmarked():
    nodes, edges, pattern = fork(256)
    graph = graph_of(nodes, edges)
    result = graph.match(pattern, "partial")
    assert result.to_arrow().column_names == COLUMNS
    assert in_order(graph.match(pattern, "partial", lower_bounds=True)) == [
        (*row, False) for row in in_order(result)
    ]
    assert in_order(result)[0] == ("top", 2000, 3, 514, False)


def test_past_the_cap_the_run_fails_unless_lower_bounds_are_asked_for():
    nodes, edges, pattern = fork(257)
    graph = graph_of(nodes, edges)
    with pytest.raises(simsql.SimsqlError, match=r"more than 256 options.*lower_bounds"):
        graph.match(pattern, "partial")
    result = graph.match(pattern, "partial", lower_bounds=True)
    assert result.to_arrow().column_names == [*COLUMNS, "lower_bound"]
    assert {row[:3] for row in in_order(result) if row[-1]} == {("top", 2000, 3), ("a", 0, 2)}


@pytest.mark.parametrize("semantics", RANKS)
def test_under_a_low_cap_marked_ranks_are_lower_bounds_and_the_rest_are_right(semantics, tmp_path):
    rules = tmp_path / "greedy.sql"
    rules.write_text(f"-- @include {semantics}\n-- @replace view cap(most)\nSELECT 1;\n")
    marked = 0
    for seed in range(4):
        case = sparse_case(seed)
        true_rank = {row[:2]: row[2] for row in expected(*case, semantics)}
        for u, v, rank, _, _, lower_bound in in_order(
            graph_of(*case[:2]).match(case[2], rules, lower_bounds=True)
        ):
            assert rank <= true_rank[u, v] if lower_bound else rank == true_rank[u, v]
            marked += lower_bound
    assert marked


def ladder(rungs):
    return ", ".join(f"(u{n})-->(u{n + 1}), (u{n})-->(u{n + 1})" for n in range(rungs))


def test_ranks_beyond_32_bits():
    rows = in_order(graph_of([(1, "A")], [(1, 1)]).match(ladder(40), "partial"))
    assert rows[0] == ("u0", 1, 2**41 - 2, 2**41 - 2, True)


@pytest.mark.parametrize("pattern", [ladder(70), ladder(20) + ", (u0)-->(u0)"], ids=["acyclic", "cyclic"])
def test_a_pattern_with_too_many_routes_is_refused(pattern):
    with pytest.raises(simsql.SimsqlError, match="too many routes"):
        graph_of([(1, "A")], [(1, 1)]).match(pattern, "partial")


def test_the_command_line_lists_the_best_first(cli, hiring):
    ran = cli(
        "match",
        "(hr:HR)-->(bio:Biologist WHERE bio.age > 50)",
        *hiring,
        "-s",
        "partial",
        "--format",
        "csv",
        "--stats",
    )
    assert ran.out.splitlines() == [
        ",".join(COLUMNS),
        "hr,Ben,1,1,true",
        "hr,Ada,0,1,false",
        "bio,Gus,0,0,true",
    ]
    assert json.loads(ran.err)["quality"] == 1
