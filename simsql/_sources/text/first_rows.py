"""What the first rows say about a table whose columns do not go by their usual names."""

import re
from collections.abc import Sequence

from simsql._sources.reading import Reading
from simsql._sources.roles import is_usual_name, numbered_pair
from simsql._sources.text.lines import WHITESPACE, is_number
from simsql._sources.text.sample import SAMPLE_ROWS, Sample, usual_width
from simsql._support.errors import SimsqlError

Rows = Sequence[Sequence[str]]
# KONECT's files say so in their first line, and always start a row with the two ends.
_KONECT_BANNER = re.compile(r"%\s*(a?sym|bip)\b")


def _column(rows: Rows, position: int) -> set[str]:
    return {row[position] for row in rows if position < len(row) and row[position]}


def starts_with_header(rows: Rows, seen_ids: set[str]) -> bool | None:
    """None where nothing tells."""
    first, rest = rows[0], rows[1:]
    if not seen_ids.union(*rest).isdisjoint(filter(None, first)):
        return False
    below = [_column(rest, position) for position in range(len(first))]
    above_numbers = any(
        cell and not is_number(cell) and cells and all(map(is_number, cells))
        for cell, cells in zip(first, below, strict=True)
    )
    if any(map(is_number, first)):
        return None if above_numbers else False
    return True if above_numbers or any(map(is_usual_name, first)) or _is_numbered_header(rows) else None


def _is_numbered_header(rows: Rows) -> bool:
    """Whether the first row has a pair such as `user1,user2` that is unlike the ids below it.

    Ids can be spelt so too: `user3` may follow, and `BRCA1,BRCA2` is an edge between two genes.
    """
    pair = numbered_pair(rows[0])
    below = {cell for name in pair for cell in _column(rows[1:], rows[0].index(name))}
    if not below or any(map(numbered_pair, rows[1:])):
        return False
    stem = pair[0].partition("1")[0]
    if any(re.match(rf"{re.escape(stem)}\d", cell) for cell in below):
        return False
    return (stem.islower() and len(stem) > 2) or not any(re.search(r"\d", cell) for cell in below)


def refuse_matrix(sample: Sample, rows: Rows) -> None:
    """The first two columns of an adjacency matrix would pass for the ends of edges."""
    width = len(rows[-1])
    is_square = len(rows) == min(width, SAMPLE_ROWS) or (len(rows) < width and not sample.is_whole)
    if not sample.wanted.edges or width < 3 or not is_square or any(len(row) != width for row in rows):
        return
    is_named = all(row[0] == name for row, name in zip(rows[1:], rows[0][1:], strict=False))
    cells = [row[1:] for row in rows[1:]] if is_named else rows
    if not all(is_number(cell) for row in cells for cell in row):
        return
    values = [[float(cell.replace(",", ".")) for cell in row] for row in cells]
    is_binary = all(value in (0, 1) for row in values for value in row)
    has_no_loops = not any(row[place] for place, row in enumerate(values))
    if (
        (is_named and not is_number(rows[0][0]))
        or (has_no_loops and is_binary)
        or (width > 3 and (is_binary or has_no_loops))
    ):
        raise SimsqlError(
            f"{sample.title} looks like an adjacency matrix, a format that is not read. Save it with one row for "
            "each edge. If it has that already, say --src column1 --dst column2."
        )


def doubt_first_row(reading: Reading, sample: Sample, delimiter: str, start: int) -> None:
    """Lists split by whitespace seldom have a header, so for them this is only a warning."""
    keywords = sample.wanted.keywords
    by_name = " and ".join(f"--{keyword}" for keyword in keywords)
    by_number = " ".join(f"--{keyword} column{n}" for n, keyword in enumerate(keywords, 1))
    shown = repr(sample.lines[start][:80]) if start < len(sample.lines) else ""
    advice = f"If it is a header, name the id columns with {by_name}; if it is data, say {by_number}."
    if delimiter not in (WHITESPACE, "\t"):
        raise SimsqlError(
            f"cannot tell whether {sample.title} starts with a header or with data: {shown}. {advice}"
        )
    reading.notices.append(f"took the first row of {sample.title}, {shown}, as data. {advice}")


def doubt_order(reading: Reading, sample: Sample, delimiter: str, rows: Rows) -> None:
    """Warn where rows without a header may not be ids and then a label."""
    first, second, third = (_column(rows, position) for position in range(3))
    if sample.wanted.edges:
        few_words = len(second) <= len(third) and not any(map(is_number, second))
        if few_words and first.isdisjoint(second) and not first.isdisjoint(third):
            reading.notices.append(
                f"took the second column of {sample.title} for the edges' targets, but the third looks more "
                "like them. If so, say --dst column3 --edge-label column2; if not, --dst column2."
            )
            return
    elif delimiter == WHITESPACE and sample.wanted.label is None and not all(map(is_number, third)):
        reading.notices.append(
            f"took only the second word of each line of {sample.title} for the label. Put double quotes "
            "around labels with spaces, or say --label column2."
        )
        return
    _tell_guess(reading, sample, rows)


def _tell_guess(reading: Reading, sample: Sample, rows: Rows) -> None:
    """With more columns than the ids and a label, the ids may be any of them."""
    wanted, width = sample.wanted, usual_width(rows)
    if width <= len(wanted.ids) + 1 or _KONECT_BANNER.match(sample.lines[0]):
        return
    if wanted.edges:
        guess, flags = "the first two for the ends of its edges", "--src column1 --dst column2"
    else:
        guess, flags = "the first for the ids of its nodes", "--id column1"
    keywords = " and ".join(f"{keyword}=" for keyword in wanted.keywords)
    reading.notices.append(
        f"{sample.title} has {width} columns and no header, so simsql took {guess}. To confirm that, say "
        f"{flags} ({keywords} in Python or a mapping); or name others, up to column{width}."
    )
