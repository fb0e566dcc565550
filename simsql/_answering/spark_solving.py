"""Running a question's plan on Spark."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any

from pyspark.sql import DataFrame

from simsql._answering.planning import QueryPlan, planned
from simsql._answering.question import Question
from simsql._answering.solving import may_pass_as_written
from simsql._backends.queries import bracketed
from simsql._backends.spark import strategies
from simsql._backends.spark.errors import CONDITION_FAULT, as_our_errors
from simsql._backends.spark.fragments import algorithms, placement
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.rounds.on_spark import evaluator_for
from simsql._backends.spark.runner import SparkRunner
from simsql._backends.spark.strategies import Distribution, Found, Task
from simsql._backends.steps import StepEvaluator
from simsql._pattern.features import UnsupportedError, features
from simsql._pattern.shape import Returning
from simsql._plan.catalog import Catalog
from simsql._plan.outputs import Output
from simsql._plan.rule_answer import RuleAnswer
from simsql._plan.rule_sql.inputs import PatternTests
from simsql._plan.rule_sql.program import Program
from simsql._support import tuning
from simsql._support.errors import SimsqlError

# Spark has these as text, which sorts as they do.
_SORTED_AS_TEXT = ("UUID", "TIME")


def solved(
    graph: SparkGraph, question: Question, distribution: Distribution, *, counting: bool = False
) -> Found:
    """With `counting`, the embeddings that a join finds are counted and not listed."""
    if features(question.shape) or _suits_faster_forms(graph, question, distribution):
        try:
            with as_our_errors():
                return _Run(graph, question, distribution).found(counting=counting)
        except SimsqlError as error:
            if not (may_pass_as_written(question.shape) and CONDITION_FAULT in str(error.__cause__)):
                raise
    return _Run(graph, question, distribution).found(as_written=True)


def _suits_faster_forms(graph: SparkGraph, question: Question, distribution: Distribution) -> bool:
    shape = question.shape
    # A join has no fragments, so for those the rule's own search is needed.
    if distribution.asks_for_fragments and question.is_join and question.forms.is_injective:
        return False
    has_choices = (
        question.is_join
        or PatternTests(shape, "").has_conditions
        or sum(not table.is_reversed for table in graph.tables.edge_tables) > 1
    )
    return len(shape.edges) <= (
        tuning.SPARK_MAX_PLANNED_EDGES if has_choices else tuning.SPARK_MAX_PLANNED_PLAIN_EDGES
    )


class _Run:
    def __init__(self, graph: SparkGraph, question: Question, distribution: Distribution) -> None:
        self.graph, self.question, self.distribution = graph, question, distribution
        self.runner = SparkRunner(graph, self._by_rules)
        self.stats: dict[str, Any] = {}
        """Of the strategy that has run the rules, if one has."""

    def found(self, *, counting: bool = False, as_written: bool = False) -> Found:
        graph, question, clause = self.graph, self.question, self.question.shape.returning
        is_counted = counting and question.answer.numbered and not clause
        output = Output.COUNTED if is_counted else Output.UNNUMBERED
        plan = planned(question, graph.tables, self.runner, output, as_written=as_written)
        if isinstance(plan.rows, RuleAnswer):
            return Found(self._by_rules(plan.rows), self.stats)
        if self.distribution.partition_by is not None:
            placement.node_values(graph, self.distribution.partition_by)  # Only to check its name.
        text = self.runner.queries.text(plan.rows)
        if plan.is_join and not (clause or is_counted):
            pairs = (
                f"{{'u': CAST({u} AS SMALLINT), 'v': {name}}}" for u, name in enumerate(plan.rows.columns, 1)
            )
            text = f"SELECT [{', '.join(pairs)}] AS pairs FROM {bracketed(text)}"
        types = self._types(plan, clause) if clause else None
        return Found(graph.work.frame(text), self.stats or self._own_stats(plan), types, is_counted)

    def _by_rules(self, rows: RuleAnswer) -> DataFrame:
        evaluator = evaluator_for(self.graph, rows.program(self.runner.queries.text))
        task = Task(self.graph, rows.pattern, rows.answer, evaluator, rows.is_settled)
        found = strategies.named(self.distribution.chosen)(task, self.distribution)
        self.stats = found.stats
        return found.rows

    def _own_stats(self, plan: QueryPlan) -> dict[str, Any]:
        rounds, chosen = self.runner.tables.rounds, self.distribution.chosen
        if plan.is_join or self.question.shape.returning:
            reason = "this answer is found by a join"
        elif rounds:
            reason = algorithms.HOP_RANGE_OBSTACLE
        else:
            return {"strategy": chosen, "rounds": 0} | ({"rows_dealt": 0} if chosen == "fragments" else {})
        fallback = {"fallback": reason} if self.distribution.asks_for_fragments else {}
        return {"strategy": "rounds", "rounds": rounds, **fallback}

    def _types(self, plan: QueryPlan, clause: Returning) -> dict[str, str]:
        """DuckDB's, for the items c0, c1… and the keys k0, k1… of their order."""
        columns = self.runner.queries.computed(plan.rows)
        for key in (columns[f"k{n}"] for n in range(len(clause.order))):
            if not (key.is_plain or key.type in _SORTED_AS_TEXT):
                raise UnsupportedError(
                    f"Spark cannot ORDER BY a value of the type {key.type}. Cast it, or use DuckDB."
                )
        groups = (columns[f"c{n}"] for n, item in enumerate(clause.items) if not item.aggregates)
        if (clause.distinct or clause.aggregates) and any("INTERVAL" in each.type for each in groups):
            raise UnsupportedError("Spark cannot group by an INTERVAL. Group by its epoch(…), or use DuckDB.")
        return {name: operand.type for name, operand in columns.items()}


@dataclass(frozen=True)
class Probe:
    """For `diagnosis.reason`."""

    graph: SparkGraph

    def has_rows(self, question: Question) -> bool:
        with as_our_errors():
            return not solved(self.graph, question, Distribution()).rows.isEmpty()

    def evaluating(self, program: Callable[[Catalog], Program]) -> AbstractContextManager[StepEvaluator]:
        return nullcontext(evaluator_for(self.graph, program(self.graph.tables)))
