import pytest

from simsql._public_pattern import shape_of

import reference
import reference_ranks
from helpers import RANKS, conformance_cases, graph_of, published, rows_of

CASES = conformance_cases(*RANKS)


@pytest.mark.parametrize("case", CASES)
def test_match_gives_the_published_ranks(case):
    result = graph_of(case["nodes"], case["edges"]).match(case["pattern"], case["semantics"])
    assert rows_of(result) == published(case)


@pytest.mark.parametrize("case", CASES)
def test_the_reference_gives_them_too(case):
    graph = reference.Graph(case["nodes"], case["edges"])
    assert reference_ranks.answer(graph, shape_of(case["pattern"]), case["semantics"]) == published(case)
