"""A graph whose tables are known only by name, so that the SQL has to make do without their schema."""

from sqlglot import exp

from simsql._plan.catalog import DST, ID, LABEL, SRC
from simsql._support import sql

# DuckDB decides `typeof` while it plans, so only one of the two halves ever runs.
_ROW_PER_LABEL = """
SELECT $ids, CAST($label AS TEXT) AS simsql_label, * FROM $rows WHERE $has_ids AND typeof($label) NOT LIKE '%]'
UNION ALL
SELECT $ids, unnest(list_append(TRY_CAST($label AS TEXT[]), NULL)), * FROM $rows
WHERE $has_ids AND typeof($label) LIKE '%]'
"""


def node_rows(source: exp.Table | exp.Query | None, id_column: str, label: str | None) -> exp.Query:
    if source is None:
        return sql.query("SELECT NULL AS simsql_id, CAST(NULL AS TEXT) AS simsql_label WHERE false")
    return _rows(source, {ID: id_column}, label)


def edge_rows(
    source: exp.Table | exp.Query, ends: tuple[str, str], label: str | None, undirected: bool
) -> exp.Query:
    directions = [ends, ends[::-1]] if undirected else [ends]
    return sql.union_all([_rows(source, {SRC: src, DST: dst}, label) for src, dst in directions])


def _rows(source: exp.Table | exp.Query, ids: dict[str, str], label: str | None) -> exp.Query:
    return sql.query(
        _ROW_PER_LABEL
        if label
        else f"SELECT $ids, CAST(NULL AS TEXT) AS {LABEL}, * FROM $rows WHERE $has_ids",
        ids=[exp.alias_(sql.column(column), role) for role, column in ids.items()],
        has_ids=exp.and_(*(sql.column(column).is_(exp.Null()).not_() for column in ids.values())),
        label=sql.column(label or LABEL),
        rows=source,
    )
