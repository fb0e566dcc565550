"""Ids and labels are compared code point by code point, whatever collation a database gives their columns."""

from dataclasses import replace

from sqlglot import exp

from simsql._sources.reading import Reading
from simsql._sources.table import Table
from simsql._support import sql
from simsql._support.errors import SimsqlError

# No type name shows a collation, so a letter is made to take on the column's. NOCASE fails the first test,
# NFC the second, NOACCENT and those of languages the third.
_IS_COLLATED = "$letter = '\u00c1' OR $letter = 'a\u0301' OR $letter < 'b'"


def uncollated(reading: Reading, table: Table) -> Table:
    """For a table, view or relation of the database."""
    texts = _compared_as_text(table)
    if not texts:
        return table
    letters = [sql.template("coalesce(any_value($text), '\u00e1')", text=sql.column(name)) for name in texts]
    tests = [sql.template(_IS_COLLATED, letter=letter) for letter in letters]
    [found] = reading.database.rows(table.select(*tests).where(exp.false(), copy=False))
    plain = [
        sql.named(sql.call("decode", sql.call("encode", sql.column(name))), name)
        for name, is_collated in zip(texts, found, strict=True)
        if is_collated
    ]
    return replace(table, source=table.select(exp.Star(replace=plain))) if plain else table


def refuse_default(reading: Reading, tables: list[Table]) -> None:
    """It would hold in every table that a match makes."""
    if reading.database.borrowed and any(map(_compared_as_text, tables)):
        [(collation,)] = reading.database.rows("SELECT current_setting('default_collation')")
        if collation.lower() not in ("", "c", "posix", "binary"):
            raise SimsqlError(
                f"the connection's default_collation is {collation}, under which different ids and labels would "
                "be equal. Run RESET default_collation, and use COLLATE in the conditions that need it."
            )


def _compared_as_text(table: Table) -> list[str]:
    roles = table.roles
    names = dict.fromkeys((*roles.ids, *roles.key_parts, *roles.labels))
    return [name for name in names if table.columns.get(name) == "VARCHAR"]
