"""Shrinking by sweeps: the duties take turns, each against just the part of the rows that it reads."""

from contextlib import ExitStack
from functools import cached_property

from sqlglot import exp

from simsql import _sql as sql
from simsql._compiler import trees
from simsql._compiler.shrink import Demand
from simsql._compiler.specialise import Row
from simsql._database import Stored
from simsql._engine.evaluator import Evaluator
from simsql._engine.schedule import Duty, Key, Schedule

# Turns that share a statement run side by side where they can, and write no table in between.
_TURNS_PER_STATEMENT = 40


class Sweeper:
    def __init__(self, evaluator: Evaluator, demand: Demand) -> None:
        self.evaluator, self.demand = evaluator, demand
        self.first_emptier: Row | None = None
        """A duty of the first statement that left a part without rows."""

    @cached_property
    def schedule(self) -> Schedule:
        each = self.demand.clause.each
        return Schedule(self.demand, self.evaluator.rows_of(each) if each else [])

    def sweep(self, state: Stored, *, singly: bool = False) -> Stored:
        """Give one turn to each duty that is due."""
        given, start = state, 0
        self.schedule.observe(self._sizes(state))
        while turns := self.schedule.next_turns(
            start, 1 if singly or self.demand.loops else _TURNS_PER_STATEMENT
        ):
            shrunk = self._take(turns, state)
            if state is not given:
                self.evaluator.scratch.drop(state)
            state, sizes, start = shrunk, self._sizes(shrunk), turns[-1].position + 1
            self.schedule.observe(sizes, turns)
            emptiers = (duty.row for duty in turns if duty.writes not in sizes)
            self.first_emptier = self.first_emptier or next(emptiers, None)
        return state

    def _sizes(self, state: Stored) -> dict[Key, int]:
        shared = trees.columns(self.demand.shared)
        sizes = sql.query(
            "SELECT size, $texts FROM (SELECT count(*) AS size, $shared FROM $state GROUP BY ALL) WHERE size > 0",
            texts=[sql.cast(column.copy(), "TEXT") for column in shared],
            shared=shared,
            state=sql.table(state.name),
        )
        return {tuple(key): size for size, *key in self.evaluator.scratch.rows(sizes)}

    def _take(self, turns: list[Duty], state: Stored) -> Stored:
        """`state` after `turns`, each of which sees what the ones before it have left."""
        step = self.demand.step
        latest: dict[Key, str] = {}

        def part(key: Key | None) -> exp.Query:
            if key in latest:
                return sql.select_all(sql.table(latest[key]))
            if key is not None:
                return state.select().where(self._is(key), copy=False)
            untouched = trees.all_of(exp.not_(self._is(changed), copy=False) for changed in latest)
            return sql.union_all([state.select().where(untouched, copy=False), *map(part, latest)])

        steps = []
        with ExitStack() as tables_of_the_loop:
            for duty in turns:
                assumed = self.evaluator.assuming({step.name: part(duty.reads)}, duty.row)
                inner = tables_of_the_loop.enter_context(assumed)
                kept = inner.bind(self.demand.supported(part(duty.writes), inner.union([self.demand.clause])))
                latest[duty.writes] = f"simsql_turn_{duty.position}"
                steps.append(trees.cte(latest[duty.writes], kept, materialized=True))
            return self.evaluator.store(step.name, trees.with_ctes(part(None), steps))

    def _is(self, key: Key) -> exp.Expr:
        pairs = zip(trees.columns(self.demand.shared), key, strict=True)
        return trees.all_of(
            column.is_(exp.Null()) if text is None else column.eq(exp.Literal.string(text))
            for column, text in pairs
        )
