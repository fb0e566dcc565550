"""Every route gives the reference's answer or refuses by name, whichever way the engine takes."""

import itertools
from functools import cache

import pytest

from differential import cases, engine, trials
from differential.routes import AIMED, ROUTES

TRIALS = [(name, seed) for name, route in ROUTES.items() for seed in trials.seeds(route.seeds)]
# In one process, so that the tests of the whole run find its trials done. A long run may use all cores.
pytestmark = [] if trials.CHOSEN_SEEDS else pytest.mark.xdist_group("differential")
of_the_quick_run = pytest.mark.skipif(bool(trials.CHOSEN_SEEDS), reason="it judges the quick run's seeds")


@cache
def trial(route, seed):
    return trials.tried(route, ROUTES[route], seed)


@pytest.mark.parametrize(("route", "seed"), TRIALS)
def test_route(route, seed):
    trial(route, seed).require_no_fault(f"{__file__}::test_route[{route}-{seed}]")


@of_the_quick_run
@pytest.mark.parametrize("route", ROUTES)
def test_most_questions_get_an_answer_with_rows(route):
    own = [trial(route, seed) for seed in range(ROUTES[route].seeds)]
    assert sum(bool(each.answered) for each in own) >= len(own) / 2, {each.refusal for each in own}


@of_the_quick_run
def test_every_pass_and_strategy_is_used():
    """Any change to the drawing moves all cases, so a rare strategy gets further chances."""
    unused = engine.strategies().difference(*(trial(*each).used for each in TRIALS))
    for seed, route in itertools.product(range(100, 130), AIMED):
        if unused:
            test_route(route, seed)
            unused -= trial(route, seed).used.keys()
    assert not unused


@of_the_quick_run
def test_all_of_the_language_is_drawn():
    assert not {*cases.USES, *engine.language()}.difference(*(trial(*each).answered for each in TRIALS))
