"""The conformance cases on real Spark: a seeded sample, or with SIMSQL_ALL_CASES=1 all of them."""

import itertools
import random

import pytest

from simsql._answering.semantics import load_semantics
from simsql._api.pattern import shape_of
from simsql._backends.spark.fragments.algorithms import obstacle

from helpers import EVERY_CASE, SEMANTICS, conformance_cases, graph_of, published, rows_of

# A run takes seconds, so the sample has most semantics under one strategy only. test_spark_answers has `partial`.
SAMPLE = {
    "rounds": ("dual", "strong", "tight", "partial_dual", "hops"),
    "fragments": ("simulation", "strong", "strict"),
}


def runs():
    """The cases of a file take 1, 2 and 7 fragments in turn. A sample is one case with an answer per file."""
    for strategy in ("rounds", "fragments"):
        counts = itertools.cycle([1, 2, 7])
        for file in (*SEMANTICS, "hops") if EVERY_CASE else SAMPLE[strategy]:
            cases = conformance_cases(file)
            if cases[0].values[0] is None:
                yield pytest.param(None, None, None, marks=cases[0].marks)
                return
            fit = [case for case in cases if strategy == "rounds" or not _obstacle(case.values[0])]
            if fit and not EVERY_CASE:
                fit = [
                    random.Random(file + strategy).choice([case for case in fit if case.values[0]["answer"]])
                ]
            for case, fragments in zip(fit, counts, strict=False):
                yield pytest.param(*case.values, strategy, fragments, id=f"{strategy}-{fragments}-{case.id}")


def _obstacle(case):
    return obstacle(load_semantics(case["semantics"]), shape_of(case["pattern"]))


@pytest.mark.parametrize(("case", "strategy", "fragments"), list(runs()))
def test_conformance(spark, case, strategy, fragments):
    graph = graph_of(case["nodes"], case["edges"])
    found = graph.match(
        case["pattern"], case["semantics"], engine=spark, strategy=strategy, fragments=fragments
    )
    assert rows_of(found) == published(case)
    assert (found.stats["strategy"], found.stats["fragments"]) == (strategy, fragments)
