"""Keeping NaN in views, relations and datasets that read Parquet.

The bounds in a Parquet footer or a Delta log leave NaN out, so a reader that filters by them loses or misjudges
those rows. We cannot change the options of a user's reader. Instead each column of floats goes through a function
that returns it unchanged, and about whose result DuckDB knows nothing. Other columns keep their bounds.
"""

import re
from collections.abc import Mapping

from sqlglot import exp

from simsql._support import sql
from simsql._support.database import Database

_GUARD = "simsql_nan_guard"
_HAS_FLOATS = re.compile(r"\b(FLOAT|DOUBLE)\b")
_FILTERS_BY_BOUNDS = re.compile(r'"Function": "\w*(PARQUET|ARROW_SCAN|DELTA_SCAN|ICEBERG_SCAN|DUCKLAKE_SCAN)')


def guarded(database: Database, source: exp.Expr, columns: Mapping[str, str]) -> exp.Expr:
    """`source`, which has these `columns`, with the guard if it needs one."""
    floats = [name for name, kind in columns.items() if _HAS_FLOATS.search(kind)]
    if not floats:
        return source
    plans = database.rows(f"EXPLAIN (FORMAT json) {sql.render(sql.select(source))}")
    if not any(_FILTERS_BY_BOUNDS.search(plan) for _, plan in plans):
        return source
    rows = sql.select(source, exp.Star(replace=list(map(_opaque, floats))))
    rows.meta[_GUARD] = True
    return rows


def _opaque(name: str) -> exp.Expr:
    # DuckDB sees through [x][1] and x + 0, and folds any function of plain floats whose two bounds are equal.
    return sql.named(sql.template("list_resize([$value], 1)[1]", value=sql.column(name)), name)


def unguarded(source: exp.Expr) -> exp.Expr:
    """What `guarded` was given."""
    return source.args["from_"].this if _GUARD in source.meta else source
