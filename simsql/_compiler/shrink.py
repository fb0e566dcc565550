"""SQL for a shrink step, the greatest fixpoint.

A clause `for each T` gives every row of T a say: the rows of the step that agree with it on their
shared columns must be among those that the clause yields for it. Each such demand is a *duty*.
"""

from dataclasses import dataclass

from sqlglot import exp

from simsql import _sql as sql
from simsql._compiler import trees
from simsql._compiler.program import Program
from simsql._compiler.specialise import ranging_source
from simsql._compiler.trees import Source, columns
from simsql._rules.model import Clause, Step, has_aggregate, inner_sources, references

_DUTY = "simsql_duty"

# Every duty counts its supports. When a count reaches 0 its row falls (duty NULL), once, and takes 1
# from each count that it was part of. So the work is linear in the supports, however long the cascade.
_COUNTING = """
WITH RECURSIVE support AS MATERIALIZED (
  SELECT * FROM $supports AS found SEMI JOIN $state AS present ON $is_present
),
tally AS (
  (
    SELECT $own, simsql_duty, CAST(count(*) AS HUGEINT) AS simsql_left, $start FROM support GROUP BY ALL
    UNION ALL
    SELECT DISTINCT $own, NULL, 0, $start FROM $unsupported
  )
  UNION
  (
    SELECT $supported, support.simsql_duty, -count(*), $passed_on
    FROM tally JOIN support ON $rests_on
    WHERE tally.simsql_duty IS NULL
    GROUP BY ALL
    UNION ALL
    SELECT $own, NULL, 0, $fell FROM tally WHERE simsql_duty IS NOT NULL AND simsql_left = 0
  )
)
SELECT $own, $when FROM tally WHERE simsql_duty IS NULL
"""


@dataclass(frozen=True)
class Demand:
    """One clause of a shrink step."""

    program: Program
    step: Step
    clause: Clause

    @property
    def shared(self) -> tuple[str, ...]:
        """The columns that say which rows a duty is for."""
        return tuple(name for name in self.step.columns if name in self._each_columns)

    @property
    def _each_columns(self) -> tuple[str, ...]:
        return self.program.rules.steps[self.clause.each].columns if self.clause.each else ()

    @property
    def countable(self) -> bool:
        """Whether each support rests on exactly one row of the step, as in a plain join."""
        select = self.clause.query
        assert isinstance(select, exp.Select)
        uses = [table for table in references(select) if table.name == self.step.name]
        return (
            len(uses) == 1
            and any(source is uses[0] for source in inner_sources(select))
            and self.program.rules.in_loop(self.step).isdisjoint(self.clause.reads)
            and not (has_aggregate(select) or select.find(exp.Window))
            and not any(map(select.args.get, ("group", "limit", "offset", "distinct")))
        )

    def supports(self, state: Source, *, with_grounds: bool = False) -> exp.Query:
        """The clause for all duties at once: the step's columns, the duty, and the row each rests on."""
        select = self.program.query(self.clause)
        assert isinstance(select, exp.Select)
        names = [*self.step.columns, _DUTY]
        duty: exp.Expr = exp.true()
        if self.clause.each:
            duty = exp.column(self._each_columns[0], ranging_source(select, self.clause.each).alias_or_name)
            if (group := select.args.get("group")) and not group.args.get("all"):
                group.append("expressions", duty.copy())
        select.append("expressions", duty)
        if with_grounds:
            [ground] = (table for table in references(select) if table.name == self.step.name)
            select.select(*columns(self.step.columns, ground.alias_or_name), copy=False)
            names += map(_ground, self.step.columns)
        return trees.named(trees.reading(select, self.step.name, state), names)

    def unsupported(self, state: Source, supports: Source) -> exp.Query:
        """The rows of `state` that have a duty without a support, with that duty."""
        key = self._each_columns[0] if self.clause.each else _DUTY
        duties = sql.table(self.clause.each) if self.clause.each else exp.select(exp.alias_(exp.true(), key))
        return sql.query(
            """
            SELECT present.*, $duty AS simsql_duty
            FROM $state AS present JOIN $duties AS asking ON $is_asked
            ANTI JOIN $supports AS found ON found.simsql_duty = $duty AND $is_found
            """,
            state=state,
            duties=duties,
            duty=exp.column(key, "asking"),
            supports=supports,
            is_asked=trees.equal(self.shared, "asking", "present"),
            is_found=trees.equal(self.step.columns, "found", "present"),
        )

    def fallen(self, state: Source, *, timed: bool = False) -> exp.Query:
        """All that a countable clause removes from `state`; if `timed`, with the `round` in which each fell."""
        own = self.step.columns

        # Rounds are counted downwards in fallen rows, so that `max` keeps the first there too.
        def clock(text: str) -> list[exp.Expr]:
            return [sql.template(text)] if timed else []

        rests_on = (exp.column(_ground(name), "support").eq(exp.column(name, "tally")) for name in own)
        query = sql.query(
            _COUNTING,
            supports=self.supports(state, with_grounds=True),
            state=state,
            is_present=trees.equal(own, "found", "present"),
            own=columns(own),
            supported=columns(own, "support"),
            unsupported=self.unsupported(state, sql.table("support")),
            rests_on=trees.all_of(rests_on),
            start=clock("0 AS simsql_clock"),
            passed_on=clock("max(1 - simsql_clock)"),
            fell=clock("-simsql_clock"),
            when=clock("-simsql_clock AS round"),
        )
        merged = [sql.template("sum(simsql_left)"), *clock("max(simsql_clock)")]
        tally = query.ctes[1]
        tally.set("alias", trees.alias("tally", [*own, _DUTY, *(merge.this.name for merge in merged)]))
        tally.set("key_expressions", [*columns([*own, _DUTY]), *merged])
        return query

    def settled(self, state: Source) -> exp.Query:
        """What a countable clause leaves of `state`."""
        return without(self.step, state, self.fallen(state))


def without(step: Step, state: Source, removed: Source) -> exp.Query:
    return sql.query(
        "SELECT present.* FROM $state AS present ANTI JOIN $removed AS fallen ON $same",
        state=state,
        removed=removed,
        same=trees.equal(step.columns, "fallen", "present"),
    )


def _ground(name: str) -> str:
    return f"simsql_on_{name}"
