"""All that the differential test knows of the engine's insides: what it tunes, and how it sees what was used."""

import pkgutil
from collections import Counter
from contextlib import contextmanager

import improvements
import pytest

from simsql._backends.duckdb.inspector import Inspector
from simsql._backends.queries import Queries
from simsql._pattern.features import Feature, features
from simsql._plan import fixpoints, ir, operators, partners
from simsql._support import tuning

# Values at which graphs of some thirty edges lie on either side of each threshold.
SCALED = {
    "SWEEP_MIN_ROWS_PER_DUTY": (0, 2),
    "BIT_ROUNDS_MAX_ROWS_PER_DUTY": (0, 3, 10),
    "MAX_BIT_ROUNDS": (1, 2),
    "BIT_ROUNDS_MIN_ACYCLIC_DUTIES": (2, 12),
    "BIT_STRING_MIN_ROWS_PER_EDGE": (1,),
    "DENSE_KEYS_MIN_ROWS_PER_EDGE": (1,),
    "DISTINCT_ENDS_MIN_ROWS": (5,),
    "DISTINCT_ENDS_MIN_DEGREE": (0,),
    "DISTINCT_ENDS_MIN_SHARE": (0.3, 0.9),
    "UNMERGED_MASKS_MIN_ROWS": (0,),
    "MASKED_END_MAX_SHARE": (0.5, 1),
    "STORED_EDGES_MAX_SHARE": (0.3, 2, 2),
    "REDUCTION_COST_PER_DUTY": (0,),
    "REDUCTION_COST_PER_ROW": (0, 1),
    "SUBPATTERN_START_MAX_SHARE": (1,),
    "TURN_MAX_SWEEPS": (0, 1),
    "COUNTED_MIN_DEGREE": (0, 3),
    "MAX_UNORDERED_JOINS": (1, 2),
    "CHEAP_TO_HASH_ROWS": (20, 40),
    "CHEAP_TO_STORE_ROWS": (0, 200),
    "WALK_START_MAX_SHARE": (1,),
    "MAX_UNROLLED_HOPS": (1, 6, 6),
    "SAMPLE_MIN_TABLE_ROWS": (5,),
    "INLINED_STEP_MAX_ROWS": (4, 10, 30),
    "RULE_SWEEP_MIN_ROWS_PER_DUTY": (0,),
    "RULE_MAX_SWEEPS": (1, 4),
    "CASCADE_MIN_ROWS": (1,),
    "CASCADE_MIN_ROUNDS": (1,),
    "CONTRACTION_MIN_ROWS": (1,),
    "WAYPOINTS_AFTER_SWEEPS": (0, 1),
    "ROUND_BY_ROUND_MIN_ROWS": (0,),
    "ROUND_BY_ROUND_MAX_ROUNDS": (1, 2),
    "MAX_JOINED_ELEMENTS": (3, 120, 120),
    "LOOKUP_MAX_NODES": (1, 100),
    "MAX_UNKEYED_LENGTHS": (0, 8),
    "FIRST_BATCH_ROWS": (3,),
    "DEPTH_FIRST_MAX_ROWS": (40,),
    "WATCH_CAREFUL_ROUNDS": (1, 4),
    "WATCH_CAREFUL_MIN_ROWS": (0,),
    "WATCH_ROUND_BY_ROUND_MIN_ROWS": (0,),
    "WATCH_WAYPOINTS_MIN_ROWS": (0,),
}
# So that a summary is always kept and used.
ALWAYS = {
    "SUMMARY_MAX_SHARE": 10,
    "SUMMARY_MIN_MERGED_ROWS": 0,
    "SUMMARY_MIN_MERGED_SHARE": 0,
}
# A strategy is used when its function is called.
CALLED = {
    "sweeps of the rules": "_backends.duckdb.shrink_sweeps.Sweeper.sweep",
    "counting supports": "_backends.duckdb.cascades._counted",
    "counting that may be cut short": "_backends.duckdb.cascades._counted_briefly",
    "shortcuts": "_backends.duckdb.cascades._by_shortcuts",
    "contracted shortcuts": "_plan.rule_sql.shortcuts.contracted",
    "waypoints": "_backends.duckdb.waypoints.narrowed",
    "batches of balls": "_backends.duckdb.batches._slices",
    "embeddings depth first": "_backends.duckdb.batches._depth_first",
    "a statement per round": "_backends.duckdb.grow.by_rounds",
    "rounds, and then a recursion": "_backends.duckdb.grow._continued",
    "turns in a recursion": "_plan.fixpoints.greatest",
    "a walk round by round": "_backends.duckdb.runner.Runner._by_rounds",
    "the duty of a hop range": "_plan.walks.enforce",
    "a kept plan": "_backends.duckdb.replanner.Replanner.statement",
    "a batch's sieve": "_features.batch.sharing._side_by_side",
    "a watch's pairs in doubt": "_features.watch.pairs.Repair._settle",
    "the rules on a plan": "_plan.rule_answer.on_plan",
    "a watch's balls": "_features.watch.balls.repair",
}
# Or when a relation of this kind is printed as SQL.
PRINTED = {
    "a bit string": lambda rows: isinstance(rows, ir.Step) and rows.span,
    "masks left unmerged": lambda rows: isinstance(rows, ir.Masks) and not rows.merged,
    "joins in a fixed order": lambda rows: isinstance(rows, operators.Join) and rows.in_order,
    "a streamed join": lambda rows: isinstance(rows, operators.Join) and rows.streams_left,
    "links merged for a join": lambda rows: isinstance(rows, ir.Step) and rows.name == "pairs",
    "a walk with merged lengths": lambda rows: isinstance(rows, fixpoints.Fixpoint) and rows.merges,
    "a hop range unrolled": lambda rows: (
        isinstance(rows, ir.Step) and " from " in rows.purpose and "hop" in rows.purpose
    ),
    "nodes counted, not listed": lambda rows: any("weight" in name for name in rows.columns),
    "partners by comparisons": lambda rows: isinstance(rows, partners.Partnered) and not rows.tests,
    "partners by trying pairs": lambda rows: isinstance(rows, partners.Partnered) and rows.tests,
}


