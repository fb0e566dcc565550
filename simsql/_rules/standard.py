"""Telling what a rule file says, so that a faster way to compute a step is used only while it is right.

Each faster way is tested equal to one text of its step: the *standard* one, whose fingerprint stands here. A step
that says anything else runs as it is written, wherever its file lies and whatever it is called. After a change to
a file in `rules/`, `tests/rules/test_rules_are_what_runs.py` gives the new fingerprints. Mend the faster ways
before you enter them.
"""

import hashlib
from collections.abc import Iterable
from functools import lru_cache

from simsql._rules.model import ANSWER, Kind, Rules, Step

# Each step that a plan computes in its own way, under the first file that gives it that text.
STEPS = {
    "core/links": {
        "pattern_label": "b6054eb78c58",
        "unlabelled": "7f171c9014e9",
        "every_node": "719ee8f8b29f",
        "candidate": "4634da44256f",
        "edge_direction": "4e7b77311a12",
        "accepted_edge": "eea40041f932",
        "arc": "97d19d01bfa0",
        "link": "74e77ad46680",
    },
    "simulation": {
        "duty": "dd4a2383b2a7",
        "link_duty": "8e158d803543",
        "walk_duty": "8bb2e1524db6",
        "hop": "024ea1e17aed",
        "walk": "c319a44105a5",
        "matched": "3d5e5e66616a",
        "total": "4ba7c9dbfe56",
        "answer": "33e7f0d70f1c",
    },
    "dual": {
        "duty": "138f68f22fc3",
    },
    "core/match_graph": {"match_arc": "86c1e0729645"},
    "homomorphism": {
        "embedding_kind": "50dd5b30b4f0",
        "trail_start": "7f97db9b9440",
        "trail": "dbc10747ebc1",
        "match_arc": "4b3188bf6dcf",
        "node_size": "d0ba3fac102f",
        "node_order": "58d22515275f",
        "place": "56cc175b3d01",
        "join_step": "9d3442918811",
        "step_row": "bd098d4bb7bd",
        "embedding": "0b26fefe4f3b",
        "answer": "67a32c9525ea",
    },
    "isomorphism": {
        "embedding_kind": "4a78fa13ab2a",
    },
}
# The clauses of `matched` in simulation.sql and in core/walks.sql.
LINKING_CLAUSE = "6da96d5a7adf"
WALKING_CLAUSE = "5e651e6a7c3e"
# Summaries, watches, `why` and the distributed algorithm rest on all that a semantics says.
SEMANTICS = {
    "dual": "cf3d43c48cc1",
    "homomorphism": "19541f20f3ce",
    "isomorphism": "a476e6b97264",
    "partial": "c843dea876c1",
    "partial_dual": "f932e4ad606a",
    "simulation": "258be80e0531",
    "strict": "19e2709fe76f",
    "strong": "5677a22b8345",
    "tight": "e303d0482d5e",
}


def fingerprint_of(words: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:12]


def of_step(step: Step) -> str:
    return fingerprint_of(clause.fingerprint for clause in step.clauses)


def of_rules(rules: Rules) -> str:
    steps = sorted(of_step(rules.steps[name]) for name in steps_that_count(rules))
    return fingerprint_of([*steps, str(rules.minimizes)])


def steps_that_count(rules: Rules) -> set[str]:
    """Those that the answer, its stats or a refusal rest on."""
    roots = {ANSWER, "stats", *(step.name for step in rules.of_kind(Kind.REFUSE))} & rules.steps.keys()
    return roots.union(*map(rules.upstream, roots)) & rules.steps.keys()


def says(rules: Rules, file: str, *names: str) -> bool:
    """Whether the steps `names`, or else all that are listed for `file`, say what they do there."""
    return all(
        name in rules.steps and of_step(rules.steps[name]) == STEPS[file][name]
        for name in names or STEPS[file]
    )


@lru_cache(maxsize=64)
def semantics_of(rules: Rules) -> str | None:
    """The built-in semantics that `rules` state word for word, if any."""
    fingerprint = of_rules(rules)
    return next((name for name, standard in SEMANTICS.items() if standard == fingerprint), None)
