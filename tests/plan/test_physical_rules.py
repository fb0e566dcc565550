"""A physical replacement gives the rows of the logical step that it replaces."""

from dataclasses import replace

import pytest

from simsql._answering.question import Question
from simsql._answering.solving import solving
from simsql._api.pattern import shape_of
from simsql._pattern.shape import Reduced
from simsql._plan.general.program import Program
from simsql._rules import library
from simsql._support import sql

from helpers import graph_of, random_case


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
