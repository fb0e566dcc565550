"""The files that a graph was read from, written down so that they can be read again."""

import glob
import json
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from simsql._plan.catalog import Catalog
from simsql._sources import ReadOptions, paths
from simsql._sources.stamps import stamp_source
from simsql._support.errors import SimsqlError

Stamps = Mapping[str, Mapping[str, tuple[int, ...]]]
"""As `Catalog.stamps`."""


@dataclass(frozen=True)
class Sources:
    """The arguments of a `Graph`, as they were typed in the working `folder`."""

    options: ReadOptions
    edges: Any = None
    nodes: Any = None
    mapping: Any = None
    folder: str = field(default_factory=lambda: _working_folder())

    def as_files(self, catalog: Catalog) -> "Sources | None":
        """As plain JSON values, if all of `catalog` came from local files."""
        if not catalog.stamps or any(
            t.title.startswith("table ") or "://" in t.title for t in catalog.origins
        ):
            return None
        try:
            plain = Sources.loaded(self.dumped())
        except (TypeError, ValueError):  # A frame or a relation is among them.
            return None
        listed = [text for source in (plain.edges, plain.nodes) for text in items(source)]
        return plain if all(map(_can_be_read_again, listed)) else None

    def dumped(self) -> str:
        return json.dumps({**vars(self), "options": asdict(self.options)}, default=os.fsdecode)

    @classmethod
    def loaded(cls, text: str) -> "Sources":
        values = json.loads(text)
        return cls(**{**values, "options": ReadOptions(**values["options"])})

    def key(self) -> str:
        """The same for two that give the same graph, in whichever folder they were typed."""

        def named(text: str) -> object:
            absolute = os.path.normpath(os.path.join(self.folder, os.path.expanduser(text)))
            return absolute, list(paths.partitions(f"{text}/_"))

        mapping = named(self.mapping) if isinstance(self.mapping, str) else [self.mapping, self.folder]
        lists = [sorted(map(named, items(source)), key=repr) for source in (self.edges, self.nodes)]
        return json.dumps([asdict(self.options), *lists, mapping if self.mapping else None])

    def located(self, text: str) -> str:
        """A path that was typed in `folder`, as it reads from here."""
        if os.path.isabs(os.path.expanduser(text)) or _working_folder() == self.folder:
            return text
        if paths.partitions(f"{self.folder}/_"):
            raise SimsqlError(
                f"{text} was named from {self.folder}, whose own name=value folders would become columns. "
                "Run this in that folder."
            )
        whole = os.path.join(self.folder, text)
        return whole if os.path.exists(whole) else os.path.join(glob.escape(self.folder), text)


def _working_folder() -> str:
    try:
        return os.getcwd()
    except OSError:  # It has been removed, so no relative path is in use.
        return os.sep


def _can_be_read_again(text: str) -> bool:
    return text != paths.STANDARD_INPUT and not text.startswith(("/dev/", "/proc/")) and "://" not in text


def items(source: Any) -> list[str]:
    """The paths, folders and globs of one source."""
    listed = [] if source is None else source if isinstance(source, list | tuple) else [source]
    return [os.fsdecode(item) for item in listed]


@dataclass(frozen=True)
class Difference:
    """Between the files that were read, and those that are there now."""

    now: Stamps
    added: frozenset[str]
    replaced: frozenset[str]
    removed: frozenset[str]

    @classmethod
    def since(cls, before: Stamps) -> "Difference":
        now = {text: stamp_source(text, paths.expand(text)).get(text, {}) for text in before}
        old, new = (
            {f: tuple(s) for files in each.values() for f, s in files.items()} for each in (before, now)
        )
        replaced = {file for file in old.keys() & new.keys() if old[file] != new[file]}
        return cls(
            now, frozenset(new.keys() - old.keys()), frozenset(replaced), frozenset(old.keys() - new.keys())
        )

    @property
    def is_news(self) -> bool:
        """Not if all sources are gone: files may well be deleted once they have been copied."""
        return bool(self) and any(files or os.path.isdir(text) for text, files in self.now.items())

    def counts(self) -> dict[str, int]:
        return {"added": len(self.added), "replaced": len(self.replaced), "removed": len(self.removed)}

    def __bool__(self) -> bool:
        return any(self.counts().values())
