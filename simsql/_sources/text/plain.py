"""The quick way to load text: show that every row is plain, then let DuckDB read it with no checks.

A row is plain if it is one line, has its ids, and each cell is unpadded and has the form guessed for its
column. One regular expression over the bytes costs a fraction of what checking each cell in SQL does.
"""

import re
import struct
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from simsql._sources.text.forms import TEXT, Form
from simsql._sources.text.layout import Layout
from simsql._sources.text.lines import WHITESPACE
from simsql._sources.unpacking import File

_BLOCK_BYTES = 1 << 22
_WORTH_IMPORTING_RE2_BYTES = 1 << 23

_Block = tuple[File, int, int]


def line_pattern(layout: Layout, forms: Mapping[str, Form], ids: Sequence[str]) -> str:
    cells = [_cell(forms.get(name, TEXT), layout.delimiter, is_id=name in ids) for name in layout.columns]
    row = re.escape(layout.delimiter).join(cells)
    return rf"(?:{row})?\r?\n" if len(cells) > 1 else rf"{row}\r?\n"


def all_lines_match(files: Sequence[File], layout: Layout, line: str, threads: int) -> bool:
    blocks = [block for file in files for block in _blocks(file, layout)]
    if sum(end - start for _, start, end in blocks) < _WORTH_IMPORTING_RE2_BYTES:
        lines = re.compile(f"(?>{line})*+".encode())
        return all(lines.fullmatch(_read(block)) for block in blocks)
    pool = ThreadPoolExecutor(threads)
    try:
        return all(pool.map(partial(_matches_in_re2, f"^(?:{line})*$"), blocks))
    finally:
        pool.shutdown(cancel_futures=True)


def _cell(form: Form, delimiter: str, *, is_id: bool) -> str:
    if form.pattern is not None:
        bare = quoted = form.pattern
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
        start = len(layout.lines_above(stream))
        while start < size:
            stream.seek(min(start + _BLOCK_BYTES, size))
            stream.readline(_BLOCK_BYTES)
            yield file, start, stream.tell()
            start = stream.tell()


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
