"""SQL for following a long cascade in few rounds.

A row with a single support for some duty falls with that support, so such rows fall by plain
reachability. Contracting the graph of these dependencies gives shortcuts that make it shallow:

    1 → 2 → 3 → 4 → 5      1 → 3 → 5      1 → 5

Rows go by number. A dependency is `(dependent, ground)`, where the ground 0 is one that has fallen.
"""

from collections.abc import Sequence

from sqlglot import exp

from simsql._plan.rule_sql import trees
from simsql._plan.rule_sql.shrink import Demand, ground
from simsql._plan.rule_sql.trees import Source, columns
from simsql._support import sql


def numbered(state: Source) -> exp.Query:
    return sql.query(
        "SELECT *, row_number() OVER () AS simsql_number FROM (SELECT DISTINCT * FROM $state)", state=state
    )


def dependencies(demand: Demand, rows: Source, supports: Source) -> exp.Query:
    """Among the `numbered` rows, given the `supports` within them."""
    own = demand.step.columns
    return sql.query(
        """
        WITH _support AS MATERIALIZED (SELECT * FROM $supports)
        SELECT near.simsql_number AS dependent, min(far.simsql_number) AS ground
        FROM _support AS support JOIN $rows AS near ON $is_near JOIN $rows AS far ON $is_far
        GROUP BY near.simsql_number, support.simsql_duty
        HAVING min(far.simsql_number) = max(far.simsql_number) AND min(far.simsql_number) <> near.simsql_number
        UNION ALL
        SELECT simsql_number, 0 FROM $unsupported
        """,
        supports=supports,
        rows=rows,
        is_near=trees.equal(own, "near", "support"),
        is_far=trees.all_of(exp.column(name, "far").eq(exp.column(ground(name), "support")) for name in own),
        unsupported=demand.unsupported(rows, sql.table("_support")),
    )


def contracted(graph: Source, level: int) -> exp.Query:
    """`graph` with some rows bypassed: no two neighbours, and none whose bypass adds dependencies."""
    return sql.query(
        """
        WITH _bypassed AS MATERIALIZED (
          SELECT own
          FROM (
            SELECT dependent AS own, ground AS other, 1 AS outward FROM $graph
            UNION ALL
            SELECT ground, dependent, 0 FROM $graph WHERE ground <> 0
          )
          GROUP BY own
          HAVING hash(own + $salt) < min(hash(other + $salt))
            AND sum(outward) * sum(1 - outward) <= count(*)
        )
        SELECT * FROM $graph WHERE dependent NOT IN (FROM _bypassed) AND ground NOT IN (FROM _bypassed)
        UNION
        SELECT before.dependent, after.ground
        FROM (SELECT * FROM $graph WHERE ground IN (FROM _bypassed)) AS before
        JOIN $graph AS after ON after.dependent = before.ground
        WHERE before.dependent <> after.ground
        """,
        graph=graph,
        salt=exp.Literal.number(level << 40),
    )


def standing(demand: Demand, rows: Source, levels: Sequence[exp.Query]) -> exp.Query:
    """The `numbered` rows from which the dependencies in `levels` lead to none that has fallen."""
    return sql.query(
        """
        WITH RECURSIVE _fallen(number) AS (
          SELECT CAST(0 AS BIGINT) UNION SELECT dependent FROM _fallen JOIN $graph AS graph ON ground = number
        )
        SELECT $own FROM $rows AS present ANTI JOIN _fallen ON _fallen.number = present.simsql_number
        """,
        own=columns(demand.step.columns, "present"),
        rows=rows,
        graph=sql.union_all(list(levels)),
    )
