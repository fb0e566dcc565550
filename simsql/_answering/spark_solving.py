"""Running a question on Spark: its plan, and then a strategy for whatever steps of the rules are still needed."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from simsql._answering.minimize import reduced_for
from simsql._answering.planning import Planned, planned
from simsql._answering.question import EMBEDDINGS, Question
from simsql._backends.queries import returning
from simsql._backends.queries.handover import numbered_nodes
from simsql._backends.spark import joined, strategies
from simsql._backends.spark.errors import CONDITION_FAULT, as_our_errors
from simsql._backends.spark.fragments import placement
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.rounds.on_spark import evaluator_for
from simsql._backends.spark.runner import SparkRunner
from simsql._backends.spark.strategies import Distribution, Found, Task
from simsql._backends.spark.tables import SparkTables
from simsql._backends.steps import StepEvaluator
from simsql._pattern.features import features
from simsql._plan.catalog import Catalog
from simsql._plan.general.inputs import PatternTests
from simsql._plan.general.program import Program
from simsql._plan.returning import Maps, Returned
from simsql._support import tuning
from simsql._support.errors import SimsqlError


def solved(
    graph: SparkGraph, question: Question, distribution: Distribution, *, counting: bool = False
) -> tuple["Run", Found]:
    """With `counting`, the embeddings that a join finds are not listed: the one row is their number."""
    shape, runner = question.shape, SparkRunner(graph, SparkTables(graph.work))
    is_plain = not features(shape)
    if not is_plain or _suits_a_plan(graph, question, distribution):
        try:
            with as_our_errors():
                run = Run(
                    question, runner, planned(question, graph.tables, runner, counting=counting), counting
                )
                return run, run.found(distribution)
        except SimsqlError as error:
            # A plan tests an edge's condition in its scan, and the general form only between candidates.
            may_pass = is_plain and any(edge.condition for edge in shape.edges)
            if not (may_pass and CONDITION_FAULT in str(error.__cause__)):
                raise
    run = Run(question, runner, None)
    return run, run.found(distribution)


def _suits_a_plan(graph: SparkGraph, question: Question, distribution: Distribution) -> bool:
    shape = question.shape
    # A join has no fragments, so for those the rule's own search is needed.
    if distribution.asks_for_fragments and question.is_under("isomorphism"):
        return False
    has_choices = (
        question.is_under(*EMBEDDINGS)
        or PatternTests(shape, "").has_conditions
        or sum(not table.is_reversed for table in graph.tables.edge_tables) > 1
    )
    return len(shape.edges) <= (
        tuning.SPARK_MAX_PLANNED_EDGES if has_choices else tuning.SPARK_MAX_PLANNED_PLAIN_EDGES
    )


@dataclass(frozen=True)
class Run:
    question: Question
    runner: SparkRunner
    planned: Planned | None
    """None if the rules run in the general form."""
    counting: bool = False

    @property
    def is_counted(self) -> bool:
        found = self.planned
        return (
            self.counting and self.question.answer.numbered and bool(found and isinstance(found.joined, Maps))
        )

    @cached_property
    def task(self) -> Task:
        question, graph, found = self.question, self.runner.graph, self.planned
        if found:
            evaluator = evaluator_for(graph, found.program(self.runner.queries))
            return Task(
                graph, found.pattern, question.answer, evaluator, found.has_duties and found.plan.is_settled
            )
        pattern = reduced_for(question.rules, question.shape)
        program = Program.build(
            question.rules, pattern, graph.tables, lower_bounds=question.options.lower_bounds
        )
        return Task(graph, pattern, question.answer, evaluator_for(graph, program))

    def found(self, distribution: Distribution) -> Found:
        graph, found = self.runner.graph, self.planned
        if not (found and (found.joined or found.is_the_answer)):
            by_rules = strategies.named(distribution.chosen)(self.task, distribution)
            if not (found and self.question.shape.returning):
                return by_rules
            name = graph.work.view(graph.work.store(by_rules.rows).frame, "answer")
            graph.shadow.add(name, {"u": "SMALLINT", "v": graph.id_type})
            return self._joined(found.returned_from(name), by_rules.stats)
        if distribution.partition_by is not None:
            placement.node_values(graph, distribution.partition_by)  # Only to check its name.
        if found.joined:
            fallback = (
                {"fallback": "this answer is found by a join"} if distribution.asks_for_fragments else {}
            )
            return self._joined(found.joined, {"strategy": "rounds", "rounds": 0, **fallback})
        rows = graph.work.frame(numbered_nodes(found.matches, self.runner.queries))
        is_total = all(found.costs.size(nodes) for nodes in found.matches)
        stats = {"strategy": distribution.chosen, "rounds": 0} | (
            {"rows_dealt": 0} if distribution.chosen == "fragments" else {}
        )
        return Found(rows if is_total else rows.limit(0), stats)

    def _joined(self, rows: Maps | Returned, stats: dict[str, Any]) -> Found:
        runner, work = self.runner, self.runner.graph.work
        if isinstance(rows, Returned):
            text, types = joined.returned(rows, runner)
            return Found(work.frame(text), stats, types=types)
        text = returning.counted(rows, runner.queries) if self.is_counted else joined.maps(rows, runner)
        return Found(work.frame(text), stats)


@dataclass(frozen=True)
class Probe:
    """For `diagnosis.reason`."""

    graph: SparkGraph

    def has_rows(self, question: Question) -> bool:
        with as_our_errors():
            return not solved(self.graph, question, Distribution())[1].rows.isEmpty()

    def evaluating(self, program: Callable[[Catalog], Program]) -> AbstractContextManager[StepEvaluator]:
        return nullcontext(evaluator_for(self.graph, program(self.graph.tables)))
