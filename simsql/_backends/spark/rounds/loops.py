"""A fixpoint as three queries: where it starts, what a round changes, and the rows after that change."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sqlglot import exp

from simsql._plan.rule_sql import grow, trees
from simsql._plan.rule_sql.shrink import Demand, without
from simsql._rules.model import Step
from simsql._support import sql
from simsql._support.database import Stored

if TYPE_CHECKING:
    from simsql._backends.spark.tables import SparkTables

CHANGE = "simsql_change"


@dataclass(frozen=True)
class Loop:
    """The queries read the rows so far by the step's name, and the latest change as `CHANGE`."""

    start: exp.Query
    """This is the first change too."""
    change: exp.Query | None
    """The loop ends when this has no row. None if it never has one."""
    changed: exp.Query

    def run(
        self, tables: "SparkTables", start: Stored, store: Callable[[exp.Query, Stored], Stored]
    ) -> Stored:
        """Round after round until nothing changes. `store` runs a query, given the rows so far."""
        state = change = start
        while state.rows and self.change:
            tables.rounds += 1
            latest = store(trees.reading(self.change.copy(), CHANGE, change.table()), state)
            if not latest.rows:
                break
            following = store(trees.reading(self.changed.copy(), CHANGE, latest.table()), state)
            for spent in {state, change}:
                tables.drop(spent)
            state, change = following, latest
        return state


def shrinking(step: Step, demands: Sequence[Demand]) -> Loop:
    assert step.seed
    present = sql.table(step.name)
    fallen = [
        sql.query(
            "SELECT $own FROM $rows",
            own=trees.columns(step.columns),
            rows=demand.unsupported(present, demand.supports(present)),
        )
        for demand in demands
    ]
    return Loop(
        sql.select_all(trees.named(sql.select_all(sql.table(step.seed)), step.columns)).distinct(),
        sql.union_all(fallen) if fallen else None,
        without(step, present, sql.table(CHANGE)),
    )


def growing(step: Step, base: exp.Query, recursion: exp.Query | None) -> Loop:
    known, newest = sql.table(step.name), sql.table(CHANGE)

    def source(table: exp.Table) -> exp.Table | None:
        return (known if table.db else newest).copy() if table.name == step.name else None

    kept = sql.select_all(known.copy())
    if step.aggregates:
        same = trees.equal(step.keys, "earlier", "later", nulls=True)
        kept = kept.from_(exp.alias_(known, "earlier", table=True))
        kept = kept.join(exp.alias_(newest, "later", table=True), on=same, join_type="anti")
    return Loop(
        grow.merged(step, base),
        grow.news(step, trees.redirect(recursion, source), known) if recursion else None,
        sql.union_all([kept, sql.select_all(newest.copy())]),
    )
