import pytest

from helpers import SEMANTICS, conformance_cases, expected, graph_of, published, rows_of

CASES = conformance_cases(*SEMANTICS, "hops")


@pytest.mark.parametrize("case", CASES)
def test_match_gives_the_published_answer(case):
    result = graph_of(case["nodes"], case["edges"]).match(case["pattern"], case["semantics"])
    assert rows_of(result) == published(case)


@pytest.mark.parametrize("case", CASES)
def test_the_reference_matcher_gives_it_too(case):
    assert expected(case["nodes"], case["edges"], case["pattern"], case["semantics"]) == published(case)
