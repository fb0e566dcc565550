"""The reference for whole questions gives the published answers, and those of plain joins."""

from collections import Counter

import pytest

import questions
from helpers import conformance_cases


@pytest.mark.parametrize("case", conformance_cases("queries"))
def test_the_reference_gives_the_published_answer(case):
    found = questions.expected(case["nodes"], case["edges"], case["pattern"], case["semantics"])
    assert found == questions.published(case)


@pytest.mark.parametrize("seed", range(40))
def test_the_reference_gives_the_rows_of_the_join(seed):
    nodes, edges = questions.random_graph(seed)
    question = questions.random_question(
        seed, (*questions.LOCAL, "turns", "whole", "different"), returning="rows"
    )
    joined = Counter(questions.connected(nodes, edges).execute(question.join).fetchall())
    assert questions.expected(nodes, edges, question.text, "homomorphism") == joined
