"""The quick way to load text: show that every row is plain, then let DuckDB read it with no checks.

A row is plain if it is one line, has its ids, and each cell is unpadded and has the form guessed for its
column, or is one of the user's null markers. One regular expression over the bytes costs a fraction of what
checking each cell in SQL does.
"""

import re
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import zip_longest

import duckdb
from sqlglot import exp

from simsql._sources import headers
from simsql._sources.ids import UNTYPED
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.text import null_markers
from simsql._sources.text.forms import TEXT, Form, first_guesses
from simsql._sources.text.layout import Layout
from simsql._sources.text.lines import COMMENT_MARKS, WHITESPACE
from simsql._sources.text.loading import scan
from simsql._sources.text.odd_ids import note_odd_ids
from simsql._sources.text.sample import Sample
from simsql._sources.unpacking import File
from simsql._support import sql
from simsql._support.database import Kept

_FIRST_BLOCK_BYTES = 1 << 16
_BLOCK_BYTES = 1 << 22
_WORTH_IMPORTING_RE2_BYTES = 1 << 23

_PLAIN_SPELLINGS = {"BOOLEAN": "(?i:true|false)", "DOUBLE": r"-?[0-9.]+(?:[eE][+-]?[0-9]+)?"}

_Block = tuple[File, int, int]


def load_plain(
    reading: Reading, files: Sequence[File], layout: Layout, table: Table, wanted: Wanted
) -> Table | None:
    """`table` with the rows of `files` and the types of their columns, unless some row is not plain."""
    markers = reading.null or ()
    if not null_markers.suits_reader(markers, layout.delimiter):
        return None
    guesses = first_guesses(reading, table, headers.declared_types(layout.columns), layout.delimiter)
    # A row without its ids is skipped later, and has no say in types.
    id_places = [layout.columns.index(name) for name in table.roles.ids]
    rows = [
        ["" if cell in markers else cell for cell in row]
        for row in Sample(files[0], wanted).rows(layout.delimiter, layout.first_line)
        if not any(row[place] in markers for place in id_places if place < len(row))
    ]
    for name, cells in zip(layout.columns, zip_longest(*rows), strict=False):
        if name in guesses:
            guesses[name].narrow(cells)
    forms = {name: guess.form for name, guess in guesses.items()}
    types = {name: forms.get(name, TEXT).type for name in layout.columns}
    if any(map(_needs_conversion, forms.values())):
        return None
    read_as = {name: "VARCHAR" if type_name == UNTYPED else type_name for name, type_name in types.items()}
    values = [sql.named(exp.Null(), name) if types[name] == UNTYPED else sql.column(name) for name in types]
    options: dict[str, exp.Expr | str | int] = {
        "delim": layout.delimiter,
        "skip": layout.first_line,
        **null_markers.reader_option(markers),
    }
    source = scan(files, read_as, long_rows=False, **options)
    load = partial(reading.files.keep, sql.select(source, *values))
    blocks = [block for file in files for block in _blocks(file, layout)]
    with suppress(duckdb.InvalidInputException, duckdb.ConversionException):
        if kept := _if_all_match(
            reading, blocks, _line_pattern(layout, forms, table.roles.ids, markers), load
        ):
            table = replace(table, source=reading.hold(kept), columns=types)
            note_odd_ids(reading, table, single_lines=True)
            return table
    return None


def _needs_conversion(form: Form) -> bool:
    """Whether DuckDB's reader would take its cells for something else."""
    said = form.declared
    return said is not None and (said.is_list or form.type == "TIMESTAMPTZ")


def _if_all_match(reading: Reading, blocks: list[_Block], line: str, load: Callable[[], Kept]) -> Kept | None:
    """Python's own expressions check small files, and the start of large ones, where most faults show."""
    is_small = sum(end - start for _, start, end in blocks) < _WORTH_IMPORTING_RE2_BYTES
    lines = re.compile(f"(?>{line})*+".encode())
    if not all(lines.fullmatch(_read(block)) for block in (blocks if is_small else blocks[:1])):
        return None
    if is_small:
        return load()
    from concurrent.futures import ThreadPoolExecutor, wait

    [(threads,)] = reading.files.rows("SELECT current_setting('threads')")
    pool = ThreadPoolExecutor(threads)
    try:
        checks = [pool.submit(_matches_in_re2, f"^(?:{line})*$", block) for block in blocks[1:]]
        if threads == 1:
            wait(checks)
        kept = load()  # Meanwhile, as neither it nor the import of RE2 keeps every core busy.
        return kept if all(check.result() for check in checks) else None
    finally:
        pool.shutdown(cancel_futures=True)


def _line_pattern(
    layout: Layout, forms: Mapping[str, Form], ids: Sequence[str], markers: Sequence[str]
) -> str:
    # A line that starts with a marker such as #N/A may be a comment, which only the thorough way can tell.
    plain_markers = [re.escape(marker) for marker in markers if not marker.startswith(COMMENT_MARKS)]
    cells = [
        _cell(forms.get(name, TEXT), layout.delimiter, plain_markers, is_id=name in ids)
        for name in layout.columns
    ]
    row = re.escape(layout.delimiter).join(cells)
    return rf"(?:{row})?\r?\n" if len(cells) > 1 else rf"{row}\r?\n"


def _cell(form: Form, delimiter: str, markers: Sequence[str], *, is_id: bool) -> str:
    # A declared type may have other spellings, which only the thorough way reads rightly.
    if (pattern := form.pattern or _PLAIN_SPELLINGS.get(form.type)) is not None:
        bare = quoted = "|".join([pattern, *markers])
    else:
        never = rf'"\r\n{re.escape(delimiter)}' + (r"\t" if delimiter == WHITESPACE else "")
        # A no-break space is the bytes C2 A0.
        bare = rf"[^{never} \t\xc2#%](?:[^{never}]*[^{never} \t\xa0])?"
        quoted = r'(?:[^"\r\n \t\xc2]|"")(?:(?:[^"\r\n]|"")*(?:[^"\r\n \t\xa0]|""))?'
    if is_id:
        return f'(?:{bare}|"(?:{quoted})")'
    return f'(?:{bare}|"(?:{quoted})?")' + ("" if delimiter == WHITESPACE else "?")


def _blocks(file: File, layout: Layout) -> Iterator[_Block]:
    """Ranges of whole lines that cover the rows of `file`."""
    size = file.path.stat().st_size
    with file.path.open("rb") as stream:
        start, length = len(layout.lines_above(stream)), _FIRST_BLOCK_BYTES
        while start < size:
            stream.seek(min(start + length, size))
            stream.readline(_BLOCK_BYTES)
            yield file, start, stream.tell()
            start, length = stream.tell(), _BLOCK_BYTES


def _read(block: _Block) -> bytes:
    file, start, end = block
    with file.path.open("rb") as stream:
        stream.seek(start)
        lines = stream.read(end - start)
        return lines if lines.endswith(b"\n") or stream.read(1) else lines + b"\n"


def _matches_in_re2(pattern: str, block: _Block) -> bool:
    import pyarrow
    from pyarrow import compute

    lines = _read(block)
    # Not pyarrow.array(), which copies the bytes and imports pandas.
    buffers = [None, pyarrow.py_buffer(struct.pack("ii", 0, len(lines))), pyarrow.py_buffer(lines)]
    array = pyarrow.Array.from_buffers(pyarrow.binary(), 1, buffers)
    try:
        return bool(compute.match_substring_regex(array, pattern)[0].as_py())
    except pyarrow.ArrowInvalid:  # Too many columns for one expression.
        return False
