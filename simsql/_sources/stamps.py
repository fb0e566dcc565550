"""Stamps of the files that a graph is read from, by which a later change shows."""

import glob
import hashlib
import os
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from simsql._sources import paths
from simsql._support.file_versions import LONGEST_TICK_NS, Version, has_aged, version_of

Stamp = Sequence[int]
"""A file's `Version`, and perhaps a digest of its bytes. Release 0.1 stored only the size and the mtime."""
FileStamps = Mapping[str, Stamp]
"""By absolute path."""
Stamps = Mapping[str, FileStamps]
"""By the path, folder or glob that named the files."""

_UNKNOWN_CTIME = 0
# For a larger file, waiting for the clock's next tick is quicker than a digest.
_SMALL_BYTES = 1 << 20


def versions(files: Iterable[str]) -> dict[str, Version]:
    """For those that are there. It opens none: closing a database file would release DuckDB's lock on it."""
    found = {}
    for file in filter(os.path.isfile, files):
        with suppress(OSError):
            found[os.path.abspath(file)] = version_of(os.stat(file))
    return found


def stamp(files: Iterable[str]) -> dict[str, Stamp]:
    """For those that are there. One that could still change within the same tick is known by its bytes."""
    stamps: dict[str, Stamp] = {}
    for file, version in versions(files).items():
        stamps[file] = version
        # A server whose clock is far ahead would otherwise have its files read at every question.
        is_ahead = version.changed_ns > time.time_ns() + LONGEST_TICK_NS
        if not (is_ahead or has_aged(version.changed_ns, wait=version.size > _SMALL_BYTES)):
            with suppress(OSError):
                stamps[file] = (*version._replace(changed_ns=_UNKNOWN_CTIME), digest(file))
    return stamps


def for_storing(stamps: Stamps, earlier: Stamps | None = None) -> Stamps:
    """With digests, so that a file which is only copied or given other permissions does not count as changed.

    Those in `earlier` are not taken again.
    """
    known = {(file, *each[:4]): each for file, each in _by_file(earlier or {}).items() if len(each) > 4}

    def completed(file: str, then: Stamp) -> Stamp:
        now = stamp([file]).get(file)
        if now is None or len(now) > 4 or not is_same(file, then, now):
            return then
        with suppress(OSError):
            return known.get((file, *now)) or (*now, _digest_of_version(file, *now))
        return then

    return {
        text: {file: completed(file, then) for file, then in files.items()} for text, files in stamps.items()
    }


def is_same(file: str, then: Stamp, now: Stamp) -> bool:
    """Whether `file`, whose stamp is `now`, is as it was `then`."""
    if all(old == new for old, new in zip(then, now, strict=False)):
        return True
    if len(then) <= 4 or tuple(then[:2]) != tuple(now[:2]):
        return False
    try:
        return then[4] == (now[4] if len(now) > 4 else _digest_of_version(file, *now))
    except OSError:
        return False


def digest(file: str) -> int:
    with open(file, "rb") as stream:
        return int.from_bytes(hashlib.file_digest(stream, "sha256").digest()[:16])


@lru_cache(maxsize=1 << 16)
def _digest_of_version(file: str, *version: int) -> int:
    return digest(file)


def stamp_source(text: str, files: Iterable[str]) -> dict[str, FileStamps]:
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
        replaced = frozenset(f for f in old.keys() & new.keys() if not is_same(f, old[f], new[f]))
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


def _by_file(stamps: Stamps) -> dict[str, Stamp]:
    return {file: each for files in stamps.values() for file, each in files.items()}
