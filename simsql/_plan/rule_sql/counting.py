"""Settling a countable shrink clause in one recursive query.

Every duty counts its supports. When a count reaches 0 its row falls, once, and takes 1 from each count
that it was part of. So the work is linear in the supports, however long the cascade.
"""

from sqlglot import exp

from simsql._plan.rule_sql import trees
from simsql._plan.rule_sql.shrink import DUTY, Demand, ground
from simsql._plan.rule_sql.trees import Source, columns
from simsql._support import sql

CUT_SHORT = "simsql_cut_short"

# In `_tally`, a row whose duty is NULL stands for a fallen row. Only changed rows enter the next round.
# Its 0 turns the sum into -count(*), for which DuckDB may group all of `_support` anew in every round.
_CASCADE = """
WITH RECURSIVE _support AS MATERIALIZED (SELECT * FROM $supports),
_involved AS MATERIALIZED (
  SELECT $own FROM _support UNION SELECT $grounds FROM _support
),
_tally AS (
  (
    SELECT $own, simsql_duty, CAST(count(*) AS HUGEINT) AS simsql_left, $start FROM _support GROUP BY ALL
    UNION ALL
    SELECT DISTINCT $own, NULL, 0, $start FROM $unsupported
  )
  UNION
  (
    SELECT $supported, _support.simsql_duty, sum(_tally.simsql_left - 1), $passed_on
    FROM _tally JOIN _support ON $rests_on
    WHERE $is_passed_on
    GROUP BY ALL
    UNION ALL
    SELECT $own, NULL, 0, $fell FROM _tally WHERE simsql_duty IS NOT NULL AND simsql_left = 0
  )
)
SELECT 1
"""


def settled(demand: Demand, state: Source, supports: Source | None = None) -> exp.Query:
    """What the clause leaves of `state`, each row once. `supports` are those within it, if they are at hand."""
    supports = supports or _supports_within(demand, state)
    cascade = _cascade(demand, supports, sql.table("_involved"), timed=False)
    return trees.with_ctes(_remaining(demand, state), cascade, recursive=True)


def settled_within(rounds: int, demand: Demand, state: Source) -> exp.Query:
    """`settled`, as far as it gets in `rounds`. The further column `CUT_SHORT` says whether more may fall."""
    rows = sql.query(
        """
        SELECT *, (SELECT min(simsql_clock) <= $last FROM _tally WHERE simsql_duty IS NULL) AS simsql_cut_short
        FROM $remaining
        """,
        last=exp.Literal.number(-rounds),
        remaining=_remaining(demand, state),
    )
    supports = _supports_within(demand, state)
    cascade = _cascade(demand, supports, sql.table("_involved"), timed=True, most_rounds=rounds)
    return trees.with_ctes(rows, cascade, recursive=True)


def fallen(demand: Demand, state: Source) -> exp.Query:
    """What the clause removes from `state`, with the `round` in which each row fell."""
    rows = sql.query(
        "SELECT $own, -simsql_clock AS round FROM _tally WHERE simsql_duty IS NULL",
        own=columns(demand.step.columns),
    )
    cascade = _cascade(demand, _supports_within(demand, state), state, timed=True)
    return trees.with_ctes(rows, cascade, recursive=True)


def _remaining(demand: Demand, state: Source) -> exp.Query:
    own = demand.step.columns
    # A row with a duty that is in no support at all is simply not picked, which spares hashing `state`.
    return sql.query(
        """
        SELECT $own FROM _involved ANTI JOIN (SELECT * FROM _tally WHERE simsql_duty IS NULL) AS fallen ON $fell
        UNION
        SELECT $own FROM $state AS present ANTI JOIN $duties AS asking ON $is_asked
        """,
        own=columns(own),
        fell=trees.equal(own, "fallen", "_involved"),
        state=state,
        duties=demand.duties(),
        is_asked=trees.equal(demand.shared, "asking", "present"),
    )


def _supports_within(demand: Demand, state: Source) -> exp.Query:
    return sql.query(
        "SELECT * FROM $supports AS found SEMI JOIN $state AS present ON $is_present",
        supports=demand.supports(state, with_grounds=True),
        state=state,
        is_present=trees.equal(demand.step.columns, "found", "present"),
    )


def _cascade(
    demand: Demand, supports: Source, may_fall: Source, *, timed: bool, most_rounds: int | None = None
) -> list[exp.CTE]:
    own = demand.step.columns
    in_time = "" if most_rounds is None else " AND _tally.simsql_clock > $last"

    # Rounds are counted downwards in fallen rows, so that `max` keeps the first there too.
    def clock(text: str) -> list[exp.Expr]:
        return [sql.template(text)] if timed else []

    ctes = sql.query(
        _CASCADE,
        supports=supports,
        own=columns(own),
        grounds=columns(map(ground, own)),
        supported=columns(own, "_support"),
        unsupported=demand.unsupported(may_fall, sql.table("_support")),
        rests_on=trees.all_of(
            exp.column(ground(name), "_support").eq(exp.column(name, "_tally")) for name in own
        ),
        is_passed_on=sql.template(
            f"_tally.simsql_duty IS NULL{in_time}", last=exp.Literal.number(-(most_rounds or 0))
        ),
        start=clock("0 AS simsql_clock"),
        passed_on=clock("max(1 - simsql_clock)"),
        fell=clock("-simsql_clock"),
    ).ctes
    merged = [sql.template("sum(simsql_left)"), *clock("max(simsql_clock)")]
    ctes[-1].set("alias", trees.alias("_tally", [*own, DUTY, *(merge.this.name for merge in merged)]))
    ctes[-1].set("key_expressions", [*columns([*own, DUTY]), *merged])
    return ctes
