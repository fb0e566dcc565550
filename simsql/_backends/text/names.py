"""Names in compiled SQL, apart from the user's, and quoted only where they must be."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import count

import duckdb
from sqlglot import exp

from simsql._support import sql


def names_in(sources: Iterable[exp.Expr]) -> set[str]:
    """In lower case, as SQL compares them."""
    return {name.name.lower() for source in sources for name in source.find_all(exp.Identifier)}


def claim(stem: str, taken: set[str]) -> str:
    """The first of `stem`, `stem_2`, … that is free. It is added to `taken`, which is in lower case."""
    numbered = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    name = next(name for name in numbered if name.lower() not in taken)
    taken.add(name.lower())
    return name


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
