"""Counting the rows that lack an id, and so are skipped, without a scan of a large table at opening."""

import json
from collections.abc import Sequence
from typing import Any

from sqlglot import exp

from simsql._sources import parquet
from simsql._sources.ids import FLOAT_DIGITS, IdColumn
from simsql._sources.reading import Reading
from simsql._sources.table import Table
from simsql._support import sql
from simsql._support.database import Database

_FIRST_ROWS = 10_000
_QUERIES_AT_ONCE = 100
# The count is exact where no row group has NULLs in two of the columns.
_IN_FOOTERS = """
SELECT sum(nulls), bool_and(known = $width AND nulls = most)
FROM (
  SELECT count(stats_null_count) AS known, sum(stats_null_count) AS nulls, max(stats_null_count) AS most
  FROM $footers WHERE path_in_schema IN ($columns) GROUP BY file_name, row_group_id
)
"""


def report(reading: Reading, tables: Sequence[Table]) -> None:
    """What neither statistics nor the first rows settle is left in `reading.uncounted`, if that is a list."""
    tables = [table for table in tables if table.columns and not table.roles.ends_optional]
    counts = {id(table): _known_to_arrow(reading, table) for table in tables}
    in_parquet = [table for table in tables if parquet.files_of(table.source) and not _has_floats(table)]
    counts |= _in_parquet(reading.database, in_parquet)
    unknown = [table for table in tables if counts[id(table)] is None]
    if reading.uncounted is not None:
        loaded = {getattr(kept, "name", None) for kept in reading.holds}
        apart = [table for table in unknown if table.source.name not in loaded]
        if _none_by_statistics(reading.database, apart):
            settled = apart
        else:
            sizes = [
                f"SELECT count(*) FROM (SELECT 1 FROM {_from(table)} LIMIT {_FIRST_ROWS})" for table in apart
            ]
            found = zip(apart, _values(reading.database, sizes), strict=True)
            settled = [table for table, size in found if size == _FIRST_ROWS]
            reading.uncounted += settled
        unknown = [table for table in unknown if not any(table is other for other in settled)]
    counts |= dict(zip(map(id, unknown), _counts(reading.database, unknown), strict=True))
    reading.notices += _worded(tables, [counts[id(table)] for table in tables])


def notices(database: Database, tables: Sequence[Table]) -> list[str]:
    """By a scan of their id columns."""
    return _worded(tables, _counts(database, tables))


def _worded(tables: Sequence[Table], counts: Sequence[int | None]) -> list[str]:
    return [skipped(table, count) for table, count in zip(tables, counts, strict=True) if count]


def skipped(table: Table, missing: int) -> str:
    rows = "1 row" if missing == 1 else f"{missing:,} rows"
    what = "a missing end" if table.holds_edges else "no id"
    return f"skipped {rows} of {table.title} with {what} (nothing in {' or '.join(map(repr, _keys(table)))})."


def _keys(table: Table) -> list[str]:
    return list(dict.fromkeys((*table.roles.ids, *table.roles.key_parts)))


def _has_floats(table: Table) -> bool:
    """No statistics count NaN, which is a missing id too."""
    return any(table.columns[name] in FLOAT_DIGITS for name in _keys(table))


def _known_to_arrow(reading: Reading, table: Table) -> int | None:
    if (rows := reading.arrow_table(table)) is None or _has_floats(table):
        return None
    from pyarrow import types

    positions = [list(table.columns).index(name) for name in _keys(table)]
    columns = [rows.column(position) for position in positions]
    # These can hold a NULL among their values, which their count leaves out.
    if any(types.is_dictionary(c.type) or types.is_run_end_encoded(c.type) for c in columns):
        return None
    nulls = [int(column.null_count) for column in columns]
    return sum(nulls) if sum(nulls) == max(nulls) else None


def _in_parquet(database: Database, tables: Sequence[Table]) -> dict[int, int | None]:
    counts: dict[int, int | None] = dict.fromkeys(map(id, tables), 0)
    known = {id(table): [parquet.facts_of(file) for file in table.parquet_files] for table in tables}
    new = [
        table
        for table in tables
        if not known[id(table)]
        or not all(file.without_nulls >= set(_keys(table)) for file in known[id(table)])
    ]
    # Planning a query over single files is several times as quick as listing their statistics.
    single = [table for table in new if not isinstance(parquet.files_of(table.source), exp.Array)]
    none_lacks = _none_by_statistics(database, single)
    settled = set(map(id, single)) if none_lacks else set()
    for table in new:
        if id(table) not in settled:
            counts[id(table)] = _in_footers(database, table)
        for file in known[id(table)] if counts[id(table)] == 0 else ():
            file.without_nulls.update(_keys(table))
    return counts


def _none_by_statistics(database: Database, tables: Sequence[Table]) -> bool:
    """Whether DuckDB sees from statistics alone that no row of `tables` lacks an id."""

    def is_empty(step: Any) -> bool:
        return (
            all(map(is_empty, step["children"]))
            if step["children"]
            else step["name"].strip() == "EMPTY_RESULT"
        )

    if not 0 < len(tables) <= _QUERIES_AT_ONCE:
        return False
    queries = [f"SELECT 1 FROM {_lacking(table)}" for table in tables]
    *_, (_, plan) = database.rows(f"EXPLAIN (FORMAT json) {' UNION ALL '.join(queries)}")
    return all(map(is_empty, json.loads(plan)))


def _in_footers(database: Database, table: Table) -> int | None:
    files, keys = parquet.files_of(table.source), _keys(table)
    assert files
    query = sql.query(
        _IN_FOOTERS,
        footers=sql.function("parquet_metadata", files.copy()),
        columns=[exp.Literal.string(name) for name in keys],
        width=exp.Literal.number(len(keys)),
    )
    [(count, is_exact)] = database.rows(query)
    return int(count) if is_exact else None


def _counts(database: Database, tables: Sequence[Table]) -> list[int | None]:
    return _values(database, [f"SELECT count(*) FROM {_lacking(table)}" for table in tables])


def _values(database: Database, queries: Sequence[str]) -> list[int | None]:
    """Of queries that give at most one."""
    if len(queries) > _QUERIES_AT_ONCE:  # DuckDB limits the depth of a statement.
        return _values(database, queries[: len(queries) // 2]) + _values(
            database, queries[len(queries) // 2 :]
        )
    numbered = " UNION ALL ".join(
        f"SELECT {number}, * FROM ({query})" for number, query in enumerate(queries)
    )
    found = dict(database.rows(numbered)) if queries else {}
    return [found.get(number) for number in range(len(queries))]


def _from(table: Table) -> str:
    return sql.render(table.source.subquery() if isinstance(table.source, exp.Query) else table.source)


def _lacking(table: Table) -> str:
    absent = (exp.Is(this=IdColumn(table, name).value(), expression=exp.Null()) for name in _keys(table))
    return f"{_from(table)} WHERE {sql.render(exp.or_(*absent, copy=False), spend=True)}"
