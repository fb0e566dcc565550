"""Rows on standard output, or in the file that `-o` names."""

import argparse
import codecs
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from simsql import SimsqlError
from simsql._support.terminal import cell_text, harmless, padded, width

if TYPE_CHECKING:
    from sqlglot import exp

    from simsql._support.database import Database

_WIDEST_PADDING = 60
_ROWS_AT_A_TIME = 10_000


def add_output_arguments(parser: argparse.ArgumentParser, besides: str = "") -> "argparse._ArgumentGroup":
    output = parser.add_argument_group("output")
    files = f"write a .parquet, .csv, .tsv, .json, .jsonl or .xlsx file{besides}"
    output.add_argument("-o", "--output", metavar="OUT", help=files)
    output.add_argument(
        "--format", choices=("table", "csv", "json", "jsonl"), help="to print in (default: table)"
    )
    return output


def check_output(arguments: argparse.Namespace, *, urls: bool = False, besides: tuple[str, ...] = ()) -> None:
    """Refuse before the work, not after it."""
    from simsql._support.output import check_target

    if arguments.output is None:
        return
    if not (urls and "://" in arguments.output and arguments.output.endswith(".parquet")):
        check_target(arguments.output, besides)
    if arguments.format and Path(arguments.output).suffix.lower() != f".{arguments.format}":
        raise SimsqlError("-o takes its format from the file's extension. Leave out --format.")


def emit(arguments: argparse.Namespace, database: "Database", rows: "exp.Query") -> None:
    from simsql._support.output import write_rows

    if arguments.output is not None:
        write_rows(database, rows, arguments.output)
    elif arguments.format in (None, "table"):
        _print_table(database, rows)
    else:
        _print_as(f".{arguments.format}", database, rows)


def _print_as(extension: str, database: "Database", rows: "exp.Query") -> None:
    from simsql._support import comment_marks, files, output, spreadsheets

    with tempfile.TemporaryDirectory(prefix="simsql-") as folder:
        with files.spooling():
            output.copy_rows(database, rows, path := Path(folder, "rows"), extension)
            comment_marks.quote_marked_rows(path, extension)
        if extension == ".csv":
            spreadsheets.warn_of_formulas(database, rows)
        _print_file(path)


def _print_file(path: Path) -> None:
    with path.open("rb") as file:
        if sys.stdout.isatty():
            sys.stdout.writelines(
                harmless(line.rstrip("\n")) + "\n" for line in codecs.iterdecode(file, "utf-8")
            )
        else:
            sys.stdout.flush()
            sys.stdout.buffer.writelines(iter(lambda: file.read(1 << 20), b""))


def _print_table(database: "Database", rows: "exp.Query") -> None:
    from simsql._support import sql

    result = database.connection.execute(sql.render(rows))
    names = [column[0] for column in result.description]
    widths: list[int] = []
    batch = [tuple(names), *result.fetchmany(_ROWS_AT_A_TIME)]
    while batch:
        lines = [[cell_text(value) for value in row] for row in batch]
        needed = [min(_WIDEST_PADDING, max(map(width, column))) for column in zip(*lines, strict=True)]
        widths = list(map(max, widths or needed, needed))
        sys.stdout.write("".join(padded(cells, widths) + "\n" for cells in lines))
        batch = result.fetchmany(_ROWS_AT_A_TIME)
