"""Keeping a user's view, relation or dataset from skipping rows by bounds that are wrong.

The bounds in a Parquet footer or a Delta log leave NaN out, so a reader that filters by them loses or misjudges
those rows. We cannot change the options of a user's reader. Instead each such column goes through a function
that returns it unchanged, and about whose result DuckDB knows nothing. Other columns keep their bounds.
"""

import re
from collections.abc import Collection, Mapping
from typing import Any

from sqlglot import exp

from simsql._support import sql
from simsql._support.database import Database

_GUARD = "simsql_bounds_guard"
_HAS_FLOATS = re.compile(r"\b(FLOAT|DOUBLE)\b")
_FILTERS_BY_BOUNDS = re.compile(r'"Function": "\w*(PARQUET|ARROW_SCAN|DELTA_SCAN|ICEBERG_SCAN|DUCKLAKE_SCAN)')


def guarded(
    database: Database, source: exp.Expr, columns: Mapping[str, str], doubted: Collection[str] = ()
) -> exp.Expr:
    """`source`, which has these `columns`, with a guard on floats and on the `doubted`, if it needs one."""
    unsafe = [name for name, kind in columns.items() if name in doubted or _HAS_FLOATS.search(kind)]
    if not unsafe:
        return source
    plans = database.rows(f"EXPLAIN (FORMAT json) {sql.render(sql.select(source))}")
    if not any(_FILTERS_BY_BOUNDS.search(plan) for _, plan in plans):
        return source
    rows = sql.select(source, exp.Star(replace=list(map(_opaque, unsafe))))
    rows.meta[_GUARD] = True
    return rows


def doubted_columns(dataset: Any) -> list[str]:
    """Those of an Arrow dataset that may hold values outside the bounds that it has for a file.

    `deltalake` gives a column NULL bounds in the files from before it was added, and takes over the log's bounds
    of timestamps and decimals, which are rounded.
    """
    from pyarrow import types

    try:
        bounds = " ".join(str(part.partition_expression) for part in dataset.get_fragments())
    except ValueError:  # A dataset with a filter does not show its files.
        return list(dataset.schema.names)

    def is_doubted(field: Any) -> bool:
        value = "" if types.is_timestamp(field.type) or types.is_decimal(field.type) else "null["
        return any(f"({field.name} {sign} {value}" in bounds for sign in ("<=", ">="))

    return [field.name for field in dataset.schema if is_doubted(field)]


def _opaque(name: str) -> exp.Expr:
    # DuckDB sees through [x][1] and x + 0, and folds any function of plain floats whose two bounds are equal.
    return sql.named(sql.template("list_resize([$value], 1)[1]", value=sql.column(name)), name)


def unguarded(source: exp.Expr) -> exp.Expr:
    """What `guarded` was given."""
    return source.args["from_"].this if _GUARD in source.meta else source
