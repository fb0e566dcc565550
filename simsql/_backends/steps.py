"""Evaluating the steps of a rule file on demand. An engine says where rows are kept, and how it loops."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self

from sqlglot import exp

from simsql._plan.rule_sql import trees
from simsql._plan.rule_sql.program import Program
from simsql._plan.rule_sql.specialise import Row
from simsql._plan.rule_sql.trees import Source
from simsql._rules.model import Clause, Kind, Step
from simsql._support import sql
from simsql._support.database import Stored
from simsql._support.errors import SimsqlError


class RefusedError(SimsqlError):
    """The rules themselves have refused the pattern."""


class Tables(Protocol):
    """An engine's temporary tables. Queries are DuckDB's SQL; with `spend`, their trees may be changed."""

    def rows(self, statement: exp.Expr | str, *, spend: bool = False) -> list[tuple[Any, ...]]: ...

    def store(self, hint: str, query: exp.Query | str, *, spend: bool = False) -> Stored: ...

    def drop(self, stored: Stored) -> None: ...


@dataclass(frozen=True)
class StepEvaluator(ABC):
    program: Program
    scratch: Tables
    fixpoints: Mapping[Kind, Callable[[Any, Step], Stored]]
    """Each takes an evaluator of the engine's own kind."""
    outer: Self | None = field(default=None, kw_only=True)
    given: Mapping[str, Source] = field(default_factory=dict, kw_only=True)
    row: Row | None = field(default=None, kw_only=True)
    stored: dict[str, Stored] = field(default_factory=dict, init=False)
    _stand_ins: dict[str, Stored] = field(default_factory=dict, init=False)

    @abstractmethod
    def rows_of(self, name: str) -> list[Row]:
        """The rows of the table of a `for each` that are to be written into its clause."""

    @abstractmethod
    def _input(self, name: str) -> Source: ...

    @contextmanager
    def assuming(self, given: Mapping[str, Source], row: Row | None = None) -> Iterator[Self]:
        """An evaluator for which the `given` steps have other rows, and `for each` means `row`."""
        inner = replace(self, outer=self, given=given, row=row)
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

    def own_stats(self) -> dict[str, Any]:
        """The row of the step `stats`, if the rules have one."""
        if (step := self.program.rules.steps.get("stats")) is None:
            return {}
        [values] = self.fetch(sql.select_all(sql.table(step.name)))
        return dict(zip(step.columns, values, strict=True))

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

    def live(self, clauses: Sequence[Clause], but: str = "") -> list[Clause]:
        """The clauses that can yield rows. The pattern is asked first, so that it can spare a scan."""
        is_static = self.program.rules.is_static

        def can_yield(clause: Clause) -> bool:
            needs = sorted(clause.needs, key=lambda name: not is_static(name))
            return not any(self.is_empty(name) for name in needs if name != but)

        return [clause for clause in clauses if can_yield(clause)]

    def union(self, clauses: Sequence[Clause]) -> exp.Query:
        """The rows of `clauses`, as a query that still reads steps by name."""
        return sql.union_all([self.program.query(c, self.rows_of(c.each) if c.each else ()) for c in clauses])

    def definition(self, step: Step) -> exp.Query:
        """The rows of a view or a derive, as a query that still reads steps by name."""
        return trees.named(self.union(self.live(step.clauses) or step.clauses[:1]), step.columns)

    def resolve(self, query: exp.Query) -> exp.Query:
        """Make `query`, which reads steps and inputs by name, ready to run. It computes those steps."""
        return self.bind(query)

    def bind(self, query: exp.Query) -> exp.Query:
        """`resolve`, but without the definitions of the inputs."""
        return trees.redirect(query, lambda table: self._source(table.name))

    def store(self, hint: str, query: exp.Query) -> Stored:
        return self.scratch.store(hint, self.resolve(query), spend=True)

    def fetch(self, query: exp.Query) -> list[tuple[Any, ...]]:
        return self.scratch.rows(self.resolve(query), spend=True)

    def _bound_definition(self, step: Step) -> exp.Query:
        return self.bind(self.definition(step))

    def _owner(self, name: str) -> Self:
        """The outermost evaluator for which `name` has the rows that it has here."""
        affected = name in self.given or not self.program.rules.upstream(name).isdisjoint(self.given)
        return self if affected or self.outer is None else self.outer._owner(name)

    def _source(self, name: str) -> Source | None:
        step, owner = self.program.rules.steps.get(name), self._owner(name)
        if name in owner.given:
            return owner.given[name].copy()
        if step is None:
            return self._input(name) if name in self.program.inputs else None
        if step.kind is Kind.VIEW and not self.is_empty(name):
            return self._bound_definition(step)
        return sql.table(self.table(name).name)

    def _is_barren(self, step: Step) -> bool:
        """Whether `step` is empty because something that it needs is."""
        return self.is_empty(step.seed) if step.seed else not self.live(step.base)

    def _evaluate(self, step: Step) -> Stored:
        if step.kind in self.fixpoints:
            return self.fixpoints[step.kind](self, step)
        return self.store(step.name, self._bound_definition(step))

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
