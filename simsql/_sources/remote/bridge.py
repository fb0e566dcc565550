"""A file system through which DuckDB reads remote files, under names that hold no credentials."""

import io
import itertools
import threading
import weakref
from datetime import UTC, datetime
from typing import Any

import fsspec

from simsql._sources import paths
from simsql._sources.reading import Folder
from simsql._sources.remote.stores import RemoteFile
from simsql._support.database import Database

_mirrors: "weakref.WeakValueDictionary[str, Mirror]" = weakref.WeakValueDictionary()
_serial = itertools.count(1)
_registering = threading.Lock()


class Mirror:
    """The parts of a remote file that have been read, kept on disk: a match scans a column more than once."""

    def __init__(self, file: RemoteFile) -> None:
        number = str(next(_serial))
        self.file, self.size = file, file.size or 0
        self.location = f"{paths.REMOTE}{number}/{file.title.partition('://')[2]}"
        self._folder = Folder()
        self._copy = self._folder.new_file()
        self._copy.touch()
        self._ranges: list[tuple[int, int]] = []
        _mirrors[number] = self

    def read(self, start: int, end: int) -> bytes:
        with self._copy.open("r+b") as copy:
            if start < end and not self._has(start, end):
                content = self.file.read(start, end)
                copy.seek(first := 0 if len(content) == self.size else start)
                copy.write(content)
                copy.flush()
                self._ranges.append((first, first + len(content)))
            copy.seek(start)
            return copy.read(max(end - start, 0))

    def is_current(self) -> bool:
        """Whether the server still has the parts that have been read."""
        with self._copy.open("rb") as copy:
            for first, last in self._ranges:
                copy.seek(first)
                if self.file.read(first, last) != copy.read(last - first):
                    return False
        return True

    def _has(self, start: int, end: int) -> bool:
        for first, last in sorted(self._ranges):
            if first <= start < last:
                start = last
        return start >= end


class _Reader(io.RawIOBase):
    def __init__(self, mirror: Mirror) -> None:
        self._mirror, self._position = mirror, 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._mirror.size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def read(self, size: int = -1) -> bytes:
        end = self._mirror.size if size < 0 else min(self._position + size, self._mirror.size)
        content = self._mirror.read(self._position, end)
        self._position += len(content)
        return content


class _Mirrors(fsspec.AbstractFileSystem):  # type: ignore[misc]
    protocol = paths.REMOTE.removesuffix("://")

    def glob(self, path: str, **_: Any) -> list[str]:
        return [_mirror(path).location]

    def info(self, path: str, **_: Any) -> dict[str, Any]:
        return {"name": path, "size": _mirror(path).size, "type": "file"}

    def modified(self, path: str) -> datetime:
        """A file that has changed gets another mirror."""
        return datetime.fromtimestamp(0, UTC)

    def open(self, path: str, mode: str = "rb", **_: Any) -> _Reader:
        return _Reader(_mirror(path))


def _mirror(location: str) -> Mirror:
    return _mirrors[location.removeprefix(paths.REMOTE).partition("/")[0]]


def connect(database: Database) -> None:
    with _registering:
        if not database.connection.filesystem_is_registered(_Mirrors.protocol):
            database.connection.register_filesystem(_Mirrors())
