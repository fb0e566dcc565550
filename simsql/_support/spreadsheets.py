"""Rows for a spreadsheet program, which rounds long numbers and takes some text for formulas."""

import errno
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from sqlglot import exp

from simsql._support import files, optional, sql
from simsql._support.database import Database
from simsql._support.errors import SimsqlError, warn

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT, MOST_DIGITS = 1_048_575, 16_384, 32_767, 15
_FORMULA = r"^\s*[=+@-]\s*\S"
_NUMBER = r"^\s*[+-][0-9]*[.,]?[0-9]+([eE][+-]?[0-9]+)?\s*$"
# What XML cannot hold is written as _x001B_, so text of that form needs an escape of its own.
_ESCAPED = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_EXACT_NUMBERS = re.compile(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|BIGNUM|DECIMAL\(\d+, ?\d+\)")
_WIDEST = 50


def warn_of_formulas(database: Database, query: exp.Query) -> None:
    """For CSV, which cannot mark a cell as text. The rows are never changed to disarm one."""
    types = database.columns(query)
    risky = [(name, name) for name in types if re.search(_FORMULA, name)]
    texts = [name for name, kind in types.items() if sql.is_text(kind)]
    if texts and not risky:
        examples = [
            sql.template(
                # Most text starts with a letter or a digit, which is quick to see.
                "min(CASE WHEN ascii($text) < 48 OR ascii($text) IN (61, 64) THEN "
                "CASE WHEN regexp_matches($text, $formula) AND NOT regexp_matches($text, $number) THEN $text END END)",
                text=sql.cast(sql.column(name), "VARCHAR"),
                formula=exp.Literal.string(_FORMULA),
                number=exp.Literal.string(_NUMBER),
            )
            for name in texts
        ]
        [found] = database.rows(sql.query("SELECT $all FROM $rows", all=examples, rows=_unsorted(query)))
        risky = [(name, text) for name, text in zip(texts, found, strict=True) if text is not None]
    for name, text in risky[:1]:
        warn(
            f"column {name!r} holds {text[:60]!r}, which a spreadsheet program would run as a formula. "
            "To open the rows in one, write an .xlsx file, where text stays text."
        )


def write_workbook(database: Database, query: exp.Query, path: Path) -> None:
    """One sheet with a header. A column that a spreadsheet would change is written as text."""
    openpyxl = optional.imported("openpyxl", "writing .xlsx", otherwise="write .csv")
    types = database.columns(query)
    values, widths = _faithful(database, query, types)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("simsql")
    sheet.freeze_panes = "A2"
    for position, (name, width) in enumerate(zip(types, widths, strict=True), 1):
        letter = openpyxl.utils.get_column_letter(position)
        sheet.column_dimensions[letter].width = min(_WIDEST, max(width, len(name))) + 3

    def cell(value: object) -> Any:
        if isinstance(value, float) and not math.isfinite(value):
            value = str(value)
        if not isinstance(value, str):
            return value
        made = openpyxl.cell.WriteOnlyCell(sheet)
        # Past the setter, which makes formulas and error codes of text, and cuts long text short.
        made._value, made.data_type = _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", value), "s"
        return made

    header = list(map(cell, types))
    for heading in header:
        heading.font = openpyxl.styles.Font(bold=True)
    rows = database.each_row(sql.query("SELECT $values FROM $rows", values=values, rows=query))
    with _discarded_on_failure(sheet):
        with files.spooling(), _as_os_errors():
            sheet.append(header)
            for row in rows:
                sheet.append(list(map(cell, row)))
            sheet.close()
        # `book.save` leaves its archive open if it fails, and that fails again when it is collected.
        with ZipFile(path, "w", ZIP_DEFLATED) as archive:
            openpyxl.writer.excel.ExcelWriter(book, archive).write_data()


@contextmanager
def _discarded_on_failure(sheet: Any) -> Iterator[None]:
    """openpyxl would keep the sheet's temporary file until Python ends, and print a traceback on closing it."""
    try:
        yield
    except BaseException:
        if writer := sheet._writer:
            for stream in filter(None, (sheet._rows, writer)):
                with suppress(Exception):
                    stream.close()
            with suppress(OSError):
                writer.cleanup()
        raise


@contextmanager
def _as_os_errors() -> Iterator[None]:
    """openpyxl writes through lxml where that is installed, whose errors read such as IO_ENOSPC."""
    try:
        yield
    except Exception as error:
        if type(error).__name__ != "SerialisationError":
            raise
        number = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
        raise OSError(number, os.strerror(number)) from error


def _faithful(
    database: Database, query: exp.Query, types: dict[str, str]
) -> tuple[list[exp.Expr], list[int]]:
    """Each column as a sheet can hold it, and the length of its longest cell."""
    measures = [
        sql.template(
            f"(coalesce(max(length(CAST($value AS TEXT))), 0), coalesce(bool_and({_fits(kind)}), true))",
            value=sql.column(name),
        )
        for name, kind in types.items()
    ]
    [(count, *found)] = database.rows(
        sql.query("SELECT count(*), $measures FROM $rows", measures=measures, rows=_unsorted(query))
    )
    for size, most, what in ((count, MOST_ROWS, "rows"), (len(types), MOST_COLUMNS, "columns")):
        if size > most:
            raise SimsqlError(
                f"a sheet holds {most:,} {what}, and these are {size:,}. Write .csv or .parquet."
            )
    values: list[exp.Expr] = []
    for name, (longest, fits) in zip(types, found, strict=True):
        if longest > LONGEST_TEXT:
            raise SimsqlError(
                f"a cell of a sheet holds {LONGEST_TEXT:,} characters, and one of column {name!r} has "
                f"{longest:,}. Write .csv or .parquet."
            )
        as_it_is = fits and types[name] != "BIGNUM"
        values.append(sql.column(name) if as_it_is else sql.cast(sql.column(name), "VARCHAR"))
    return values, [longest for longest, _ in found]


def _fits(kind: str) -> str:
    """SQL for whether a cell keeps `$value`, of type `kind`, as it is."""
    if _EXACT_NUMBERS.fullmatch(kind):
        digits = "replace(CAST($value AS TEXT), '.', '')"
        digits = f"rtrim({digits}, '0')" if kind.startswith("DECIMAL") and kind[-3:] != ",0)" else digits
        return f"length(ltrim({digits}, '-0')) <= {MOST_DIGITS}"
    if kind == "DATE":
        return "$value BETWEEN '1900-03-01' AND '9999-12-31'"
    if kind in ("TIMESTAMP", "TIMESTAMP_S", "TIMESTAMP_MS", "TIMESTAMP_NS"):
        return (
            "CASE WHEN year($value) BETWEEN 1901 AND 9999 "
            "THEN NOT regexp_matches(CAST($value AS TEXT), '[.][0-9]{4}') ELSE $value IS NULL END"
        )
    return "true" if kind in ("BOOLEAN", "FLOAT", "DOUBLE") else "false"


def _unsorted(query: exp.Query) -> exp.Query:
    if query.args.get("limit") or query.args.get("offset"):
        return query
    query = query.copy()
    query.set("order", None)
    return query
