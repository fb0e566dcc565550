"""Evaluating steps on demand, each into a temporary table."""

import time
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any, Self

import duckdb
from sqlglot import exp

from simsql._backends.duckdb import stencils
from simsql._backends.duckdb.faults import users_fault
from simsql._backends.duckdb.progress import Log
from simsql._plan.general import trees
from simsql._plan.general.program import MOST_COPIES, Program, input_name
from simsql._plan.general.specialise import Row
from simsql._plan.general.trees import Source
from simsql._rules.model import Clause, Kind, Step
from simsql._support import sql
from simsql._support.database import Scratch, Stored
from simsql._support.errors import SimsqlError

Fixpoint = Callable[["Evaluator", Step], Stored]
PLENTY = 500_000


class RefusedError(SimsqlError):
    """The rules themselves have refused the pattern."""


@dataclass(frozen=True)
class Evaluator:
    program: Program
    scratch: Scratch
    fixpoints: Mapping[Kind, Fixpoint]
    log: Log = field(default_factory=Log)
    outer: "Evaluator | None" = None
    given: Mapping[str, Source] = field(default_factory=dict)
    row: Row | None = None
    stored: dict[str, Stored] = field(default_factory=dict)
    _stand_ins: dict[str, Stored] = field(default_factory=dict)
    _rows: dict[str, list[Row]] = field(default_factory=dict)
    _sizes: dict[str, int] = field(default_factory=dict)

    @contextmanager
    def assuming(self, given: Mapping[str, Source], row: Row | None = None) -> Iterator[Self]:
        """An evaluator for which the `given` steps have other rows, and `for each` means `row`."""
        inner = replace(self, outer=self, given=given, row=row, stored={}, _stand_ins={}, _rows={}, _sizes={})
        yield inner
        for stored in {*inner.stored.values(), *inner._stand_ins.values()}:
            self.scratch.drop(stored)

    def enforce_refusals(self, *, static: bool) -> None:
        rules = self.program.rules
        for step in rules.of_kind(Kind.REFUSE):
            if rules.is_static(step.name) == static and not self.is_empty(step.name):
                for message, *_ in self.fetch(
                    sql.query("FROM $rows ORDER BY 1 LIMIT 1", rows=sql.table(step.name))
                ):
                    raise RefusedError(message)

    def table(self, name: str) -> Stored:
        """The rows of a step, computed the first time."""
        owner = self._owner(name)
        if name not in owner.stored:
            step = self.program.rules.steps[name]
            if owner._is_barren(step):
                return owner._stand_in(name)
            owner.stored[name] = owner._evaluate(step)
        return owner.stored[name]

    def is_empty(self, name: str) -> bool:
        """Whether `name` is known to have no rows. Inputs are never scanned to find out."""
        step, owner = self.program.rules.steps.get(name), self._owner(name)
        if step is None or name in owner.given:
            return False
        if name not in owner.stored and owner._is_barren(step):
            return True
        return step.kind is not Kind.VIEW and self.table(name).rows == 0

    def size(self, name: str) -> int:
        """The rows in the largest table that reading `name` scans. Inputs are counted up to `PLENTY`."""
        step, owner = self.program.rules.steps.get(name), self._owner(name)
        if step is None or name in owner.given:
            if name not in owner._sizes:
                some = sql.query("SELECT 1 FROM $rows", rows=sql.table(name)).limit(PLENTY)
                [(owner._sizes[name],)] = owner.fetch(sql.query("SELECT count(*) FROM $rows", rows=some))
            return owner._sizes[name]
        if step.kind is Kind.VIEW:
            return max(
                (self.size(read) for clause in self.live(step.clauses) for read in clause.reads), default=0
            )
        return self.table(name).rows

    def live(self, clauses: Sequence[Clause], but: str = "") -> list[Clause]:
        """The clauses that can yield rows. The pattern is asked first, so that it can spare a scan."""
        is_static = self.program.rules.is_static

        def can_yield(clause: Clause) -> bool:
            needs = sorted(clause.needs, key=lambda name: not is_static(name))
            return not any(self.is_empty(name) for name in needs if name != but)

        return [clause for clause in clauses if can_yield(clause)]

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

    def union(self, clauses: Sequence[Clause]) -> exp.Query:
        """The rows of `clauses`, as a query that still reads steps by name."""
        return sql.union_all([self.program.query(c, self.rows_of(c.each) if c.each else ()) for c in clauses])

    def bound(
        self, purpose: Hashable, clauses: Sequence[Clause], build: Callable[[], exp.Query]
    ) -> exp.Query:
        """`bind(build())`, for a query that follows from `purpose` and what `union` makes of `clauses`."""
        if not self.program.tests.are_trivial and any(clause.has_tests for clause in clauses):
            return self.bind(build())
        rows = (self.rows_of(clause.each) if clause.each else () for clause in clauses)
        fixed = tuple(repr(each) if len(each) <= MOST_COPIES else None for each in rows)
        return stencils.kept((purpose, tuple(clauses), fixed), build).filled(self.table_text)

    def definition(self, step: Step) -> exp.Query:
        """The rows of a view or a derive, as a query that still reads steps by name."""
        return trees.named(self.union(self.live(step.clauses) or step.clauses[:1]), step.columns)

    def _bound_definition(self, step: Step) -> exp.Query:
        return self.bound(step, self.live(step.clauses) or step.clauses[:1], lambda: self.definition(step))

    def table_text(self, name: str) -> str:
        """What `bind` puts in place of the table `name`."""
        source = self._source(name) or sql.table(name)
        return source.name if isinstance(source, exp.Table) else f"({sql.render(source, spend=True)})"

    def resolve(self, query: exp.Query) -> exp.Query:
        """Make `query`, which reads steps and inputs by name, ready to run. It computes those steps."""
        return self.program.over_inputs(self.bind(query))

    def bind(self, query: exp.Query) -> exp.Query:
        """`resolve`, but without the definitions of the inputs."""
        return trees.redirect(query, lambda table: self._source(table.name))

    def store(self, hint: str, query: exp.Query) -> Stored:
        resolved = self.resolve(query)
        with self.working_on(hint):
            return self.scratch.store(hint, resolved, spend=True)

    def fetch(self, query: exp.Query) -> list[tuple[Any, ...]]:
        return self.scratch.rows(self.resolve(query), spend=True)

    @contextmanager
    def working_on(self, name: str) -> Iterator[None]:
        """Book the time to a step, and put a mistake in a user's rule at its line."""
        self.log.doing = name
        started = time.perf_counter()
        try:
            yield
        except (duckdb.ProgrammingError, duckdb.DataError) as error:
            if fault := users_fault(self.program, name, error):
                raise fault from error
            raise
        finally:
            self.log.seconds[name] = self.log.seconds.get(name, 0.0) + time.perf_counter() - started

    def try_clause(self, step: Step, clause: Clause) -> None:
        """Have DuckDB check the names and types in `clause`, without computing anything."""
        query = trees.redirect(self.program.query(clause), lambda table: self._any_source(table.name))
        self.scratch.database.columns(self.program.over_inputs(trees.named(query, step.columns)))

    def _owner(self, name: str) -> "Evaluator":
        """The outermost evaluator for which `name` has the rows that it has here."""
        affected = name in self.given or not self.program.rules.upstream(name).isdisjoint(self.given)
        return self if affected or self.outer is None else self.outer._owner(name)

    def _source(self, name: str) -> Source | None:
        step, owner = self.program.rules.steps.get(name), self._owner(name)
        if name in owner.given:
            return owner.given[name].copy()
        if step is None:
            return sql.table(input_name(name)) if name in self.program.inputs else None
        if step.kind is Kind.VIEW and not self.is_empty(name):
            return self._bound_definition(step)
        return sql.table(self.table(name).name)

    def _is_barren(self, step: Step) -> bool:
        """Whether `step` is empty because something that it needs is."""
        return self.is_empty(step.seed) if step.seed else not self.live(step.base)

    def _evaluate(self, step: Step) -> Stored:
        if step.kind in self.fixpoints:
            stored = self.fixpoints[step.kind](self, step)
        else:
            query = self._bound_definition(step)
            with self.scratch.database.grouping_in_arrays() if self._only_groups(step) else nullcontext():
                stored = self.store(step.name, query)
        self.log.rows[step.name] = self.log.rows.get(step.name, 0) + stored.rows
        return stored

    def _only_groups(self, step: Step) -> bool:
        """Whether a built-in `step` reads a view that groups rows only to have each once."""
        steps, live = self.program.rules.steps, self.live(step.clauses)
        reads = (steps.get(name) for clause in live if clause.place.built_in for name in clause.reads)
        views = (read for read in reads if read and read.kind is Kind.VIEW)
        return any(clause.only_groups for view in views for clause in view.clauses)

    def _stand_in(self, name: str) -> Stored:
        """An empty table with the columns of a step, made without computing anything that it reads."""
        if name not in self._stand_ins:
            step = self.program.rules.steps[name]
            parts = [self.program.query(clause) for clause in step.base]
            query = sql.select_all(sql.table(step.seed)) if step.seed else sql.union_all(parts)
            trees.redirect(query, lambda table: self._owner(table.name)._any_source(table.name))
            self._stand_ins[name] = self.store(
                name, sql.select_all(trees.named(query, step.columns)).limit(0)
            )
        return self._stand_ins[name]

    def _any_source(self, name: str) -> Source | None:
        if name in self.given or name not in self.program.rules.steps:
            return self._source(name)
        return sql.table((self.stored.get(name) or self._stand_in(name)).name)
