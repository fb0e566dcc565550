"""Running a clause of a @shrink by sweeps: its duties are checked in order, each against the part that it reads."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property

from sqlglot import exp

from simsql._backends.duckdb.evaluator import Evaluator
from simsql._plan import schedule
from simsql._plan.rule_sql import trees
from simsql._plan.rule_sql.shrink import Demand
from simsql._plan.rule_sql.specialise import Row
from simsql._support import sql, tuning
from simsql._support.database import Stored

Key = tuple[str | None, ...]
"""The values of the columns that the step shares with its `for each`. They name one part of its rows."""


@dataclass(frozen=True, eq=False)
class _Check(schedule.Check):
    """The clause, for one row of its `for each`."""

    row: Row | None
    writes: Key = ()
    reads: Key | None = None
    pairing: str | None = None


class Sweeper:
    def __init__(self, evaluator: Evaluator, demand: Demand) -> None:
        self.evaluator, self.demand = evaluator, demand
        self._met: frozenset[_Check] = frozenset()
        self._sizes: Mapping[Key, int] = {}
        self._measured: Stored | None = None

    @cached_property
    def _checks(self) -> list[_Check]:
        demand, read = self.demand, self.demand.columns_read

        def check(row: Row) -> _Check:
            writes, reads = (
                tuple(row.values[name] for name in names) for names in (demand.shared, read or ())
            )
            mirror = demand.clause.mirror
            return _Check(
                row, writes, None if read is None else reads, row.values[mirror] if mirror and read else None
            )

        rows = self.evaluator.rows_of(demand.clause.each) if demand.clause.each else []
        return schedule.sweep_order(list(map(check, rows)) or [_Check(None)])

    @property
    def is_settled(self) -> bool:
        return all(check in self._met or check.writes not in self._sizes for check in self._checks)

    def pays(self, state: Stored, sweeps: int) -> bool:
        """Whether, after `sweeps`, another is likely to be cheaper than switching to counting supports."""
        evaluator, demand = self.evaluator, self.demand
        if (
            demand.clause.each is None
            or not demand.shared
            or sweeps >= tuning.RULE_MAX_SWEEPS
            or demand.step.name in demand.program.swept
        ):
            return False
        joined = (name for name in demand.clause.reads if name != demand.step.name)
        rows = min(state.rows, max(map(evaluator.size, joined)))
        return rows >= tuning.RULE_SWEEP_MIN_ROWS_PER_DUTY * evaluator.table(demand.clause.each).rows

    def sweep(self, state: Stored) -> Stored:
        """Make each check that is not met."""
        given, start = state, 0
        if state is not self._measured:
            for part in self._shrunk_parts(state):
                self._met = schedule.met_after_narrowing(self._met, part)
        while checks := self._next_checks(start):
            shrunk = self._checked(checks, state)
            if state is not given:
                self.evaluator.scratch.drop(state)
            state, start, changed = shrunk, self._checks.index(checks[-1]) + 1, self._shrunk_parts(shrunk)
            for check in checks:
                self._met = schedule.met_after(self._met, check, has_dropped=check.writes in changed)
        return state

    def _next_checks(self, start: int) -> list[_Check]:
        """For one statement: those from `start` on that are not met, or may not be after the ones before them."""
        most = 1 if self.demand.loops else tuning.RULE_DUTIES_PER_STATEMENT
        checks: list[_Check] = []
        for check in self._checks[start:]:
            is_due = check not in self._met or any(map(check.is_disturbed_by, checks))
            if is_due and check.writes in self._sizes and len(checks) < most:
                checks.append(check)
        return checks

    def _shrunk_parts(self, state: Stored) -> set[Key]:
        """Those that have lost rows since the last call. A part of the same size has the same rows."""
        before, self._sizes, self._measured = self._sizes, self._sizes_in(state), state
        return {key for key, size in before.items() if self._sizes.get(key) != size}

    def _sizes_in(self, state: Stored) -> dict[Key, int]:
        shared = trees.columns(self.demand.shared)
        sizes = sql.query(
            "SELECT _size, $texts FROM (SELECT count(*) AS _size, $shared FROM $state GROUP BY ALL) WHERE _size > 0",
            texts=[sql.cast(column.copy(), "TEXT") for column in shared],
            shared=shared,
            state=state.table(),
        )
        return {tuple(key): size for size, *key in self.evaluator.scratch.rows(sizes)}

    def _checked(self, checks: Sequence[_Check], state: Stored) -> Stored:
        """`state` after `checks`, each of which sees what the ones before it have left."""
        step = self.demand.step
        latest: dict[Key, str] = {}

        def part(key: Key | None) -> exp.Query:
            if key in latest:
                return sql.select_all(sql.table(latest[key]))
            if key is None:
                return self._whole(state, latest)
            return state.select().where(exp.Var(this=self._is(key)), copy=False)

        steps = []
        with ExitStack() as tables_of_the_loop:
            for place, check in enumerate(checks):
                assumed = self.evaluator.assuming({step.name: part(check.reads)}, check.row)
                inner = tables_of_the_loop.enter_context(assumed)
                kept = inner.bind(
                    self.demand.supported(part(check.writes), inner.union([self.demand.clause]))
                )
                latest[check.writes] = f"_checked_{place}"
                steps.append(trees.cte(latest[check.writes], kept, materialized=True))
            return self.evaluator.store(step.name, trees.with_ctes(part(None), steps))

    def _whole(self, state: Stored, latest: dict[Key, str]) -> exp.Query:
        """`state`, with the tables `latest` in place of those parts."""
        changed = (sql.select_all(sql.table(name)) for name in latest.values())
        return sql.union_all([self._untouched(state, latest), *changed])

    def _untouched(self, state: Stored, latest: dict[Key, str]) -> exp.Select:
        test = " AND ".join(f"NOT ({self._is(changed)})" for changed in latest) or "true"
        return state.select().where(exp.Var(this=test), copy=False)

    def _is(self, key: Key) -> str:
        """The condition that a row is in the part `key`."""
        pairs = zip(trees.columns(self.demand.shared), key, strict=True)
        tests = (
            column.is_(exp.Null()) if text is None else column.eq(exp.Literal.string(text))
            for column, text in pairs
        )
        return sql.render(trees.all_of(tests), spend=True)
