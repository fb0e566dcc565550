"""The size and time of the files that a graph is read from, by which a later change shows."""

import glob
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from simsql._sources import paths

FileStamps = Mapping[str, Sequence[int]]
"""By absolute path. A stamp that has been through JSON is a list."""
Stamps = Mapping[str, FileStamps]
"""By the path, folder or glob that named the files."""


def stamp(files: Iterable[str]) -> dict[str, tuple[int, int]]:
    """For those that are there."""
    stamps = {}
    for file in filter(os.path.isfile, files):
        with suppress(OSError):
            status = os.stat(file)
            stamps[os.path.abspath(file)] = status.st_size, status.st_mtime_ns
    return stamps


def stamp_source(text: str, files: Iterable[str]) -> dict[str, dict[str, tuple[int, int]]]:
    """The stamps of `files`, under the path, folder or glob `text` as it reads from any working folder."""
    if paths.is_stream(text) or not (stamps := stamp(files)):
        return {}
    path = os.path.expanduser(text)
    if os.path.exists(path):
        return {os.path.abspath(path): stamps}
    return {os.path.join(glob.escape(paths.working_folder()), path): stamps}


@dataclass(frozen=True)
class Difference:
    """Between the files that were read, and those that are there now."""

    now: Stamps
    added: frozenset[str]
    replaced: frozenset[str]
    removed: frozenset[str]

    @classmethod
    def since(cls, before: Stamps) -> "Difference":
        return cls.between(before, {text: stamp(paths.expand(text)) for text in before})

    @classmethod
    def between(cls, before: Stamps, now: Stamps) -> "Difference":
        old, new = _by_file(before), _by_file(now)
        replaced = frozenset(file for file in old.keys() & new.keys() if old[file] != new[file])
        return cls(now, frozenset(new.keys() - old.keys()), replaced, frozenset(old.keys() - new.keys()))

    @property
    def is_news(self) -> bool:
        """Not if all sources are gone: files may well be deleted once they have been copied."""
        return bool(self) and any(files or os.path.isdir(text) for text, files in self.now.items())

    def counts(self) -> dict[str, int]:
        return {"added": len(self.added), "replaced": len(self.replaced), "removed": len(self.removed)}

    def clauses(self) -> list[str]:
        """One for each file, in their order."""
        kinds = {"is new": self.added, "has changed": self.replaced, "is gone": self.removed}
        return sorted(f"{file} {what}" for what, files in kinds.items() for file in files)

    def __bool__(self) -> bool:
        return any(self.counts().values())


def _by_file(stamps: Stamps) -> dict[str, tuple[int, ...]]:
    return {file: tuple(each) for files in stamps.values() for file, each in files.items()}
