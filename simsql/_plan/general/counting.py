"""Settling a countable shrink clause in one recursive query.

Every duty counts its supports. When a count reaches 0 its row falls, once, and takes 1 from each count
that it was part of. So the work is linear in the supports, however long the cascade.
"""

from sqlglot import exp

from simsql._plan.general import trees
from simsql._plan.general.shrink import DUTY, Demand, ground
from simsql._plan.general.trees import Source, columns
from simsql._support import sql

# In `tally`, a row whose duty is NULL stands for a fallen row. Only changed rows enter the next round.
# Its 0 turns the sum into -count(*), for which DuckDB may group all of `support` anew in every round.
_CASCADE = """
WITH RECURSIVE support AS MATERIALIZED (SELECT * FROM $supports),
involved AS MATERIALIZED (
  SELECT $own FROM support UNION SELECT $grounds FROM support
),
tally AS (
  (
    SELECT $own, simsql_duty, CAST(count(*) AS HUGEINT) AS simsql_left, $start FROM support GROUP BY ALL
    UNION ALL
    SELECT DISTINCT $own, NULL, 0, $start FROM $unsupported
  )
  UNION
  (
    SELECT $supported, support.simsql_duty, sum(tally.simsql_left - 1), $passed_on
    FROM tally JOIN support ON $rests_on
    WHERE tally.simsql_duty IS NULL
    GROUP BY ALL
    UNION ALL
    SELECT $own, NULL, 0, $fell FROM tally WHERE simsql_duty IS NOT NULL AND simsql_left = 0
  )
)
SELECT 1
"""


def settled(demand: Demand, state: Source, supports: Source | None = None) -> exp.Query:
    """What the clause leaves of `state`, each row once. `supports` are those within it, if they are at hand."""
    own = demand.step.columns
    # A row with a duty that is in no support at all is simply not picked, which spares hashing `state`.
    remaining = sql.query(
        """
        SELECT $own FROM involved ANTI JOIN (SELECT * FROM tally WHERE simsql_duty IS NULL) AS fallen ON $fell
        UNION
        SELECT $own FROM $state AS present ANTI JOIN $duties AS asking ON $is_asked
        """,
        own=columns(own),
        fell=trees.equal(own, "fallen", "involved"),
        state=state,
        duties=demand.duties(),
        is_asked=trees.equal(demand.shared, "asking", "present"),
    )
    cascade = _cascade(
        demand, supports or _supports_within(demand, state), sql.table("involved"), timed=False
    )
    return trees.with_ctes(remaining, cascade, recursive=True)


def fallen(demand: Demand, state: Source) -> exp.Query:
    """What the clause removes from `state`, with the `round` in which each row fell."""
    rows = sql.query(
        "SELECT $own, -simsql_clock AS round FROM tally WHERE simsql_duty IS NULL",
        own=columns(demand.step.columns),
    )
    cascade = _cascade(demand, _supports_within(demand, state), state, timed=True)
    return trees.with_ctes(rows, cascade, recursive=True)


def _supports_within(demand: Demand, state: Source) -> exp.Query:
    return sql.query(
        "SELECT * FROM $supports AS found SEMI JOIN $state AS present ON $is_present",
        supports=demand.supports(state, with_grounds=True),
        state=state,
        is_present=trees.equal(demand.step.columns, "found", "present"),
    )


def _cascade(demand: Demand, supports: Source, may_fall: Source, *, timed: bool) -> list[exp.CTE]:
    own = demand.step.columns

    # Rounds are counted downwards in fallen rows, so that `max` keeps the first there too.
    def clock(text: str) -> list[exp.Expr]:
        return [sql.template(text)] if timed else []

    ctes = sql.query(
        _CASCADE,
        supports=supports,
        own=columns(own),
        grounds=columns(map(ground, own)),
        supported=columns(own, "support"),
        unsupported=demand.unsupported(may_fall, sql.table("support")),
        rests_on=trees.all_of(
            exp.column(ground(name), "support").eq(exp.column(name, "tally")) for name in own
        ),
        start=clock("0 AS simsql_clock"),
        passed_on=clock("max(1 - simsql_clock)"),
        fell=clock("-simsql_clock"),
    ).ctes
    merged = [sql.template("sum(simsql_left)"), *clock("max(simsql_clock)")]
    ctes[-1].set("alias", trees.alias("tally", [*own, DUTY, *(merge.this.name for merge in merged)]))
    ctes[-1].set("key_expressions", [*columns([*own, DUTY]), *merged])
    return ctes
