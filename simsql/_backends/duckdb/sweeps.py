"""Shrinking by sweeps: the duties take turns, each against just the part of the rows that it reads."""

from contextlib import ExitStack
from functools import cached_property

from sqlglot import exp

from simsql._backends.duckdb.evaluator import Evaluator
from simsql._backends.duckdb.schedule import Duty, Key, Schedule
from simsql._plan.general import trees
from simsql._plan.general.shrink import Demand
from simsql._support import sql, tuning
from simsql._support.database import Stored


class Sweeper:
    def __init__(self, evaluator: Evaluator, demand: Demand) -> None:
        self.evaluator, self.demand = evaluator, demand
        self._observed: Stored | None = None

    @cached_property
    def schedule(self) -> Schedule:
        each = self.demand.clause.each
        return Schedule(self.demand, self.evaluator.rows_of(each) if each else [])

    def pays(self, state: Stored, sweeps: int) -> bool:
        """Whether, after `sweeps`, another is likely to cost less than it spares counting."""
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
        """Give one turn to each duty that is due."""
        given, start = state, 0
        if state is not self._observed:
            self.schedule.observe(self._sizes(state))
        while turns := self.schedule.next_turns(
            start, 1 if self.demand.loops else tuning.RULE_DUTIES_PER_STATEMENT
        ):
            shrunk = self._take(turns, state)
            if state is not given:
                self.evaluator.scratch.drop(state)
            state, sizes, start = shrunk, self._sizes(shrunk), turns[-1].position + 1
            self.schedule.observe(sizes, turns)
            self._observed = state
        return state

    def _sizes(self, state: Stored) -> dict[Key, int]:
        shared = trees.columns(self.demand.shared)
        sizes = sql.query(
            "SELECT _size, $texts FROM (SELECT count(*) AS _size, $shared FROM $state GROUP BY ALL) WHERE _size > 0",
            texts=[sql.cast(column.copy(), "TEXT") for column in shared],
            shared=shared,
            state=state.table(),
        )
        return {tuple(key): size for size, *key in self.evaluator.scratch.rows(sizes)}

    def _take(self, turns: list[Duty], state: Stored) -> Stored:
        """`state` after `turns`, each of which sees what the ones before it have left."""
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
            for duty in turns:
                assumed = self.evaluator.assuming({step.name: part(duty.reads)}, duty.row)
                inner = tables_of_the_loop.enter_context(assumed)
                kept = inner.bind(self.demand.supported(part(duty.writes), inner.union([self.demand.clause])))
                latest[duty.writes] = f"_turn_{duty.position}"
                steps.append(trees.cte(latest[duty.writes], kept, materialized=True))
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
