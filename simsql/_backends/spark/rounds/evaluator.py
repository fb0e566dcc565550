"""The evaluator, with Spark for the steps that read the graph and DuckDB for those of the pattern alone."""

from collections.abc import Callable
from dataclasses import dataclass, field

from pyspark.sql import DataFrame
from sqlglot import exp

from simsql._backends.duckdb.evaluator import Evaluator
from simsql._backends.spark import dialect
from simsql._backends.spark.rounds import loops, preparing
from simsql._backends.spark.tables import SparkTables
from simsql._backends.steps import StepEvaluator
from simsql._plan.rule_sql.shrink import Demand
from simsql._plan.rule_sql.specialise import Row
from simsql._plan.rule_sql.trees import Source
from simsql._rules.model import Kind, Step
from simsql._support import sql
from simsql._support.database import Stored


@dataclass(frozen=True)
class SparkEvaluator(StepEvaluator):
    scratch: SparkTables
    facts: Evaluator = field(kw_only=True)
    _constants: dict[str, str] = field(default_factory=dict, kw_only=True)

    def frame(self, name: str) -> DataFrame:
        return self.scratch.work.frame(self.resolve(sql.select_all(sql.table(name))))

    def is_empty(self, name: str) -> bool:
        return self.facts.is_empty(name) if self._is_fact(name) else super().is_empty(name)

    def rows_of(self, name: str) -> list[Row]:
        """Only a lone row is written into a clause, as each copy of one would scan its tables again."""
        rows = self.facts.rows_of(name) if self._is_fact(name) else []
        return rows if len(rows) == 1 else []

    def _input(self, name: str) -> Source:
        rows = self.program.inputs[name]
        # What a plan hands over is finished text.
        return dialect.parsed(sql.render(rows)) if name in self.program.rules.handed else rows.copy()

    def _is_fact(self, name: str) -> bool:
        program = self.program
        return (name in program.rules.steps or name in program.inputs) and program.rules.is_static(name)

    def _source(self, name: str) -> Source | None:
        if self._is_fact(name):
            if name not in self._constants:
                rows = self.scratch.work.frame(preparing.constants(self.facts, name))
                self._constants[name] = self.scratch.work.view(rows, name)
            return sql.table(self._constants[name])
        return super()._source(name)

    def _any_source(self, name: str) -> Source | None:
        return self._source(name) if self._is_fact(name) else super()._any_source(name)


def _shrink(evaluator: SparkEvaluator, step: Step) -> Stored:
    demands = [Demand(evaluator.program, step, clause) for clause in step.asking(evaluator.is_empty)]
    return _settled(evaluator, step, loops.shrinking(step, demands))


def _grow(evaluator: SparkEvaluator, step: Step) -> Stored:
    return grown(evaluator, step, evaluator.union(evaluator.live(step.base)))


def grown(evaluator: SparkEvaluator, step: Step, base: exp.Query) -> Stored:
    clauses = evaluator.live(step.recursion, but=step.name)
    return _settled(evaluator, step, loops.growing(step, base, evaluator.union(clauses) if clauses else None))


def _settled(evaluator: SparkEvaluator, step: Step, loop: loops.Loop) -> Stored:
    def store(query: exp.Query, state: Stored) -> Stored:
        with evaluator.assuming({step.name: state.table()}) as inner:
            return inner.store(step.name, query)

    return loop.run(evaluator.scratch, evaluator.store(step.name, loop.start), store)


FIXPOINTS: dict[Kind, Callable[[SparkEvaluator, Step], Stored]] = {Kind.SHRINK: _shrink, Kind.GROW: _grow}
