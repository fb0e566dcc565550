"""How the lines of a delimited file split into cells, and which of them are comments."""

import csv
import re
from collections.abc import Iterator, Sequence

WHITESPACE = " "
"""As a delimiter: any run of spaces and tabs."""
COMMENT_MARKS = ("#", "%")
LINE_END = r"\r*\n|\r"  # Text-mode copies on Windows leave CR CR LF.
PADDING = " \t\xa0"
_NUMBER = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


def split_rows(lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The cells of each row, after the number of lines used so far. It stops at what it cannot split."""
    if delimiter == WHITESPACE:
        lines = [re.sub(r"\s#\s[^\"]*$", "", line).replace("\t", " ").strip(" ") for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [cell.strip(PADDING) for cell in cells]
    except csv.Error:
        return


def cells_of(line: str, delimiter: str) -> list[str]:
    return next(split_rows([line], delimiter), (0, []))[1]


def is_remark(line: str) -> bool:
    """Whether `line` is a comment whatever the table's shape: its mark is followed by a space or a mark."""
    return bool(re.match(r"[ \t]*[#%]([\s#%]|$)", line))


def is_comment(line: str, delimiter: str, width: int) -> bool:
    """`#python,#sql` is no comment in a table of two columns: ids can start with either mark."""
    marked = line.lstrip(" \t").startswith(COMMENT_MARKS)
    return marked and (is_remark(line) or len(cells_of(line, delimiter)) != width)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))
