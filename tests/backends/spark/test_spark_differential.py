"""Spark as a route of the differential test. It is here to share this folder's session."""

import pytest

from differential import trials
from differential.cases import Taste
from differential.routes import Route, matched


@pytest.mark.parametrize("seed", trials.seeds(3))
def test_spark(spark, seed):
    def ask(case, rng, folder):
        yield matched(case, case.data.open(), engine=spark, strategy="rounds" if seed % 2 else None)

    trial = trials.tried("spark", Route(ask, Taste(), refusals="^Spark cannot"), seed)
    trial.require_no_fault(f"{__file__}::test_spark[{seed}]")
    assert trials.CHOSEN_SEEDS or not trial.refusal
