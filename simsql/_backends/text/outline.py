"""A whole program as a list of queries, one per step, with every fixpoint a recursive CTE."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from sqlglot import exp

from simsql._plan.rule_sql import counting, grow, trees
from simsql._plan.rule_sql.program import Program
from simsql._plan.rule_sql.shrink import Demand, without
from simsql._plan.rule_sql.specialise import Row
from simsql._rules.model import ANSWER, Clause, Kind, Step, references
from simsql._support import sql

# The row of NULLs only starts the recursion. It ends with the first round that removes nothing new.
_UNTIL_STABLE = """
WITH RECURSIVE _removed AS (
  (SELECT $own FROM $seed WHERE false UNION ALL SELECT $nulls)
  UNION
  (SELECT * FROM $round)
)
SELECT DISTINCT * FROM $remaining
"""
_HOW_IT_SHRINKS = (
    "This is a greatest fixpoint, found through the rows that fall. Where `_support` lists what meets each "
    "duty, `_tally` counts it: a row falls (duty NULL) when a count reaches 0, and lowers those it was in."
)


class Facts(Protocol):
    """What is known of the steps that depend on the pattern alone."""

    def is_empty(self, name: str) -> bool: ...

    def rows_of(self, name: str) -> Sequence[Row]: ...


@dataclass(frozen=True)
class Outline:
    program: Program
    facts: Facts | None
    """None where the pattern is data, as in a macro."""

    def refusals(self) -> list[Step]:
        """Those that may apply when the query runs."""
        return [step for step in self.program.rules.of_kind(Kind.REFUSE) if not self._is_empty(step.name)]

    def ctes(self) -> list[exp.CTE]:
        """The answer, the refusals and all that they read, each after what it reads."""
        return self._in_order([*(step.name for step in self.refusals()), ANSWER], self.program.rules.steps)

    def checked_answer(self) -> exp.Query:
        """The rows of the answer step, or the error of a refusal."""
        rows = sql.select_all(sql.table(ANSWER))
        for step in self.refusals():
            passes = "(SELECT if(count(*) = 0, true, error(min(message))) FROM $rows AS refusal(message))"
            rows.where(sql.template(passes, rows=sql.table(step.name)), copy=False)
        return rows

    def _in_order(self, wanted: Iterable[str], among: Iterable[str]) -> list[exp.CTE]:
        steps, pending = self.program.rules.steps, set(among)
        ordered: list[exp.CTE] = []

        def visit(name: str) -> None:
            if name in pending:
                pending.remove(name)
                cte = self._cte(steps[name])
                for table in references(cte.this):
                    visit(table.name)
                ordered.append(cte)

        for name in wanted:
            visit(name)
        return ordered

    def _cte(self, step: Step) -> exp.CTE:
        if step.kind is Kind.GROW:
            cte = grow.recursive_cte(step, self.union(step.base), self.union(step.recursion, step.name))
        else:
            rows = self._shrunk(step) if step.kind is Kind.SHRINK else self.union(step.clauses)
            cte = trees.cte(step.name, rows, step.columns, materialized=step.kind is not Kind.VIEW)
        cte.meta["reading"] = "\n".join(
            filter(None, [self.reading(step), _HOW_IT_SHRINKS if step.seed else ""])
        )
        return cte

    def reading(self, step: Step) -> str:
        """What the rule file says of a step."""
        comments = (clause.comment for clause in self.live(step.clauses, step.name))
        return "\n".join(dict.fromkeys(filter(None, comments)))

    def asking(self, shrink: Step) -> list[Clause]:
        return shrink.asking(self._is_empty)

    def union(self, clauses: Sequence[Clause], but: str = "") -> exp.Query:
        live = self.live(clauses, but) or clauses[:1]
        return sql.union_all([self.program.query(clause, self._rows(clause.each)) for clause in live])

    def _rows(self, name: str | None) -> Sequence[Row]:
        """Only a lone row is written into a clause: more would make the text long, and gain little."""
        if self.facts is None or name is None or not self.program.rules.is_static(name):
            return ()
        rows = self.facts.rows_of(name)
        return rows if len(rows) == 1 else ()

    def live(self, clauses: Sequence[Clause], but: str = "") -> list[Clause]:
        return [c for c in clauses if not any(self._is_empty(name) for name in c.needs if name != but)]

    def _is_empty(self, name: str) -> bool:
        step = self.program.rules.steps.get(name)
        if step is None or self.facts is None:
            return False
        if self.program.rules.is_static(name):
            return self.facts.is_empty(name)
        return self._is_empty(step.seed) if step.seed else not self.live(step.base)

    def _shrunk(self, step: Step) -> exp.Query:
        assert step.seed
        seed: trees.Source = sql.table(step.seed)
        origin = self.program.rules.steps.get(step.seed)
        if origin is None or origin.columns != step.columns:
            seed = trees.named(sql.select_all(seed), step.columns)
        demands = [Demand(self.program, step, clause) for clause in self.asking(step)]
        if not demands:
            return sql.select_all(seed).distinct()
        if len(demands) == 1 and demands[0].countable:
            return counting.settled(demands[0], seed)
        return self._until_stable(step, seed, demands)

    def _until_stable(self, step: Step, seed: trees.Source, demands: list[Demand]) -> exp.Query:
        """Each round, every clause removes what it can from the rows that earlier rounds have left."""
        own, present = trees.columns(step.columns), sql.table(step.name)

        def removed_by(demand: Demand) -> exp.Query:
            if demand.countable:
                return sql.query(
                    "SELECT $own FROM $rows",
                    own=own,
                    rows=without(step, present, counting.settled(demand, present)),
                )
            unsupported = demand.unsupported(present, demand.supports(present))
            return sql.query("SELECT $own FROM $rows", own=own, rows=unsupported)

        removals = sql.union_all([removed_by(demand) for demand in demands])
        in_loop = self._in_order((t.name for t in references(removals)), self.program.rules.in_loop(step))
        left = trees.cte(
            step.name, without(step, seed, exp.table_("_removed", "recurring")), materialized=True
        )
        query = sql.query(
            _UNTIL_STABLE,
            own=own,
            seed=seed,
            nulls=[exp.Null() for _ in own],
            round=trees.with_ctes(sql.select_all(removals), [left, *in_loop], recursive=True),
            remaining=without(step, seed, sql.table("_removed")),
        )
        query.ctes[0].set("key_expressions", trees.columns(step.columns))
        return query
