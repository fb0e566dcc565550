"""Formulas without a result. A program that writes a workbook leaves them for the spreadsheet to calculate.

Each is read as a mark that names its cell, so that the loaded table shows which of them matter.
"""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any
from xml.etree import ElementTree

from sqlglot import exp

from simsql._sources.ids import IdColumn
from simsql._sources.reading import Reading
from simsql._sources.table import Table
from simsql._sources.unpacking import CHUNK_BYTES
from simsql._support import sql
from simsql._support.errors import SimsqlError

Place = tuple[int, int]
"""A row and a column, from 1."""

_MARK = "uncalculated formula in "
_FORMULA = re.compile(rb"[<:]f[\s/>]")
_FIX = "Open the workbook in a spreadsheet program and save it, or write values in place of formulas."


def asks_for_calculation(archive: zipfile.ZipFile) -> bool:
    """Whether the workbook says that the results in it are not to be trusted."""
    settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    return bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings))


def uncalculated(sheet: Any, *, distrusted: bool) -> set[Place]:
    """From the sheet's XML, as openpyxl shows either a cell's formula or its result."""
    with sheet._get_source() as xml:
        if not _has_formulas(xml):
            return set()
    with sheet._get_source() as xml:
        results = dict(_results(xml))
    if distrusted and set(results.values()) == {"0"}:  # XlsxWriter, and so pandas, puts 0 for each.
        return set(results)
    return {place for place, result in results.items() if result is None}


def _has_formulas(xml: IO[bytes]) -> bool:
    chunk = b""
    while more := xml.read(CHUNK_BYTES):
        if _FORMULA.search(chunk := chunk[-2:] + more):
            return True
    return False


def _results(xml: IO[bytes]) -> Iterator[tuple[Place, str | None]]:
    from openpyxl.utils import coordinate_to_tuple

    number = 0
    for _, row in ElementTree.iterparse(xml):
        if not row.tag.endswith("}row"):
            continue
        number, column = int(float(row.get("r", number + 1))), 0
        for cell in row:
            column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
            if cell.find("{*}f") is not None and cell.find("{*}is") is None:
                result = cell.findtext("{*}v")
                yield (number, column), result if result or cell.get("t") == "str" else None
        row.clear()


def mark(place: Place) -> str:
    from openpyxl.utils import get_column_letter

    return f"{_MARK}{get_column_letter(place[1])}{place[0]}"


def without_marks(reading: Reading, table: Table) -> Table:
    """NULL in their place, and their columns `unusable`. A title or a line of totals may have any formula."""
    if heading := next((name for name in table.columns if name.startswith(_MARK)), None):
        raise SimsqlError(f"the header of {table.title} has an {heading}. {_FIX}")
    roles, faults = table.roles, {}
    in_graph = " AND ".join(f"$id{end} IS NOT NULL" for end in range(len(roles.ids)))
    holes = {f"id{end}": sql.column(name) for end, name in enumerate(roles.ids)}
    for name in (name for name, kind in table.columns.items() if kind == "VARCHAR"):
        column = IdColumn(table, name)
        if found := column.example(reading, f"starts_with($id, '{_MARK}') AND {in_graph}", **holes):
            faults[name] = f"{column} has an {found}. {_FIX}"
            if name in (*roles.ids, *roles.key_parts, *roles.labels):
                raise SimsqlError(faults[name])
    if not faults:
        return table
    reading.notices += [f"{fault} Until then, do not rely on that column." for fault in faults.values()]
    unmarked = f"CASE WHEN NOT starts_with($cell, '{_MARK}') THEN $cell END"
    cells = [sql.named(sql.template(unmarked, cell=sql.column(name)), name) for name in faults]
    return replace(table, source=table.select(exp.Star(replace=cells)), unusable=faults)
