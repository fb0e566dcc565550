"""Property graphs kept as one table per node type and edge type, and the mapping that says which is which."""

import glob
import json
import os
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from simsql._sources import paths
from simsql._sources.opening import Opener
from simsql._sources.reading import Reading, blaming
from simsql._sources.roles import Wanted
from simsql._sources.stamps import stamp_source
from simsql._sources.table import Table
from simsql._sources.text.decoding import to_utf8
from simsql._sources.unpacking import unpack
from simsql._support.errors import SimsqlError, did_you_mean

_KEYS: dict[str, dict[str, type]] = {
    "nodes": {"table": object, "id": str, "label": str},
    "edges": {"table": object, "from": str, "to": str, "src": str, "dst": str, "undirected": bool},
}
_REQUIRED = {"nodes": ["table"], "edges": ["table", "from", "to"]}


@dataclass(frozen=True)
class _Entry:
    label: str
    settings: Mapping[str, Any]

    def table(self, folder: Path | None) -> object:
        """Its source, with the paths in a mapping file taken from that file's folder."""
        table = self.settings["table"]
        if folder is None:
            return table
        return [_beside(folder, item) for item in (table if isinstance(table, list) else [table])]


def mapped_tables(reading: Reading, mapping: object, opener: Opener) -> list[Table]:
    folder = None
    if isinstance(mapping, str | os.PathLike):
        path = os.path.expanduser(os.fsdecode(mapping))
        folder, mapping = Path(path).parent, _load(reading, path)
    if not isinstance(mapping, Mapping):
        raise SimsqlError(
            "a mapping is a dict with 'nodes' and 'edges', or a TOML or JSON file that holds one."
        )
    _check_keys(mapping, list(_KEYS), list(_KEYS), "the mapping")
    nodes, edges = (list(_entries(mapping[section], section)) for section in _KEYS)
    _check_types(nodes, edges)

    tables = []
    for entry in nodes:
        wanted = Wanted((entry.settings.get("id"),), entry.settings.get("label"), (entry.label,))
        tables += _open(reading, opener, entry, folder, wanted)
    node_titles = {table.title for table in tables}
    for entry in edges:
        given = entry.settings
        wanted = Wanted((given.get("src"), given.get("dst")), None, (given["from"], given["to"]))
        for table in _open(reading, opener, entry, folder, wanted):
            # A node table that also gives edges does so by a foreign key, which many rows leave empty.
            foreign_key = any(given["table"] is node.settings["table"] for node in nodes) or (
                table.title in node_titles
            )
            roles = replace(table.roles, undirected=given.get("undirected", False), ends_optional=foreign_key)
            tables.append(replace(table, roles=roles))
    return tables


def _open(
    reading: Reading, opener: Opener, entry: _Entry, folder: Path | None, wanted: Wanted
) -> list[Table]:
    return [
        replace(table, roles=replace(table.roles, fixed_label=entry.label, spaces=wanted.node_types))
        for table in opener(reading, entry.table(folder), wanted)
    ]


def _load(reading: Reading, path: str) -> object:
    if not paths.is_file(path):
        raise paths.not_found(path)
    reading.stamps |= stamp_source(path, [path])
    with blaming(path):
        text = to_utf8(reading, unpack(reading, path)).path.read_text("utf-8-sig")
    is_json = text.lstrip().startswith("{")
    try:
        return json.loads(text) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise SimsqlError(
            f"the mapping {path} is not valid {'JSON' if is_json else 'TOML'}: {error}"
        ) from error


def _beside(folder: Path, item: object) -> object:
    if not isinstance(item, str) or not item or "{{" in item or folder == Path():
        return item
    for base in (str(folder), glob.escape(str(folder))):
        if paths.expand(path := os.path.join(base, os.path.expanduser(item))):
            return path
    return os.path.join(folder, item) if paths.SURELY_A_PATH.search(item) else item


def _entries(section: object, name: str) -> Iterator[_Entry]:
    if not isinstance(section, Mapping) or not section:
        raise SimsqlError(f"{name!r} in the mapping must give a table for each label, and at least one.")
    for label, described in section.items():
        where = f"{name}.{label} in the mapping"
        several = isinstance(described, list) and described and all(isinstance(d, Mapping) for d in described)
        for item in described if several else [described]:
            settings = item if isinstance(item, Mapping) else {"table": item}
            _check_keys(settings, list(_KEYS[name]), _REQUIRED[name], where)
            for key, value in settings.items():
                if not isinstance(value, expected := _KEYS[name][key]):
                    raise SimsqlError(
                        f"{key!r} of {where} must be {'text' if expected is str else 'true or false'}."
                    )
            yield _Entry(str(label), settings)


def _check_keys(settings: Mapping[Any, object], known: list[str], required: list[str], where: str) -> None:
    for key in settings:
        if key not in known:
            hint = did_you_mean(str(key), known) or f" Its keys are {', '.join(known)}."
            raise SimsqlError(f"{where} has the unknown key {key!r}.{hint}")
    for key in required:
        if key not in settings:
            raise SimsqlError(f"{where} lacks {key!r}. It needs {', '.join(required)}.")


def _check_types(nodes: list[_Entry], edges: list[_Entry]) -> None:
    types = [entry.label for entry in nodes]
    for name in types:
        if ":" in name or not name:
            raise SimsqlError(
                f"the node type {name!r} cannot start an id, 'Type:id'. Give it a name with no colon."
            )
    for entry in edges:
        for name in (entry.settings["from"], entry.settings["to"]):
            if name not in types:
                hint = did_you_mean(name, types) or " Add it there."
                raise SimsqlError(
                    f"edges.{entry.label} in the mapping names {name!r}, which is not under 'nodes'.{hint}"
                )
