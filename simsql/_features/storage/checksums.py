"""A checksum of a table's rows that ignores their order, so that changed rows can be added and taken away."""

import hashlib
from collections.abc import Mapping

from sqlglot import exp

from simsql._support import sql
from simsql._support.database import Database

MODULUS = 2**64


def row_hash(columns: Mapping[str, str], role: str) -> exp.Expr:
    """The hash of a row with these column names and types. It is never the same for two roles."""
    layout = hashlib.sha256(repr((role, list(columns.items()))).encode()).digest()
    return sql.template(
        "hash(xor(hash($columns), CAST($salt AS UBIGINT)))",
        columns=[sql.column(name) for name in columns],
        salt=exp.Literal.number(int.from_bytes(layout[:7])),
    )


def summed(row: exp.Expr, rows: exp.Expr) -> exp.Query:
    return sql.query("SELECT coalesce(sum($row), 0) FROM $rows", row=row, rows=rows)


def total(database: Database, sums: list[exp.Query]) -> int:
    return sum(int(value) for (value,) in database.rows(sql.union_all(sums))) % MODULUS
