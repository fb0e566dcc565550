"""Rounds of all duties as SQL."""

from simsql._backends.queries.relations import (
    Queries,
    Select,
    bracketed,
    indented,
    over_ctes,
    select_of,
)
from simsql._plan import ir
from simsql._plan.ir import SRC

# A node's mask has a bit for each link that it starts, and above those one for each that it finishes.
# A row that loses its last bit stays for that round, to show the change.
_ROUND = """WITH simsql_masks AS MATERIALIZED (
  SELECT id, bit_or(kept) AS kept
  FROM (
    SELECT id, bit_or(mask) AS mask
    FROM (SELECT unnest([src, dst]) AS id, unnest([flags, flags << {links}]) AS mask FROM simsql_round WHERE flags <> 0)
    GROUP BY id
  )
  JOIN (SELECT unnest(CAST({needed} AS {kind}[])) AS needed, unnest(CAST({kept} AS {kind}[])) AS kept)
    ON mask & needed = needed
  GROUP BY id
)
SELECT number + 1, src, dst, coalesce(flags & tail.kept & (head.kept >> {links}), 0) AS standing, standing <> flags,
  (SELECT CASE WHEN NOT bool_or(has_changed) THEN false WHEN {is_spent} THEN true END FROM simsql_round)
FROM simsql_round
LEFT JOIN simsql_masks AS tail ON tail.id = src
LEFT JOIN simsql_masks AS head ON head.id = dst
WHERE flags <> 0 AND is_cut_short IS NULL"""
_COLUMNS = "number, src, dst, flags, has_changed, is_cut_short"
_LAST = """SELECT src, dst, CAST(flags AS BIGINT) AS flags, is_cut_short
FROM simsql_round
WHERE flags <> 0 AND is_cut_short IS NOT NULL"""


@select_of.register
def _rounds(rows: ir.Rounds, queries: Queries) -> Select:
    links = len(rows.ends)
    kind = "BIGINT" if links < 32 else "HUGEINT"
    needed, kept = (dict.fromkeys((u for ends in rows.ends for u in ends), 0) for _ in range(2))
    for e, ends in enumerate(rows.ends):
        for end, u in enumerate(ends):
            kept[u] |= 1 << e + end * links
    for e, end in rows.duties:
        needed[rows.ends[e][end]] |= 1 << e + end * links
    is_spent = "false"
    if rows.max_rounds is not None:
        is_spent = (
            f"max(number) >= {rows.max_rounds} OR max(number) * count_if(flags <> 0) > {rows.max_row_visits}"
        )
    edges = queries.select(rows.edges).source
    first = f"SELECT 0, src, dst, CAST(flags AS {kind}), true, NULL::BOOLEAN FROM {edges}"
    onward = _ROUND.format(
        links=links, kind=kind, needed=list(needed.values()), kept=list(kept.values()), is_spent=is_spent
    )
    recursion = indented(f"{first}\nUNION ALL\n{bracketed(onward)}")
    head = f"WITH RECURSIVE simsql_round({_COLUMNS})"
    return over_ctes(f"{head} AS (\n{recursion}\n)\n{_LAST}", rows.columns)


@select_of.register
def _ends_after_rounds(rows: ir.EndsAfterRounds, queries: Queries) -> Select:
    """DuckDB plans this in half the time of a SELECT for each member."""
    numbers, flags, ends = map(list, zip(*rows.members, strict=True))
    table = (
        f"SELECT unnest(CAST({numbers} AS SMALLINT[])) AS u, unnest(CAST({flags} AS BIGINT[])) AS flag, "
        f"unnest({[end == SRC for end in ends]}) AS is_source"
    )
    source = f"{queries.select(rows.rounds).source} JOIN ({table}) ON flags & flag <> 0"
    return Select(
        {"u": "u", "v": "CASE WHEN is_source THEN src ELSE dst END"}, source, distinct=True
    ).closed()
