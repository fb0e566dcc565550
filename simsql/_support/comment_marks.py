"""Keeping the rows of a CSV file from passing for comments. DuckDB quotes a cell with `#`, but not one with `%`."""

import mmap
import re
import shutil
import tempfile
from pathlib import Path

_MARKED_CELL = {".csv": re.compile(rb"\A%[^,\r\n]*"), ".tsv": re.compile(rb"\A%[^\t\r\n]*")}


def quote_marked_rows(draft: Path, extension: str) -> None:
    """Put quotes around each first cell that starts with `%`, if `draft` is delimited text."""
    if extension not in _MARKED_CELL:
        return
    with draft.open("r+b") as file:
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            if content.find(b"\n%") < 0:
                return
        with tempfile.TemporaryFile(dir=draft.parent) as quoted:
            in_quotes = False
            for line in file:
                quoted.write(line if in_quotes else _MARKED_CELL[extension].sub(rb'"\g<0>"', line))
                in_quotes ^= line.count(b'"') % 2 == 1
            quoted.seek(0)
            file.seek(0)
            shutil.copyfileobj(quoted, file)
