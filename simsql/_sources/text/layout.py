"""Finding a text table's delimiter, header and first row from its first lines.

DuckDB's own sniffer knows nothing of the columns that we look for, so it takes a first edge for a
header, or a title for a table, without saying so.
"""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import BinaryIO

from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted, distinct_names, names_ids, numbered_pair
from simsql._sources.text.first_rows import doubt_first_row, doubt_order, refuse_matrix, starts_with_header
from simsql._sources.text.lines import COMMENT_MARKS, WHITESPACE, cells_of, is_comment, is_number, split_rows
from simsql._sources.text.null_markers import USUAL_MARKERS
from simsql._sources.text.sample import (
    DELIMITERS,
    SAMPLE_BYTES,
    TITLE_LINES,
    Sample,
    best_delimiter,
    usual_width,
)
from simsql._support.errors import SimsqlError


@dataclass(frozen=True)
class Layout:
    delimiter: str
    columns: tuple[str, ...]
    first_line: int
    """How many lines come before the rows."""
    has_header: bool

    def lines_above(self, stream: BinaryIO) -> bytes:
        """Read a file up to its first row."""
        mark = codecs.BOM_UTF8 if stream.read(3) == codecs.BOM_UTF8 else b""
        stream.seek(len(mark))
        return mark + b"".join(stream.readline(SAMPLE_BYTES) for _ in range(self.first_line))


def find_layout(reading: Reading, sample: Sample, earlier: Layout | None) -> Layout:
    """`earlier` is the layout of the file before this one, which may hold the header of both."""
    layout = (
        _named_header(reading, sample) or _commented_header(sample) or _by_shape(reading, sample, earlier)
    )
    if sample.wanted.edges and sample.lines[0].split()[:2] == ["%", "bip"]:
        reading.notices.append(
            f"{sample.title} says that it is bipartite, but a source and a target with the same number are "
            "read as one node. To tell them apart, use a mapping with two node types."
        )
    if sample.wanted.edges:
        reading.seen_ids.update(
            cell for row in sample.rows(layout.delimiter, layout.first_line) for cell in row
        )
    return layout


def has_named_header(sample: Sample) -> bool:
    return _header_line(sample) is not None


def bare_header(sample: Sample) -> Layout | None:
    """The layout of a file that has a header and no rows."""
    found = _header_line(sample) if len(sample.filled) == 1 else None
    return found[1] if found else None


def _header_line(sample: Sample) -> tuple[int, Layout] | None:
    """The first line that names the id columns."""
    for number in sample.filled[:TITLE_LINES]:
        for delimiter in sample.delimiters:
            used, cells = next(split_rows(sample.lines[number : number + TITLE_LINES], delimiter), (0, []))
            if not names_ids(cells, sample.wanted):
                continue
            if is_number(cells[0]) and not any(sample.wanted.ids):  # The node 7 with the label "node".
                return None
            if delimiter == WHITESPACE and best_delimiter(sample) != WHITESPACE:  # A title: "From A to B".
                continue
            if len(cells) == 1 and len(sample.delimiters) > 1:
                if any(len(cells_of(sample.lines[number], other)) > 1 for other in DELIMITERS[:-1]):
                    continue
                delimiter = "\t" if sample.suffix == ".tsv" else ","
            layout = Layout(delimiter, distinct_names(cells), number + used, has_header=True)
            if delimiter != WHITESPACE or len(cells) >= usual_width(sample.rows(delimiter, number)):
                return number, layout
    return None


def _named_header(reading: Reading, sample: Sample) -> Layout | None:
    if (found := _header_line(sample)) is None:
        return None
    number, layout = found
    for above in sample.filled[: sample.filled.index(number)]:
        cells = cells_of(sample.lines[above], layout.delimiter)
        if len(cells) == len(layout.columns) and all(cells) and not cells[0].startswith(COMMENT_MARKS):
            reading.notices.append(
                f"took line {number + 1} of {sample.title} as its header and skipped what is above it. "
                "If those lines are data, put a header on the first line."
            )
    return layout


