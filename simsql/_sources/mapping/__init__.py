"""Property graphs kept as one table per node type and edge type, and the mapping that says which is which."""

import json
import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace

from simsql._sources import missing_ids, paths
from simsql._sources.mapping import ddl, settings
from simsql._sources.mapping.composite_keys import joined_keys, wanted_for
from simsql._sources.mapping.declared_keys import with_keys
from simsql._sources.mapping.entries import Entry
from simsql._sources.mapping.properties import as_declared
from simsql._sources.opening import Opener
from simsql._sources.reading import Reading, blaming
from simsql._sources.table import Table
from simsql._sources.unpacking import unpack
from simsql._support.errors import SimsqlError


def mapped_tables(
    reading: Reading, mapping: object, opener: Opener, null: Sequence[str] | None
) -> list[Table]:
    reading.null = null
    entries = _entries(reading, mapping)
    opened: list[tuple[Entry, Table]] = []
    for entry in entries:
        reading.null = null if entry.null is None else entry.null
        for table in opener(reading, entry.table, wanted_for(entry)):
            # A node table that also gives edges does so by a foreign key, which many rows leave empty.
            foreign_key = table.holds_edges and any(
                not other.holds_edges and (earlier.table is entry.table or other.title == table.title)
                for earlier, other in opened
            )
            roles = replace(
                table.roles,
                fixed_label=entry.label,
                spaces=entry.types,
                undirected=entry.undirected,
                ends_optional=foreign_key,
            )
            opened.append((entry, replace(table, roles=roles)))
    # While the keys are still plain columns, for which there are statistics.
    missing_ids.report(reading, [table for _, table in opened])
    return [
        as_declared(reading, entry, table)
        for (entry, _), table in zip(opened, joined_keys(reading, opened), strict=True)
    ]


def _entries(reading: Reading, mapping: object) -> list[Entry]:
    """Those of nodes come first."""
    if isinstance(mapping, Mapping):
        return settings.entries(mapping, reading.null)
    if not isinstance(mapping, str | os.PathLike):
        raise SimsqlError(settings.WHAT_IT_IS)
    if isinstance(mapping, str) and ddl.is_ddl(mapping):
        return with_keys(reading, ddl.parse(mapping, "the mapping"))
    path = reading.located(os.path.expanduser(os.fsdecode(mapping)))
    text, folder = _text(reading, path), os.path.dirname(path)
    is_json = text.lstrip().startswith("{")
    if path.lower().endswith(".sql") or (
        not is_json and not path.lower().endswith(".toml") and ddl.is_ddl(text)
    ):
        entries = with_keys(reading, ddl.parse(text, f"the mapping {path}"))
    else:
        try:
            entries = settings.entries(json.loads(text) if is_json else tomllib.loads(text), reading.null)
        except (ValueError, RecursionError) as error:
            kind = "JSON" if is_json else "TOML"
            raise SimsqlError(f"the mapping {path} is not valid {kind}: {error}") from error
    return [replace(entry, table=_beside(folder, entry.table)) for entry in entries]


def _text(reading: Reading, path: str) -> str:
    if not paths.is_file(path):
        raise paths.not_found(path)
    reading.stamp(path, [path])
    with blaming(path):
        file = unpack(reading, path)
        content = file.path.read_bytes()
        if content.isascii() and b"\0" not in content:
            return content.decode()
        # Importing the readers of text takes longer than opening Parquet files.
        from simsql._sources.text.decoding import to_utf8

        return to_utf8(reading, file).path.read_text("utf-8-sig")


def _beside(folder: str, item: object) -> object:
    """The paths in a mapping file start from that file's folder."""
    if isinstance(item, list):
        return [_beside(folder, each) for each in item]
    if not isinstance(item, str) or not item or not folder or "{{" in item or paths.is_url(item):
        return item
    if found := paths.found_in(folder, item):
        return found
    return os.path.join(folder, item) if paths.SURELY_A_PATH.search(item) else item
