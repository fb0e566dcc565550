"""One question by the strategy `rounds`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from pyspark.sql import DataFrame
from pyspark.sql import functions as fn

from simsql._backends.duckdb.dataset import evaluating
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.rounds import preparing
from simsql._backends.spark.rounds.conditions import SparkTests
from simsql._backends.spark.rounds.evaluator import FIXPOINTS, SparkEvaluator, grown
from simsql._backends.spark.strategies import Distribution, Found, Task
from simsql._backends.spark.tables import SparkTables
from simsql._plan.rule_sql import trees
from simsql._plan.rule_sql.answers import Form
from simsql._plan.rule_sql.inputs import PatternTests
from simsql._plan.rule_sql.program import Program
from simsql._rules.model import ANSWER, Kind, Step
from simsql._support import sql, tuning
from simsql._support.database import Database


def run(task: Task, distribution: Distribution) -> Found:
    evaluator, answer = task.evaluator, task.answer
    evaluator.facts.enforce_refusals(static=True)
    batched, limit, stats = evaluator.program.rules.batched, answer.options.limit, {}
    if limit and batched and evaluator.live(batched.base):
        rows = _first(evaluator, batched, limit, answer.is_distinct)
    else:
        evaluator.enforce_refusals(static=False)
        rows = evaluator.frame(ANSWER)
        if answer.form is Form.RANKS:
            stats = evaluator.own_stats()
    return Found(rows, {**stats, "strategy": "rounds", "rounds": evaluator.scratch.rounds})


def evaluator_for(
    graph: SparkGraph, program: Program, given: Mapping[str, DataFrame] | None = None
) -> SparkEvaluator:
    """It lasts as long as the graph's work. `given` is further inputs, or steps that are known already."""
    work, tests = graph.work, program.tests
    assert isinstance(tests, PatternTests)
    return SparkEvaluator(
        replace(
            program,
            rules=preparing.portable(program.rules),
            tests=SparkTests(tests.shape, tests.id_column, graph),
        ),
        SparkTables(work),
        FIXPOINTS,
        given={name: sql.table(work.view(rows, name)) for name, rows in (given or {}).items()},
        facts=work.until_the_end.enter_context(evaluating(Database.given(None), program, {})),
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
    frame = tables.work.frame(starts.select())
    place = fn.pmod(fn.xxhash64(*frame.columns), fn.lit(max(starts.rows, 1)))
    low, high = 0, min(limit, tuning.SPARK_FIRST_BATCH_ROWS) * tuning.SPARK_BATCH_GROWTH_RATIO
    while low < starts.rows or low == 0:
        rows = sql.table(tables.work.view(frame.where((place >= low) & (place < high)), step.name))
        if step.kind is Kind.GROW:
            rows = grown(evaluator, step, sql.select_all(rows)).table()
        with evaluator.assuming({step.name: rows}) as batch:
            yield batch
        low, high = high, high * tuning.SPARK_BATCH_GROWTH_RATIO
