"""A physical replacement gives the rows of the logical step that it replaces."""

import random
from dataclasses import replace

import pytest

from simsql._answering import planning
from simsql._answering.question import Question
from simsql._answering.solving import solving
from simsql._api.pattern import shape_of
from simsql._pattern.shape import Reduced
from simsql._plan.faster_forms import faster_forms
from simsql._plan.rule_sql.program import Program
from simsql._rules import library
from simsql._support import sql

from helpers import RANKS, SEMANTICS, expected, graph_of, random_case, rows_of


def rows(evaluator, step):
    return set(evaluator.fetch(sql.select_all(sql.table(step))))


@pytest.mark.parametrize("seed", range(10))
def test_the_masked_scan_and_a_plans_scans_give_the_logical_rows(seed):
    nodes, edges, pattern = random_case(seed, size=30)
    dataset, shape = graph_of(nodes, edges)._dataset, shape_of(f"{pattern}, (u0)-[:r]-(last:A)")
    # Ranks read all candidates and arcs, so their plan drops none.
    logical = library.built_in("partial")
    masked = Program.build(logical, Reduced.unchanged(shape), dataset.catalog)
    assert "flagged_edge" in masked.rules.upstream("arc") - logical.upstream("arc")
    with dataset.evaluating(replace(masked, rules=logical)) as evaluator:
        wanted = {step: rows(evaluator, step) for step in ("candidate", "arc", "accepted_edge")}
    assert wanted["arc"]
    with dataset.evaluating(masked) as evaluator:
        assert rows(evaluator, "accepted_edge") == wanted["accepted_edge"]
    with solving(dataset, Question(shape, logical)) as run:
        assert "edge" not in run.solution.evaluator.program.rules.upstream("arc")
        assert all(rows(run.solution.evaluator, step) == wanted[step] for step in ("candidate", "arc"))


@pytest.mark.parametrize("semantics", [*SEMANTICS, "homomorphism"])
def test_duties_by_kind_of_edge_are_those_of_the_whole_pattern(semantics):
    rules = library.built_in(semantics)
    for seed in range(4):
        pattern = Reduced.unchanged(shape_of(random_case(seed, hops=True)[2] + ", (u0)-->(z)--(z)"))
        forms = faster_forms(rules)
        whole = planning._duties(rules, replace(forms, standard_duties=None), pattern, None)
        assert planning._duties(rules, forms, pattern, None) == whole
        assert (whole is None) == (semantics in RANKS)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_join_keeps_apart_the_nodes_that_share_a_candidate(seed):
    rng = random.Random(seed)
    nodes = [(v, f"L{v % 12}") for v in range(24)] + [
        (rng.randrange(24), f"L{rng.randrange(12)}") for _ in range(12)
    ]
    edges = [(v, (v + step) % 24) for v in range(24) for step in (1, -1, 11)]
    pattern = "-->".join(f"(u{u}:L{u % 12})" for u in range(13))
    found = rows_of(graph_of(nodes, edges).match(pattern, "isomorphism"))
    assert found == expected(nodes, edges, pattern, "isomorphism") != set()
