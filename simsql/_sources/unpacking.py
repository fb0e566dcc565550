"""From standard input, a pipe or a compressed file to a plain file that can be read more than once."""

import bz2
import gzip
import lzma
import os
import re
import shutil
import sys
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from sqlglot import exp

from simsql._sources.paths import STANDARD_INPUT, literal
from simsql._sources.reading import Reading
from simsql._support.errors import SimsqlError

CHUNK_BYTES = 1 << 20


@dataclass(frozen=True)
class File:
    title: str
    """How messages name it."""
    path: Path

    @property
    def suffix(self) -> str:
        """The extension that tells its format: `.csv` for `edges.CSV.gz`."""
        return os.path.splitext(re.sub(r"\.(gz|gzip|zst|zstd|bz2|xz)$", "", self.title.lower()))[1]

    def head(self, size: int) -> bytes:
        with self.path.open("rb") as stream:
            return stream.read(size)

    def chunks(self) -> Iterator[bytes]:
        with self.path.open("rb") as stream:
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk


def listed(files: Sequence[File]) -> exp.Expr:
    """`files` as the first argument of one of DuckDB's readers."""
    literals = [literal(file.path) for file in files]
    return literals[0] if len(files) == 1 else exp.Array(expressions=literals)


def title_of(files: Sequence[File]) -> str:
    return files[0].title if len(files) == 1 else f"{files[0].title} (and {len(files) - 1} more)"


def _open_zstd(path: Path) -> Any:
    import pyarrow

    return pyarrow.input_stream(str(path), compression="zstd")


_COMPRESSIONS: dict[str, tuple[bytes, Callable[[Path], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", _open_zstd),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
}


def unpack(reading: Reading, path: str) -> File:
    if path == STANDARD_INPUT:
        file = _copy(reading, "standard input", _standard_input(reading))
    elif os.path.isfile(path):
        file = File(path, Path(path))
    else:
        with open(path, "rb") as pipe:
            file = _copy(reading, path, pipe)
    head = file.head(16)
    for name, (magic, open_compressed) in _COMPRESSIONS.items():
        if re.match(magic, head):
            try:
                with open_compressed(file.path) as stream:
                    return _copy(reading, file.title, stream)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                if isinstance(error, OSError) and error.errno:
                    raise
                raise SimsqlError(
                    f"{file.title} is a damaged or incomplete {name} file ({error}). Fetch or save it again."
                ) from error
    return file


def _standard_input(reading: Reading) -> IO[bytes]:
    if reading.read_standard_input:
        raise SimsqlError(
            "standard input can be read only once. Give '-' for one source, and files for the rest."
        )
    reading.read_standard_input = True
    if not hasattr(sys.stdin, "buffer"):
        raise SimsqlError("there is no standard input to read. Give a file in place of '-'.")
    return sys.stdin.buffer


def _copy(reading: Reading, title: str, stream: IO[bytes]) -> File:
    with (draft := reading.draft()).open("wb") as copy:
        shutil.copyfileobj(stream, copy, CHUNK_BYTES)
    return File(title, draft)
