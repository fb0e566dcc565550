"""The evaluator, with Spark for the steps that read the graph and DuckDB for those of the pattern alone."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyspark.sql import DataFrame
from sqlglot import exp

from simsql._backends.duckdb.evaluator import Evaluator, Fixpoint
from simsql._backends.spark import dialect
from simsql._backends.spark.rounds import loops, preparing
from simsql._backends.spark.work import Held, Work
from simsql._plan.general import trees
from simsql._plan.general.shrink import Demand
from simsql._plan.general.specialise import Row
from simsql._plan.general.trees import Source
from simsql._rules.model import Clause, Kind, Step
from simsql._support import sql
from simsql._support.database import Database, Scratch, Stored


class Tables(Scratch):
    """The tables of one piece of work, held by the executors and read through views."""

    def __init__(self, work: Work, database: Database) -> None:
        super().__init__(database)
        self.work = work
        self.rounds = 0
        self._held: dict[str, Held] = {}

    def frame(self, query: exp.Expr | str) -> DataFrame:
        assert not isinstance(query, str), "DuckDB's text is not Spark's"
        self.statements += 1
        return self.work.spark.sql(dialect.render(query))

    def rows(self, statement: exp.Expr | str, *, spend: bool = False) -> list[tuple[Any, ...]]:
        return [tuple(row) for row in self.frame(statement).collect()]

    def store(self, hint: str, query: exp.Query | str, *, spend: bool = False) -> Stored:
        held = self.work.store(self.frame(query))
        self._held[name := self.work.view(held.frame, hint)] = held
        return Stored(name, held.rows)

    def drop(self, stored: Stored) -> None:
        self.work.drop(self._held.pop(stored.name))


@dataclass(frozen=True)
class SparkEvaluator(Evaluator):
    scratch: Tables
    facts: Evaluator = field(kw_only=True)
    _constants: dict[str, str] = field(default_factory=dict)

    def frame(self, name: str) -> DataFrame:
        return self.scratch.frame(self.resolve(sql.select_all(sql.table(name))))

    def is_empty(self, name: str) -> bool:
        return self.facts.is_empty(name) if self._is_fact(name) else super().is_empty(name)

    def rows_of(self, name: str) -> list[Row]:
        """Only a lone row is written into a clause, as each copy of one would scan its tables again."""
        rows = self.facts.rows_of(name) if self._is_fact(name) else []
        return rows if len(rows) == 1 else []

    def bound(
        self, purpose: Hashable, clauses: Sequence[Clause], build: Callable[[], exp.Query]
    ) -> exp.Query:
        return self.bind(build())

    def resolve(self, query: exp.Query) -> exp.Query:
        return self.bind(query)

    def _is_fact(self, name: str) -> bool:
        program = self.program
        return (name in program.rules.steps or name in program.inputs) and program.rules.is_static(name)

    def _source(self, name: str) -> Source | None:
        if self._is_fact(name):
            if name not in self._constants:
                rows = self.scratch.frame(preparing.constants(self.facts, name))
                self._constants[name] = self.scratch.work.view(rows, name)
            return sql.table(self._constants[name])
        if name in self.program.inputs:
            return self.program.inputs[name].copy()
        return super()._source(name)

    def _any_source(self, name: str) -> Source | None:
        return self._source(name) if self._is_fact(name) else super()._any_source(name)


def _shrink(evaluator: Evaluator, step: Step) -> Stored:
    demands = [Demand(evaluator.program, step, clause) for clause in step.asking(evaluator.is_empty)]
    return _settled(evaluator, step, loops.shrinking(step, demands))


def _grow(evaluator: Evaluator, step: Step) -> Stored:
    return grown(evaluator, step, evaluator.union(evaluator.live(step.base)))


def grown(evaluator: Evaluator, step: Step, base: exp.Query) -> Stored:
    clauses = evaluator.live(step.recursion, but=step.name)
    return _settled(evaluator, step, loops.growing(step, base, evaluator.union(clauses) if clauses else None))


def _settled(evaluator: Evaluator, step: Step, loop: loops.Loop) -> Stored:
    tables = evaluator.scratch
    assert isinstance(tables, Tables)
    state = change = evaluator.store(step.name, loop.start)
    while loop.change and state.rows:
        tables.rounds += 1
        spent = {state, change}
        with evaluator.assuming({step.name: state.table()}) as inner:
            change = inner.store(step.name, trees.reading(loop.change.copy(), loops.CHANGE, change.table()))
            if not change.rows:
                break
            state = inner.store(step.name, trees.reading(loop.changed.copy(), loops.CHANGE, change.table()))
        for stored in spent:
            tables.drop(stored)
    return state


FIXPOINTS: dict[Kind, Fixpoint] = {Kind.SHRINK: _shrink, Kind.GROW: _grow}
