"""A checksum of a table's rows that ignores their order, so that changed rows can be added and taken away.

DuckDB's `hash` is made for hash tables. It takes -0.0 for 0.0, a month for 30 days, 'A' for 'a' under a
collation and -1 for 0 in 128 bits; it loses where a list ends; and in text, a change to the last byte of one
8-byte word can undo one in the next. So only values of up to 64 bits are hashed as they are.
"""

import hashlib
import re
from collections.abc import Callable, Iterable, Mapping

from sqlglot import exp

from simsql._support import sql
from simsql._support.database import Database

MODULUS = 2**64

RowHash = Callable[[Mapping[str, str], str], exp.Expr]

_NARROW = re.compile(
    r"BOOLEAN|U?(TINYINT|SMALLINT|INTEGER|BIGINT)|DATE|TIME[A-Z_ ]*|DECIMAL\((\d|1[0-8]),.*\)|ENUM\(.*\)",
    re.S,
)
# Bytes are hashed twice, once shifted by half a word.
_BYTES = ("$value", "CAST('    ' AS BLOB) || $value")


def row_hash(columns: Mapping[str, str], role: str) -> exp.Expr:
    """The hash of a row with these column names and types. It is never the same for two roles."""
    parts = [part for name, kind in columns.items() for part in _telling(sql.column(name), kind)]
    return _salted(parts, columns, role)


def _telling(value: exp.Expr, kind: str) -> list[exp.Expr]:
    """Values whose hashes change whenever `value` does."""
    if _NARROW.fullmatch(kind):
        return [value]
    if kind in ("FLOAT", "DOUBLE"):
        return [value, sql.call("signbit", value.copy())]
    as_text = sql.call("encode", sql.cast(value.copy(), "VARCHAR"))
    forms = [as_text]
    if kind != "VARCHAR":
        forms = [sql.call("create_sort_key", value, exp.Literal.string("ASC NULLS LAST"))]
        # A sort key is the same for values that compare equal, such as the two zeros.
        forms += [as_text] if re.search("FLOAT|DOUBLE|VARIANT|GEOMETRY", kind) else []
    return [sql.template(f"({text})", value=form) for form in forms for text in _BYTES]


def released_row_hash(columns: Mapping[str, str], role: str) -> exp.Expr:
    """`row_hash` as release 0.1 took it, by which what that release stored is recognised."""
    return _salted([sql.column(name) for name in columns], columns, role)


def released_hash_tells(kinds: Iterable[str]) -> bool:
    """Whether `released_row_hash` can be trusted with ids and labels of these types."""
    return all(_NARROW.fullmatch(kind) or kind in ("VARCHAR", "VARCHAR[]", "UUID") for kind in kinds)


def _salted(parts: list[exp.Expr], columns: Mapping[str, str], role: str) -> exp.Expr:
    salt = exp.Literal.number(number_for((role, list(columns.items()))))
    return sql.template("hash(xor(hash($parts), CAST($salt AS UBIGINT)))", parts=parts, salt=salt)


def number_for(value: object) -> int:
    """A number that stands for the `repr` of `value`."""
    return int.from_bytes(hashlib.sha256(repr(value).encode()).digest()[:7])


def hashed(row: str, rows: exp.Expr, *, gone: bool = False) -> str:
    """The query for what each of `rows` adds to a checksum, given its rendered hash."""
    source = f"({sql.render(rows)})" if isinstance(rows, exp.Query) else sql.render(rows)
    return f"SELECT {f'-CAST({row} AS HUGEINT)' if gone else row} FROM {source}"


def total(database: Database, parts: list[str]) -> int:
    if not parts:
        return 0
    [(value,)] = database.rows(f"SELECT sum(hash) FROM ({' UNION ALL '.join(parts)}) AS hashes(hash)")
    return int(value or 0) % MODULUS
