"""The constants that a column is compared with, converted by DuckDB so that Spark has nothing left to cast."""

import re
from collections.abc import Sequence
from contextlib import suppress

import duckdb
from sqlglot import exp

from simsql._support import sql
from simsql._support.database import Database

_EXACT = r"U?(TINYINT|SMALLINT|INTEGER|BIGINT)|DECIMAL\(.*\)"
# For each type of column, those of the constants that DuckDB compares it with at no loss. "" is quoted text.
_COMPARED_WITH = {
    _EXACT: f"{_EXACT}|",
    "FLOAT": f"{_EXACT}|FLOAT|",
    "DOUBLE": f"{_EXACT}|FLOAT|DOUBLE|",
    "BOOLEAN": "BOOLEAN|",
    "DATE": "DATE|",
    "TIMESTAMP": "DATE|TIMESTAMP|",
    "TIMESTAMP WITH TIME ZONE": "TIMESTAMP WITH TIME ZONE|",
}
_PLAIN_MOMENT = re.compile(r"(?!0000)\d{4}-\d\d-\d\d( [\d:.]+Z?)?")


def is_constant(value: exp.Expr) -> bool:
    if type(value) in (exp.Neg, exp.Cast, exp.Paren):
        return is_constant(value.this)
    return isinstance(value, exp.Literal | exp.Boolean)


def converted(database: Database, constants: Sequence[exp.Expr], kind: str) -> list[exp.Expr] | None:
    """`constants` in the type `kind`, unless a comparison with them would then come out otherwise."""
    allowed = next((others for own, others in _COMPARED_WITH.items() if re.fullmatch(own, kind)), None)
    # In a list, text and numbers would first be given one type.
    if allowed is None or len({each.is_string for each in constants}) > 1:
        return None
    as_text = "({} AT TIME ZONE 'UTC')::TEXT || 'Z'" if "ZONE" in kind else "{}::TEXT"
    facts = []
    for given in map(sql.render, constants):
        typed = f"CAST({given} AS {kind})"
        facts.append(f"(typeof({given}), {typed} = {given}, {as_text.format(typed)})")
    with suppress(duckdb.Error):
        [found] = database.rows(f"SELECT {', '.join(facts)}")
        if all(
            is_same
            and re.fullmatch(allowed, "" if each.is_string else own)
            and (not kind.startswith(("DATE", "TIME")) or _PLAIN_MOMENT.fullmatch(text))
            for each, (own, is_same, text) in zip(constants, found, strict=True)
        ):
            return [sql.cast(exp.Literal.string(text), kind) for _, _, text in found]
    return None