def _kinds(base):
    """The classes under `base` that have none under them."""
    return {kind for below in base.__subclasses__() for kind in _kinds(below)} or {base}


def strategies():
    """Each must be used by some trial. A new pass or kind of relation is among them by itself.

    The answer of the rules is run and not printed, so `CALLED` has it.
    """
    return {*CALLED, *PRINTED, *(each.__name__ for each in (*improvements.ALL, *_kinds(ir.Relation)))} - {
        "RuleAnswer"
    }


def language():
    return {feature.value for feature in Feature}


def language_of(shape):
    return {feature.value for feature in features(shape)}


@contextmanager
def tuned(rng, share):
    """Scales a `share` of the thresholds, and at times leaves passes out or lies about sizes. Says what it did."""
    scaled = {name: rng.choice(values) for name, values in SCALED.items() if rng.random() < share}
    off = [each for each in improvements.ALL if rng.random() < 0.25] if rng.random() < 0.25 else []
    lies = rng.random() < 0.15
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (scaled | ALWAYS).items():
            patch.setattr(tuning, name, value)
        improvements.use_only(patch, set(improvements.ALL).difference(off))
        if lies:
            patch.setattr(Inspector, "_count", lambda *_: rng.choice([0, 1, 1e3, 1e9]))
            patch.setattr(
                Inspector, "shares", lambda _, scans: [rng.choice([0, 1e-6, 0.2, 1]) for _ in scans]
            )
        yield {"thresholds": scaled, "passes off": [each.__name__ for each in off], "wrong sizes": lies}


@contextmanager
def observed():
    """Gives a Counter of how often each of the `strategies` is used."""
    used = Counter()

    def calling(name, function):
        def call(*arguments, **keywords):
            used[name] += 1
            return function(*arguments, **keywords)

        return call

    def changing(improve):
        def call(plan, costs):
            improved = improve(plan, costs)
            used.update([improve.__name__] * (improved != plan))
            return improved

        return call

    def printing(queries, rows, query=Queries.query):
        for each in (rows, *rows.inputs):
            used.update([type(each).__name__, *(name for name, fits in PRINTED.items() if fits(each))])
        return query(queries, rows)

    with pytest.MonkeyPatch.context() as patch:
        for name, path in CALLED.items():
            patch.setattr(f"simsql.{path}", calling(name, pkgutil.resolve_name(f"simsql.{path}")))
        improvements.wrap(patch, changing)
        patch.setattr(Queries, "query", printing)
        yield used
