"""From standard input, a pipe or a compressed file to a plain file that can be read more than once."""

import bz2
import gzip
import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from simsql._sources import limits, paths
from simsql._sources.reading import Reading
from simsql._support.errors import SimsqlError

CHUNK_BYTES = 1 << 20
_PROBE_BYTES = 1 << 19


@dataclass(frozen=True)
class File:
    title: str
    """How messages name it."""
    path: Path

    @property
    def suffix(self) -> str:
        return paths.suffix(self.title)

    def head(self, size: int) -> bytes:
        with self.path.open("rb") as stream:
            return stream.read(size)

    def chunks(self) -> Iterator[bytes]:
        with self.path.open("rb") as stream:
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line of UTF-8 text, with its number and without its end."""
        with self.path.open(encoding="utf-8-sig") as stream:
            for number, line in enumerate(iter(lambda: stream.readline(limits.MAX_ROW_BYTES + 2), ""), 1):
                if len(line) > limits.MAX_ROW_BYTES + 1:
                    raise limits.row_too_long(f"line {number} of {self.title}")
                yield number, line.removesuffix("\n")

    @cached_property
    def has_long_lines(self) -> bool:
        """False only if none is over a megabyte. It looks at two places in each megabyte."""
        with self.path.open("rb") as stream:
            for start in range(0, self.path.stat().st_size - _PROBE_BYTES, _PROBE_BYTES):
                stream.seek(start)
                line = stream.readline(_PROBE_BYTES)
                if len(line) == _PROBE_BYTES and b"\r" not in line:
                    self._check_lines()
                    return True
        return False

    def _check_lines(self) -> None:
        for number, line in self.lines():
            if 4 * len(line) > limits.MAX_ROW_BYTES and len(line.encode()) > limits.MAX_ROW_BYTES:
                raise limits.row_too_long(f"line {number} of {self.title}")


def title_of(files: Sequence[File]) -> str:
    return paths.title_of([file.title for file in files])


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
    if path == paths.STANDARD_INPUT:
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
                    return _copy(reading, file.title, stream, file.path.stat().st_size)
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


def _copy(reading: Reading, title: str, stream: IO[bytes], packed_size: int | None = None) -> File:
    with (draft := reading.draft()).open("wb") as copy:
        while chunk := stream.read(CHUNK_BYTES):
            copy.write(chunk)
            if packed_size is not None:
                limits.check_unpacked(copy.tell(), packed_size, title)
    return File(title, draft)
