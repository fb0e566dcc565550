"""One question by the strategy `rounds`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from pyspark.sql import DataFrame
from pyspark.sql import functions as fn

from simsql._backends.duckdb import collect
from simsql._backends.duckdb.dataset import evaluating
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.rounds import conditions, preparing
from simsql._backends.spark.rounds.evaluator import FIXPOINTS, SparkEvaluator, Tables, grown
from simsql._backends.spark.strategies import Found, Plan
from simsql._backends.spark.work import Work
from simsql._pattern.shape import Reduced
from simsql._plan.general import trees
from simsql._plan.general.answers import Answer, Form
from simsql._plan.general.program import Program
from simsql._rules.model import ANSWER, Kind, Rules, Step
from simsql._support import sql
from simsql._support.database import Database

# Under a limit, each batch is this many times the size of all before it.
_GROWTH = 16
_FIRST_BATCH = 1000


def run(work: Work, graph: SparkGraph, pattern: Reduced, answer: Answer, plan: Plan) -> Found:
    evaluator = evaluator_for(work, graph, answer.rules, pattern, lower_bounds=answer.options.lower_bounds)
    evaluator.facts.enforce_refusals(static=True)
    batched = next((step for step in answer.rules.steps.values() if step.batched), None)
    limit, stats = answer.options.limit, {}
    if limit and batched and batched.name in answer.rules.upstream(ANSWER) and evaluator.live(batched.base):
        rows = _first(evaluator, batched, limit, collect.is_distinct(answer))
    else:
        evaluator.enforce_refusals(static=False)
        rows = evaluator.frame(ANSWER)
        if answer.form is Form.RANKS:
            stats = collect.own_stats(evaluator)
    return Found(rows, {**stats, "strategy": "rounds", "rounds": evaluator.scratch.rounds}, evaluator)


def evaluator_for(
    work: Work,
    graph: SparkGraph,
    rules: Rules,
    pattern: Reduced,
    given: Mapping[str, DataFrame] | None = None,
    *,
    lower_bounds: bool = False,
) -> SparkEvaluator:
    """It lasts as long as the work. `given` is further inputs, or steps that are known already."""
    program = Program.build(rules, pattern, graph.tables, lower_bounds=lower_bounds)
    database = Database.given(None)
    facts = work.until_the_end.enter_context(evaluating(database, program, {}))
    tests = conditions.GuardedTests(conditions.delegated(work, graph, pattern.shape), graph.tables.id_column)
    return SparkEvaluator(
        replace(program, rules=preparing.portable(rules), tests=tests),
        Tables(work, database),
        FIXPOINTS,
        facts.log,
        given={name: sql.table(work.view(rows, name)) for name, rows in (given or {}).items()},
        facts=facts,
    )


def _first(evaluator: SparkEvaluator, batched: Step, limit: int, distinct: bool) -> DataFrame:
    """At least `limit` rows of the answer, if it has as many, from as few batches as will do."""
    work, found = evaluator.scratch.work, None
    for batch in _batches(evaluator, batched, limit):
        batch.enforce_refusals(static=False)
        rows = batch.frame(ANSWER).union(found.frame) if found else batch.frame(ANSWER)
        found = work.store(rows.distinct() if distinct else rows)
        if found.rows >= limit:
            break
    assert found
    return found.frame


def _batches(evaluator: SparkEvaluator, step: Step, limit: int) -> Iterator[SparkEvaluator]:
    """Of a grow, it is the first rows that are divided."""
    tables = evaluator.scratch
    starts = evaluator.store(step.name, trees.named(evaluator.union(evaluator.live(step.base)), step.columns))
    frame = tables.frame(starts.select())
    place = fn.pmod(fn.xxhash64(*frame.columns), fn.lit(max(starts.rows, 1)))
    low, high = 0, min(limit, _FIRST_BATCH) * _GROWTH
    while low < starts.rows or low == 0:
        rows = sql.table(tables.work.view(frame.where((place >= low) & (place < high)), step.name))
        if step.kind is Kind.GROW:
            rows = grown(evaluator, step, sql.select_all(rows)).table()
        with evaluator.assuming({step.name: rows}) as batch:
            yield batch
        low, high = high, high * _GROWTH
