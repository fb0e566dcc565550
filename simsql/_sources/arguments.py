"""The arguments of a `Graph`, which can be read, and written down to be read again by another process."""

import glob
import json
import os
from dataclasses import asdict, dataclass, field
from typing import Any

from simsql._plan.catalog import Catalog
from simsql._sources import paths
from simsql._sources.graphs import read_graph, read_mapping
from simsql._sources.opening import Opener, open_source
from simsql._sources.options import ReadOptions
from simsql._sources.table import Medium
from simsql._support.database import Database


@dataclass(frozen=True)
class Sources:
    """Either `edges` and `nodes` or a `mapping`, as typed in the working `folder`. Watches store the fields."""

    options: ReadOptions
    edges: Any = None
    nodes: Any = None
    mapping: Any = None
    folder: str = field(default_factory=paths.working_folder)

    def read(self, database: Database, opener: Opener = open_source) -> Catalog:
        if self.mapping is not None:
            return read_mapping(database, self.mapping, self.options, opener)
        return read_graph(database, self.edges, self.nodes, self.options, opener)

    def as_files(self, catalog: Catalog) -> "Sources | None":
        """As plain JSON values, if all of `catalog` came from local files."""
        if not catalog.stamps or any(table.medium is not Medium.FILES for table in catalog.origins):
            return None
        try:
            plain = Sources.loaded(self.dumped())
        except (TypeError, ValueError):  # A frame or a relation is among them.
            return None
        listed = [text for source in (plain.edges, plain.nodes) for text in items(source)]
        return None if any(map(paths.is_stream, listed)) else plain

    def dumped(self) -> str:
        return json.dumps({**vars(self), "options": self._stored_options()}, default=os.fsdecode)

    def _stored_options(self) -> dict[str, Any]:
        """Without `null` unless it is given, so that the `key` is the one that release 0.1 stored."""
        options = asdict(self.options)
        if self.options.null is None:
            del options["null"]
        return options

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
        return json.dumps([self._stored_options(), *lists, mapping if self.mapping else None])

    def located(self, text: str) -> str:
        """A path that was typed in `folder`, as it reads from here."""
        if os.path.isabs(os.path.expanduser(text)) or paths.working_folder() == self.folder:
            return text
        paths.refuse_partitioned(self.folder, text)
        whole = os.path.join(self.folder, text)
        return whole if os.path.exists(whole) else os.path.join(glob.escape(self.folder), text)


def items(source: Any) -> list[str]:
    """The paths, folders and globs of one source."""
    listed = [] if source is None else source if isinstance(source, list | tuple) else [source]
    return [os.fsdecode(item) for item in listed]
