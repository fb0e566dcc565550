"""SQL for a grow step, the least fixpoint: whole as a recursive CTE, or a round at a time."""

from sqlglot import exp

from simsql._plan.rule_sql import trees
from simsql._plan.rule_sql.trees import Source, columns
from simsql._rules.model import Step
from simsql._support import sql

ROUND = "simsql_round"

_MERGE_TWO = {
    "min": "least($old, $new)",
    "max": "greatest($old, $new)",
    "bit_or": "$old | $new",
    "bit_and": "$old & $new",
    "bool_or": "$old OR $new",
    "bool_and": "$old AND $new",
}


def recursive_cte(step: Step, base: exp.Query, recursion: exp.Query) -> exp.CTE:
    keyed = bool(step.aggregates) or reads_all_so_far(step)
    body = exp.Union(this=_operand(base), expression=_operand(recursion), distinct=not step.repeats)
    key = [*columns(step.keys), *(_merged(step, name) for name in step.aggregates)] if keyed else None
    return trees.cte(step.name, body, step.columns, key_expressions=key)


def whole(step: Step, base: exp.Query, recursion: exp.Query) -> exp.Query:
    body = sql.select_all(sql.table(step.name))
    return trees.with_ctes(body, [recursive_cte(step, base, recursion)], recursive=True)


def while_small(step: Step, base: exp.Query, recursion: exp.Query, most_rows: int) -> exp.Query:
    """The rounds of a UNION ALL grow, numbered in `ROUND`, up to the first with more than `most_rows`."""
    small = sql.query(
        "SELECT $own FROM _rounds WHERE (SELECT count(*) FROM _rounds) <= $most",
        own=columns(step.columns),
        most=exp.Literal.number(most_rows),
    )
    query = sql.query(
        """
        WITH RECURSIVE _rounds AS (
          SELECT *, 0 FROM $base
          UNION ALL
          SELECT *, (SELECT max(simsql_round) + 1 FROM _rounds) FROM $following
        )
        SELECT * FROM _rounds
        """,
        base=base,
        following=trees.reading(recursion.copy(), step.name, small),
    )
    query.ctes[0].set("alias", trees.alias("_rounds", [*step.columns, ROUND]))
    return query


def reads_all_so_far(step: Step) -> bool:
    return any(table.db for clause in step.recursion for table in clause.query.find_all(exp.Table))


def merged(step: Step, rows: exp.Query) -> exp.Query:
    """One row per key of `rows`, whose columns are the step's by position."""
    rows = trees.named(rows, step.columns)
    if step.repeats:
        return rows
    picked = [
        exp.alias_(_merged(step, c), c) if c in step.aggregates else exp.column(c) for c in step.columns
    ]
    return sql.query("SELECT $picked FROM $rows GROUP BY ALL", picked=picked, rows=rows)


def news(step: Step, rows: exp.Query, known: Source) -> exp.Query:
    """The part of `rows` that adds a key to `known` or changes its value, merged with the old value."""
    if step.repeats:
        return merged(step, rows)
    value = {name: exp.column(name, "new") for name in step.keys} | {
        name: sql.template(
            f"coalesce({_MERGE_TWO[function]}, $new, $old)",
            old=exp.column(name, "old"),
            new=exp.column(name, "new"),
        )
        for name, function in step.aggregates.items()
    }
    changed = [
        exp.NullSafeNEQ(this=value[name], expression=exp.column(name, "old")) for name in step.aggregates
    ]
    return sql.query(
        """
        SELECT $picked FROM $rows AS "new" LEFT JOIN (SELECT *, true AS simsql_known FROM $known) AS "old" ON $same
        WHERE $is_news
        """,
        picked=[exp.alias_(value[name], name) for name in step.columns],
        rows=merged(step, rows),
        known=known,
        same=trees.equal(step.keys, "new", "old", nulls=True),
        is_news=exp.or_(exp.column("simsql_known").is_(exp.Null()), *changed),
    )


def _merged(step: Step, name: str) -> exp.Expr:
    return exp.Anonymous(this=step.aggregates[name], expressions=[exp.column(name)])


def _operand(query: exp.Query) -> exp.Query:
    return query if isinstance(query, exp.Subquery) else query.subquery(copy=False)