def _commented_header(sample: Sample) -> Layout | None:
    """SNAP's `# FromNodeId  ToNodeId`, the last comment above the rows."""
    start = sample.filled[0] if sample.filled else len(sample.lines)
    comment = next((line for line in reversed(sample.lines[:start]) if line.strip()), "")
    delimiter = best_delimiter(sample)
    rows = sample.rows(delimiter)
    for own_delimiter in (delimiter, WHITESPACE):
        cells = cells_of(comment.lstrip(" \t#%"), own_delimiter)
        is_header = names_ids(cells, sample.wanted) or (
            sample.wanted.ids == (None, None) and numbered_pair(cells)
        )
        if is_header and (not rows or len(cells) == usual_width(rows)):
            return Layout(delimiter, distinct_names(cells), start, has_header=True)
    return None


def _by_shape(reading: Reading, sample: Sample, earlier: Layout | None) -> Layout:
    """The layout of a table whose header, if it has one, lacks the usual names."""
    delimiter, wanted = best_delimiter(sample), sample.wanted
    rows = sample.rows(delimiter)
    if not sample.filled:
        raise SimsqlError(f"{sample.title} has no rows, only blank lines or comments. Check its export.")
    if max(map(len, rows), default=0) < len(wanted.ids):
        raise SimsqlError(
            f"cannot find the columns of {sample.title} in {sample.lines[sample.filled[0]][:80]!r}. "
            "Separate them with commas, semicolons, tabs, pipes or spaces."
        )
    width = usual_width(rows)
    start = _first_row(reading, sample, delimiter, width)
    rows = sample.rows(delimiter, start) or rows
    if (widest := max(map(len, rows))) <= len(wanted.ids) + 1:  # Rows may leave their label out.
        width = widest
    headless = Layout(delimiter, distinct_names([""] * max(width, len(wanted.ids))), start, has_header=False)
    if any(wanted.ids) and names_ids(headless.columns, _by_position(wanted)):
        return headless
    refuse_matrix(sample, rows)

    markers = USUAL_MARKERS if reading.null is None else reading.null
    known = [["" if cell in markers else cell for cell in row] for row in rows]
    is_header = starts_with_header(known, reading.seen_ids)
    if earlier and earlier.has_header and len(earlier.columns) == width and not is_header:
        return replace(earlier, delimiter=delimiter, first_line=start)
    if is_header or (any(wanted.ids) and not any(map(is_number, rows[0]))):
        return Layout(delimiter, distinct_names(rows[0]), start + 1, has_header=True)
    if is_header is None:
        doubt_first_row(reading, sample, delimiter, start)
    doubt_order(reading, sample, delimiter, known)
    return headless


def _by_position(wanted: Wanted) -> Wanted:
    """`wanted` in a table without a header, where ids come first unless the user says otherwise."""
    return replace(wanted, ids=tuple(name or f"column{n}" for n, name in enumerate(wanted.ids, 1)))


def headless_wanted(wanted: Wanted, columns: Sequence[str]) -> Wanted:
    """What to look for among numbered `columns`: the ids, and then the label."""
    placed = _by_position(wanted)
    after = len(wanted.ids)
    if (
        wanted.label is None
        and not wanted.node_types
        and len(columns) > after
        and columns[after] not in placed.ids
    ):
        return replace(placed, label=columns[after])
    return placed


def _first_row(reading: Reading, sample: Sample, delimiter: str, width: int) -> int:
    """The first line that is neither a comment nor a title."""
    known = reading.seen_ids
    for number in sample.filled[:TITLE_LINES]:
        line = sample.lines[number]
        if is_comment(line, delimiter, width):
            continue
        cells = cells_of(line, delimiter)
        below = {cell for row in sample.rows(delimiter, number + 1) for cell in row}
        filled = sum(map(bool, cells))
        fits = len(cells) == width and filled >= min(width, 2)
        if fits or not cells or not below or is_number(cells[0]) or cells[0] in below or cells[0] in known:
            return number
        reading.notices.append(f"skipped line {number + 1} of {sample.title} as a title: {line[:60]!r}.")
    return sample.filled[:TITLE_LINES][-1] + 1
