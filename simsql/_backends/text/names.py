"""Names in compiled SQL, quoted only where they must be."""

import re
from functools import cache

import duckdb
from sqlglot import exp

from simsql._support import sql


def readable(value: exp.Expr) -> str:
    """Without the quotes that a name can do without."""
    value = value.copy()
    for name in value.find_all(exp.Identifier):
        if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name.name) and name.name.lower() not in _keywords():
            name.set("quoted", False)
    return sql.render(value, spend=True)


@cache
def _keywords() -> frozenset[str]:
    with duckdb.connect() as connection:
        found = connection.execute(
            "SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category <> 'unreserved'"
        )
        # Those that only older releases reserve, or that a later one may.
        return frozenset(name for (name,) in found.fetchall()) | {
            "at",
            "by",
            "lambda",
            "range",
            "rows",
            "window",
        }
