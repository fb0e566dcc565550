"""The steps of a rule file on DuckDB, each into a temporary table."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

import duckdb
from sqlglot import exp

from simsql._backends.duckdb import stencils
from simsql._backends.duckdb.faults import users_fault
from simsql._backends.duckdb.progress import Log
from simsql._backends.steps import StepEvaluator
from simsql._plan.rule_sql import trees
from simsql._plan.rule_sql.program import input_name
from simsql._plan.rule_sql.specialise import Row
from simsql._plan.rule_sql.trees import Source
from simsql._rules.model import Clause, Kind, Step
from simsql._support import sql, tuning
from simsql._support.database import Scratch, Stored

Fixpoint = Callable[["Evaluator", Step], Stored]


@dataclass(frozen=True)
class Evaluator(StepEvaluator):
    scratch: Scratch
    log: Log = field(default_factory=Log)
    _rows: dict[str, list[Row]] = field(default_factory=dict, init=False)
    _sizes: dict[str, int] = field(default_factory=dict, init=False)

    def size(self, name: str) -> int:
        """The rows in the largest table that reading `name` scans. A large input is not counted to its end."""
        step, owner = self.program.rules.steps.get(name), self._owner(name)
        if step is None or name in owner.given:
            if name not in owner._sizes:
                some = sql.query("SELECT 1 FROM $rows", rows=sql.table(name)).limit(
                    tuning.INPUT_COUNT_MAX_ROWS
                )
                [(owner._sizes[name],)] = owner.fetch(sql.query("SELECT count(*) FROM $rows", rows=some))
            return owner._sizes[name]
        if step.kind is Kind.VIEW:
            return max(
                (self.size(read) for clause in self.live(step.clauses) for read in clause.reads), default=0
            )
        return self.table(name).rows

    def rows_of(self, name: str) -> list[Row]:
        """The rows of the table of a `for each`."""
        if self.row and self.row.table == name:
            return [self.row]
        owner = self._owner(name)
        if name not in owner._rows:
            names = self.program.rules.steps[name].columns
            texts: list[exp.Expr] = [sql.cast(column, "TEXT") for column in trees.columns(names)]
            types: list[exp.Expr] = [
                exp.Anonymous(this="typeof", expressions=[column]) for column in trees.columns(names)
            ]
            found = owner.fetch(
                sql.query("SELECT $all FROM $rows ORDER BY 1", all=texts + types, rows=sql.table(name))
            )
            owner._rows[name] = [
                Row(
                    name,
                    dict(zip(names, row, strict=False)),
                    dict(zip(names, row[len(names) :], strict=True)),
                )
                for row in found
            ]
        return owner._rows[name]

    def bound(
        self, purpose: Hashable, clauses: Sequence[Clause], build: Callable[[], exp.Query]
    ) -> exp.Query:
        """`bind(build())`, for a query that follows from `purpose` and what `union` makes of `clauses`."""
        if not self.program.tests.are_trivial and any(clause.has_tests for clause in clauses):
            return self.bind(build())
        rows = (self.rows_of(clause.each) if clause.each else () for clause in clauses)
        fixed = tuple(repr(each) if len(each) <= tuning.FOR_EACH_MAX_COPIES else None for each in rows)
        return stencils.kept((purpose, tuple(clauses), fixed), build).filled(self.table_text)

    def _bound_definition(self, step: Step) -> exp.Query:
        return self.bound(step, self.live(step.clauses) or step.clauses[:1], lambda: self.definition(step))

    def table_text(self, name: str) -> str:
        """What `bind` puts in place of the table `name`."""
        source = self._source(name) or sql.table(name)
        return source.name if isinstance(source, exp.Table) else f"({sql.render(source, spend=True)})"

    def resolve(self, query: exp.Query) -> exp.Query:
        return self.program.over_inputs(self.bind(query))

    def store(self, hint: str, query: exp.Query) -> Stored:
        resolved = self.resolve(query)
        with self.working_on(hint):
            return self.scratch.store(hint, resolved, spend=True)

    @contextmanager
    def working_on(self, name: str) -> Iterator[None]:
        """Book the time to a step, and put a mistake in a user's rule at its line."""
        try:
            with self.log.timing(name):
                yield
        except (duckdb.ProgrammingError, duckdb.DataError) as error:
            if fault := users_fault(self.program, name, error):
                raise fault from error
            raise

    def try_clause(self, step: Step, clause: Clause) -> None:
        """Have DuckDB check the names and types in `clause`, without computing anything."""
        query = trees.redirect(self.program.query(clause), lambda table: self._any_source(table.name))
        self.scratch.database.columns(self.program.over_inputs(trees.named(query, step.columns)))

    def _input(self, name: str) -> Source:
        return sql.table(input_name(name))

    def _evaluate(self, step: Step) -> Stored:
        if step.kind not in self.fixpoints and self._only_groups(step):
            query = self._bound_definition(step)
            with self.scratch.database.grouping_in_arrays():
                stored = self.store(step.name, query)
        else:
            stored = super()._evaluate(step)
        self.log.rows[step.name] = self.log.rows.get(step.name, 0) + stored.rows
        return stored

    def _only_groups(self, step: Step) -> bool:
        """Whether a built-in `step` reads a view that groups rows only to have each once."""
        steps, live = self.program.rules.steps, self.live(step.clauses)
        reads = (steps.get(name) for clause in live if clause.place.built_in for name in clause.reads)
        views = (read for read in reads if read and read.kind is Kind.VIEW)
        return any(clause.only_groups for view in views for clause in view.clauses)
