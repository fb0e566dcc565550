"""All that the differential test knows of the engine's insides: what it tunes, and how it sees what was used."""

import pkgutil
from collections import Counter
from contextlib import contextmanager

import pytest

from simsql._backends.duckdb.inspector import Inspector
from simsql._backends.queries import Queries
from simsql._pattern.features import Feature, features
from simsql._plan import ir, operators, partners, passes

# Values at which graphs of some thirty edges lie on either side of each threshold.
SCALED = {
    "_plan.passes.sweep.ROWS_PER_DUTY": (0, 2),
    "_plan.passes.bit_rounds.ROWS_PER_DUTY": (0, 3, 10),
    "_plan.passes.bit_rounds.MOST_ROUNDS": (1, 2),
    "_plan.passes.bit_rounds.FEWEST_DUTIES": (2, 12),
    "_plan.passes.bit_strings.FEWEST_ROWS_PER_LINK": (1,),
    "_plan.passes.dense_keys.FEWEST_ROWS_PER_LINK": (1,),
    "_plan.passes.distinct_ends.FEWEST_ROWS": (5,),
    "_plan.passes.distinct_ends.LEAST_DEGREE": (0,),
    "_plan.passes.distinct_ends._LEAST_SHARE": (0.3, 0.9),
    "_plan.passes.masked_scan.MANY_MASKS": (0,),
    "_plan.passes.masked_scan._MOST_CANDIDATES": (0.5, 1),
    "_plan.passes.share_scans.MOST_KEPT": (0.3, 2),
    "_plan.passes.skip_reduction.ROWS_PER_DUTY": (0,),
    "_plan.passes.skip_reduction.ROWS_PER_EDGE": (0, 1),
    "_plan.inner._MOST_PASSED": (1,),
    "_plan.bindings.MOST_ROUNDS": (0, 1),
    "_plan.joins.LEAST_COUNTED": (0, 3),
    "_plan.joins._MOST_LEFT_TO_DUCKDB": (1, 2),
    "_plan.joins._FEW_ROWS": (20, 40),
    "_plan.semi_joins.FEW_ROWS": (0, 200),
    "_plan.semi_joins.MOST_KEPT": (0.3, 2, 2),
    "_plan.walks.MOST_STARTS": (1,),
    "_plan.walks.MOST_UNROLLED": (1, 6, 6),
    "_backends.duckdb.inspector.FEWEST_SAMPLED": (5,),
    "_backends.duckdb.runner.FEW_ROWS": (4, 10, 30),
    "_backends.duckdb.sweeps.ROWS_PER_DUTY": (0,),
    "_backends.duckdb.sweeps.MOST_SWEEPS": (1, 4),
    "_backends.duckdb.cascades.MANY_ROWS": (1,),
    "_backends.duckdb.cascades.FEW_ROUNDS": (1,),
    "_backends.duckdb.cascades.FEW_DEPENDENCIES": (1,),
    "_backends.duckdb.waypoints.FIRST_AFTER_SWEEPS": (0, 1),
    "_backends.duckdb.grow.LARGE_ROWS": (0,),
    "_backends.duckdb.grow.MOST_ROUNDS": (1, 2),
    "_backends.duckdb.batches.FIRST_BATCH": (3,),
    "_backends.duckdb.batches.ROWS_PER_DESCENT": (40,),
    "_features.watch.pairs.CAREFUL_ROUNDS": (1, 4),
    "_features.watch.pairs.FEW_ARCS": (0,),
    "_features.watch.pairs.MANY_ARCS": (0,),
    "_features.watch.pairs.MANY_IN_DOUBT": (0,),
}
# So that a summary is always kept and used.
ALWAYS = {
    "_stored.summary.quotient.LARGEST_SHARE": 10,
    "_stored.summary.payoff.FEWEST_MERGED": 0,
    "_stored.summary.payoff.LEAST_MERGED_SHARE": 0,
}
# A strategy is used when its function is called.
CALLED = {
    "sweeps of the rules": "_backends.duckdb.sweeps.Sweeper.sweep",
    "counting supports": "_backends.duckdb.cascades._counted",
    "counting that may be cut short": "_backends.duckdb.cascades._counted_briefly",
    "shortcuts": "_backends.duckdb.cascades._by_shortcuts",
    "contracted shortcuts": "_plan.general.shortcuts.contracted",
    "waypoints": "_backends.duckdb.waypoints.narrowed",
    "batches of balls": "_backends.duckdb.batches._slices",
    "embeddings depth first": "_backends.duckdb.batches._depth_first",
    "a statement per round": "_backends.duckdb.grow._by_rounds",
    "rounds, and then a recursion": "_backends.duckdb.grow._continued",
    "turns in a recursion": "_plan.bindings._Fixpoint._repeated",
    "a kept plan": "_answering.parameterised.Parameterised.filled",
    "a batch's sieve": "_features.batch.sharing._side_by_side",
    "a watch's pairs in doubt": "_features.watch.pairs.Repair._settle",
    "a watch's balls": "_features.watch.balls.repair",
}
# Or when a relation of this kind is printed as SQL.
PRINTED = {
    "a bit string": lambda rows: isinstance(rows, ir.Step) and rows.span,
    "masks left unmerged": lambda rows: isinstance(rows, ir.Masks) and not rows.merged,
    "joins in a fixed order": lambda rows: isinstance(rows, operators.Join) and rows.in_order,
    "a streamed join": lambda rows: isinstance(rows, operators.Join) and rows.streams_left,
    "links merged for a join": lambda rows: isinstance(rows, ir.Step) and rows.name == "pairs",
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
    """Each must be used by some trial. A new pass or kind of relation is among them by itself."""
    return {*CALLED, *PRINTED, *(each.__name__ for each in (*passes.PASSES, *_kinds(ir.Relation)))}


def language():
    return {feature.value for feature in Feature}


def language_of(shape):
    return {feature.value for feature in features(shape)}


@contextmanager
def tuned(rng, share):
    """Scales a `share` of the thresholds, and at times leaves passes out or lies about sizes. Says what it did."""
    tuning = {name: rng.choice(values) for name, values in SCALED.items() if rng.random() < share}
    off = [each for each in passes.PASSES if rng.random() < 0.25] if rng.random() < 0.25 else []
    lies = rng.random() < 0.15
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (tuning | ALWAYS).items():
            patch.setattr(f"simsql.{name}", value)
        patch.setattr(passes, "PASSES", tuple(each for each in passes.PASSES if each not in off))
        if lies:
            patch.setattr(Inspector, "_count", lambda *_: rng.choice([0, 1, 1e3, 1e9]))
            patch.setattr(
                Inspector, "shares", lambda _, scans: [rng.choice([0, 1e-6, 0.2, 1]) for _ in scans]
            )
        yield {"thresholds": tuning, "passes off": [each.__name__ for each in off], "wrong sizes": lies}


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

    def printing(queries, rows, select=Queries.select):
        for each in (rows, *rows.inputs):
            used.update([type(each).__name__, *(name for name, fits in PRINTED.items() if fits(each))])
        return select(queries, rows)

    with pytest.MonkeyPatch.context() as patch:
        for name, path in CALLED.items():
            patch.setattr(f"simsql.{path}", calling(name, pkgutil.resolve_name(f"simsql.{path}")))
        patch.setattr(passes, "PASSES", tuple(map(changing, passes.PASSES)))
        patch.setattr(Queries, "select", printing)
        yield used
