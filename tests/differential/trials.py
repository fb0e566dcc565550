"""One seed on one route, and what came of it."""

import os
import random
import re
import tempfile
import traceback
import warnings
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import pytest

import simsql

from differential import cases, engine
from helpers import shape_of

CHOSEN_SEEDS = os.environ.get("SIMSQL_SEEDS")


def seeds(count):
    """The first `count`, or those that SIMSQL_SEEDS=first:count names."""
    first, count = map(int, (CHOSEN_SEEDS or f"0:{count}").split(":"))
    return range(first, first + count)


@dataclass
class Trial:
    seed: int
    route: str
    used: Counter = field(default_factory=Counter)
    """The engine's strategies."""
    answered: set = field(default_factory=set)
    """The semantics and the language of those questions that had a match, and got it."""
    refusal: str | None = None
    fault: str | None = None

    def require_no_fault(self, test):
        if self.fault:
            rerun = f"SIMSQL_SEEDS={self.seed}:1 pytest '{os.path.relpath(test)}'"
            pytest.fail(f"seed {self.seed}, route {self.route}: {self.fault}\nrerun: {rerun}", pytrace=False)


def tried(name, route, seed):
    """Each route has cases of its own, so that a run sees as many questions as it can."""
    rng = random.Random(f"{name} {seed}")
    case = cases.drawn(rng, route.taste)
    with engine.tuned(random.Random(rng.random()), rng.choice(route.taste.scaled)) as tuning:
        trial = held_to_the_reference(Trial(seed, name), route, case, rng)
    trial.fault = trial.fault and f"{trial.fault}\ntuning: {tuning}"
    return trial


def held_to_the_reference(trial, route, case, rng):
    with tempfile.TemporaryDirectory() as folder, engine.observed() as trial.used, warnings.catch_warnings():
        warnings.simplefilter("ignore", simsql.SimsqlWarning)
        try:
            for asked, found in route.ask(case, rng, Path(folder)):
                if difference := asked.difference(found):
                    trial.fault = f"{difference}\n{asked}"
                    break
                if asked is case and case.answer[1]:
                    trial.answered = {case.semantics, *engine.language_of(shape_of(case.asked[0]))}
        except Exception as error:
            if (
                isinstance(error, simsql.SimsqlError)
                and route.refusals
                and re.search(route.refusals, str(error))
            ):
                trial.refusal = str(error)
            else:
                trial.fault = f"{error!r}\n{traceback.format_exc(-6)}{case}"
    return trial
