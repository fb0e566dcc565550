"""Rows on standard output, or in the file that `-o` names."""

import argparse
import codecs
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from simsql import SimsqlError
from simsql._support.terminal import harmless, width

if TYPE_CHECKING:
    from sqlglot import exp

    from simsql._support.database import Database

_WIDEST_PADDING = 60
_ROWS_AT_A_TIME = 10_000


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    output = parser.add_argument_group("output")
    output.add_argument(
        "-o", "--output", metavar="OUT", help="write a .parquet, .csv, .tsv, .json or .jsonl file"
    )
    output.add_argument(
        "--format", choices=("table", "csv", "json", "jsonl"), help="to print in (default: table)"
    )


def check_output(arguments: argparse.Namespace, *, urls: bool = False) -> None:
    """Refuse before the work, not after it."""
    from simsql._support.output import check_target

    if arguments.output is None:
        return
    if not (urls and "://" in arguments.output and arguments.output.endswith(".parquet")):
        check_target(arguments.output)
    if arguments.format and Path(arguments.output).suffix.lower() != f".{arguments.format}":
        raise SimsqlError("-o takes its format from the file's extension. Leave out --format.")


def emit(arguments: argparse.Namespace, database: "Database", rows: "exp.Query") -> None:
    from simsql._support.output import write_rows

    if arguments.output is not None:
        write_rows(database, rows, arguments.output)
    elif arguments.format in (None, "table"):
        _print_table(database, rows)
    else:
        with tempfile.TemporaryDirectory(prefix="simsql-") as folder:
            write_rows(database, rows, path := Path(folder, f"rows.{arguments.format}"))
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
        lines = [[_cell(value) for value in row] for row in batch]
        needed = [min(_WIDEST_PADDING, max(map(width, column))) for column in zip(*lines, strict=True)]
        widths = list(map(max, widths or needed, needed))
        text = "".join(_line(cells, widths) for cells in lines)
        sys.stdout.write(text.encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding))
        batch = result.fetchmany(_ROWS_AT_A_TIME)


def _cell(value: object) -> str:
    if value is None:
        return ""
    return str(value).lower() if isinstance(value, bool) else harmless(str(value))


def _line(cells: list[str], widths: list[int]) -> str:
    padded = (cell + " " * (room - width(cell)) for cell, room in zip(cells, widths, strict=True))
    return "  ".join(padded).rstrip(" ") + "\n"
