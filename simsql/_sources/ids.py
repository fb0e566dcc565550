"""Giving ids from several columns one type, in which each keeps its identity."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sqlglot import exp

from simsql._sources.reading import Reading
from simsql._sources.table import Table
from simsql._support import sql
from simsql._support.errors import SimsqlError

UNTYPED = sql.UNTYPED
FLOAT_DIGITS = {"FLOAT": 24, "DOUBLE": 53}
# Narrowest first, with the bits of each one's least and greatest value.
INTEGERS = {
    **{
        name: (negative, positive)
        for signed, bits in [
            ("TINYINT", 8),
            ("SMALLINT", 16),
            ("INTEGER", 32),
            ("BIGINT", 64),
            ("HUGEINT", 128),
        ]
        for name, negative, positive in [(signed, bits - 1, bits - 1), (f"U{signed}", 0, bits)]
    },
    "BIGNUM": (129, 129),
}


@dataclass(frozen=True)
class IdColumn:
    table: Table
    name: str

    @property
    def type(self) -> str:
        return self.table.columns.get(self.name, "")

    def __str__(self) -> str:
        return f"column {self.name!r} of {self.table.title}"

    def value(self, common: str | None = None) -> exp.Expr:
        """The id, as the `common` type if one is given."""
        value: exp.Expr = sql.column(self.name)
        if self.type in FLOAT_DIGITS:  # NaN is how data frames leave a number out.
            value = sql.template("nullif($id, 'nan')", id=value)
            if common not in (None, *FLOAT_DIGITS):
                value = sql.cast(value, "BIGINT")
        elif common == "BIGNUM" and self.type != common:  # Some direct casts go through a float.
            value = sql.cast(value, "VARCHAR")
        return value if common in (None, self.type) else sql.cast(value, str(common))

    def example(self, reading: Reading, condition: str, **holes: exp.Expr) -> str | None:
        """An id that meets `condition`, in which it is `$id`."""
        query = self.table.select(sql.cast(sql.column(self.name), "VARCHAR"))
        found = reading.database.rows(query.where(sql.template(condition, id=self.value(), **holes)).limit(1))
        return str(found[0][0]) if found else None


def common_type(reading: Reading, columns: Sequence[IdColumn]) -> str:
    typed = [column for column in columns if column.type != UNTYPED]
    for column in typed:
        if column.type.endswith("]") or column.type.startswith(("STRUCT", "MAP", "UNION", "TUPLE")):
            raise SimsqlError(f"{column} holds {column.type}, but an id is one number, text or UUID.")
    types = {"VARCHAR" if sql.is_text(column.type) else column.type for column in typed}
    if len(types) <= 1:
        for column in typed if types <= FLOAT_DIGITS.keys() else ():
            _check_exact(reading, column, "$id >= $limit OR $id <= -$limit")
        return types.pop() if types else "BIGINT"

    def those(test: Callable[[str], bool]) -> list[IdColumn]:
        return [column for column in typed if test(column.type)]

    texts, numbers = those(sql.is_text), those(_is_number)
    if len(texts) + len(numbers) == len(typed):
        for column in those(FLOAT_DIGITS.__contains__):
            _check_exact(reading, column, "$id <> trunc($id) OR abs($id) >= $limit")
        if not texts:
            return widest_integer(["BIGINT" if t in FLOAT_DIGITS else t for t in types])
        return "VARCHAR"
    if types == {"UUID", "VARCHAR"}:
        not_uuid = "$id IS NOT NULL AND TRY_CAST($id AS UUID) IS NULL"
        return "UUID" if all(column.example(reading, not_uuid) is None for column in texts) else "VARCHAR"
    if types == {"DATE", "VARCHAR"}:  # As where a date is part of a key, and some tables are text files.
        not_date = "$id IS DISTINCT FROM CAST(TRY_CAST($id AS DATE) AS TEXT)"
        if all(column.example(reading, not_date) is None for column in texts):
            return "DATE"
    odd = next(column for column in typed if column not in texts + numbers)
    other = next(column for column in typed if column.type != odd.type)
    raise SimsqlError(
        f"ids of different types cannot be compared: {odd} is {odd.type}, but {other} is {other.type}. "
        "Check that these are the right columns (--src, --dst, --id), or cast them to one type."
    )


def widest_integer(types: Sequence[str]) -> str:
    """The narrowest type that holds them all. DuckDB's own choice can be a float."""
    ranges = [INTEGERS.get(name, INTEGERS["HUGEINT"]) for name in types]
    return next(
        name
        for name, (negative, positive) in INTEGERS.items()
        if all(low <= negative and high <= positive for low, high in ranges)
    )


def _is_number(type_name: str) -> bool:
    return type_name in INTEGERS | FLOAT_DIGITS or bool(re.fullmatch(r"DECIMAL\(\d+, ?0\)", type_name))


def _check_exact(reading: Reading, column: IdColumn, is_inexact: str) -> None:
    limit = exp.Literal.number(2 ** FLOAT_DIGITS[column.type])
    if example := column.example(reading, is_inexact, limit=limit):
        raise SimsqlError(
            f"{column} holds floating-point ids such as {example}, which cannot be compared exactly with "
            "the other ids. Store them as integers or text (in pandas, as 'Int64' or 'string')."
        )
