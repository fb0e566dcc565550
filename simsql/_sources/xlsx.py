"""Excel workbooks. A sheet is read like the CSV file of its cells."""

import datetime
import re
import warnings
import zipfile
from typing import Any

from simsql._sources import limits, xlsx_formulas
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.text.delimited import read_delimited
from simsql._sources.text.layout import has_named_header
from simsql._sources.text.sample import Sample
from simsql._sources.text.spooling import Spool
from simsql._sources.unpacking import CHUNK_BYTES, File
from simsql._support.errors import SimsqlError

_ROW_END = re.compile(rb"[/:](?:row|si)>|<(?:\w+:)?row ")
_UNREAD_PARTS = re.compile(r"^xl/(?:calcChain\.xml$|(?:pivotCache|media|embeddings|model)/)")


def read_xlsx(reading: Reading, file: File, wanted: Wanted) -> list[Table]:
    sheets = _sheets(reading, file, wanted)
    if not sheets:
        raise SimsqlError(f"{file.title} has no cells. Check the export that made it.")
    fitting = [name for name, (sheet, _) in sheets.items() if _has_header(sheet, wanted)] or list(sheets)
    if len(fitting) > 1:
        raise SimsqlError(
            f"cannot tell which sheet of {file.title} holds the {wanted.kind}: "
            f"{', '.join(map(repr, fitting))}. Name that sheet {wanted.kind!r}."
        )
    sheet, has_marks = sheets[fitting[0]]
    [table] = read_delimited(reading, [sheet], wanted, ",")
    return [xlsx_formulas.without_marks(reading, table) if has_marks else table]


def _has_header(sheet: File, wanted: Wanted) -> bool:
    # Edges often have an id column of their own.
    holds_edges = not wanted.edges and has_named_header(Sample(sheet, Wanted((None, None)), ","))
    return not holds_edges and has_named_header(Sample(sheet, wanted, ","))


def _sheets(reading: Reading, file: File, wanted: Wanted) -> dict[str, tuple[File, bool]]:
    """The sheet named after the `wanted` kind, or else each that has cells: as CSV, and whether that has marks."""
    import openpyxl

    spools = {}
    try:
        with zipfile.ZipFile(file.path) as archive:
            _check_sizes(file, archive)
            distrusted = xlsx_formulas.asks_for_calculation(archive)
        with file.path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            sheets = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
            called = [sheet for sheet in sheets if sheet.title.strip().lower() == wanted.kind]
            for sheet in called or sheets:
                marked = xlsx_formulas.uncalculated(sheet, distrusted=distrusted)
                if spool := _spool(reading, file, sheet, marked):
                    spools[sheet.title] = spool, bool(marked)
    except SimsqlError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise.
        raise SimsqlError(
            f"cannot read {file.title} as an xlsx workbook ({error}). If it is a zip archive, unpack it."
        ) from error
    return spools


def _check_sizes(file: File, archive: zipfile.ZipFile) -> None:
    """Before openpyxl sees it, which holds each row, and all other parts, in memory many times over."""
    parts = archive.infolist()
    limits.check_unpacked(sum(part.file_size for part in parts), file.path.stat().st_size, file.title)
    for part in parts:
        if part.file_size <= limits.MAX_ROW_BYTES or _UNREAD_PARTS.search(part.filename):
            continue
        with archive.open(part) as stream:
            since_row_end = 0
            while chunk := stream.read(CHUNK_BYTES):
                since_row_end = 0 if _ROW_END.search(chunk) else since_row_end + len(chunk)
                if since_row_end > limits.MAX_ROW_BYTES:
                    raise limits.row_too_long(f"a row or cell of {file.title}")


def _spool(reading: Reading, file: File, sheet: Any, marked: set[xlsx_formulas.Place]) -> File | None:
    sheet.reset_dimensions()  # Some writers give a size that cuts the sheet short.
    width, packed_size = 0, file.path.stat().st_size
    with Spool(reading, f"sheet {sheet.title!r} of {file.title}") as spool:
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = [
                xlsx_formulas.mark((number, column)) if (number, column) in marked else _text(cell)
                for column, cell in enumerate(row, 1)
            ]
            while cells and not cells[-1]:  # Formatting alone may reach to the edge of the sheet.
                cells.pop()
            width = max(width, len(cells))
            limits.check_columns(width, spool.file.title)
            spool.write([*(cell or None for cell in cells), *[None] * (width - len(cells))] if cells else [])
            limits.check_unpacked(spool.size, packed_size, file.title)  # Cells may share one long text.
    return spool.file if width else None


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if abs(value) >= 1e15 and isinstance(value, float):  # Excel has kept 15 digits; this spelling shows it.
        return f"{value:.14E}"
    if value != int(value):
        return str(value)
    # The format 000 shows 7 as 007, and that is what its author sees.
    zeros = cell.number_format if re.fullmatch("0+", cell.number_format or "") else ""
    return str(int(value)).zfill(len(zeros))
