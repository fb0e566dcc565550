"""Folders in which a log says which files count. To read all their files would bring deleted rows back."""

import json
import os
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from urllib.parse import unquote

from simsql._support.errors import SimsqlError

DELTA_LOG = "_delta_log"
STREAM_LOG = "_spark_metadata"

Listing = Callable[[str], Collection[str]]
"""The names in a folder; none if there is no such folder."""


def format_of(folder: str, names_in: Listing) -> str | None:
    """The kind of table that has `folder` as its root."""
    if names_in(f"{folder}/{DELTA_LOG}"):
        return "Delta"
    if names_in(f"{folder}/.hoodie"):
        return "Hudi"
    is_iceberg = any(
        name.endswith((".metadata.json", ".metadata.json.gz")) for name in names_in(f"{folder}/metadata")
    )
    return "Iceberg" if is_iceberg else None


def refusal(kind: str, root: str) -> SimsqlError:
    return SimsqlError(
        f"{root} is {'an' if kind == 'Iceberg' else 'a'} {kind} table, whose files also hold rows that were deleted. "
        "Read it with its own library and give the Arrow table or a DuckDB view, or export it as plain Parquet."
    )


def _part_of_delta(text: str, root: str) -> SimsqlError:
    return SimsqlError(
        f"{text} is a part of the Delta table {root}, whose log says which files count. Give that folder."
    )


def refuse_parts(files: Collection[str]) -> None:
    """Raise if one of these local Parquet `files` lies in a table with a log, or is a link to one that does."""
    for root, file in folders_above(files).items():
        if kind := format_of(root, _names_in):
            raise _part_of_delta(file, root) if kind == "Delta" else refusal(kind, root)


def folders_above(files: Iterable[str]) -> dict[str, str]:
    """All folders that hold `files`, by their paths and by where links lead, each with one of its files."""
    parents = {}
    for file in files:
        parents[os.path.dirname(file)] = file
        if os.path.islink(file):
            parents[os.path.dirname(os.path.realpath(file))] = file
    return {
        folder: file
        for parent, file in parents.items()
        for start in (os.path.abspath(parent), os.path.realpath(parent))
        for folder in _with_parents(start)
    }


def files_that_count(text: str, files: Iterable[str], folders: Collection[str]) -> list[str]:
    """Of the local `files` that `text` finds, by way of whole `folders` or not. A Delta table is its log's files."""
    by_folder: dict[str, list[str]] = {}
    for file in files:
        by_folder.setdefault(os.path.dirname(os.path.abspath(file)), []).append(file)
    above = {folder: _with_parents(folder) for folder in (*by_folder, *map(os.path.abspath, folders))}
    kinds = {
        root: format_of(root, _names_in) for root in {root for roots in above.values() for root in roots}
    }
    given = set(map(os.path.abspath, folders))
    counted = []
    for root in sorted(filter(kinds.get, kinds)):
        if kinds[root] != "Delta":
            raise refusal(str(kinds[root]), root)
        if given.isdisjoint(_with_parents(root)):
            raise _part_of_delta(text, root)
        log = os.path.join(root, DELTA_LOG)
        counted += [os.path.join(log, name) for name in _names_in(log)]
    logs = {
        root: committed(log, _names_in(log), lambda file: Path(file).read_bytes())
        for root in kinds
        if os.path.isdir(log := os.path.join(root, STREAM_LOG))
    }
    for folder, inside in by_folder.items():
        if not any(map(kinds.get, above[folder])):
            log_of = next((logs[root] for root in above[folder] if root in logs), None)
            counted += [file for file in inside if log_of is None or os.path.basename(file) in log_of]
    return counted


def delta_root(file: str) -> str | None:
    """The Delta table of whose log `file` is a part."""
    root, log = os.path.split(os.path.dirname(file))
    return (root or ".") if log == DELTA_LOG else None


def committed(log: str, names: Iterable[str], read: Callable[[str], bytes]) -> set[str]:
    """The names of the files that a Spark stream has committed, by the `names` in its `log`.

    A batch that failed leaves other files.
    """
    batches = [f"{log}/{name}" for name in names if name.removesuffix(".compact").isdigit()]
    try:
        entries = (
            json.loads(line) for file in batches for line in read(file).splitlines() if line[:1] == b"{"
        )
        return {unquote(entry["path"].rpartition("/")[2]) for entry in entries}
    except (OSError, ValueError, KeyError) as error:
        raise SimsqlError(
            f"cannot read {log}, which says which files count. Check the stream that writes it."
        ) from error


def _with_parents(folder: str) -> list[str]:
    parent = os.path.dirname(folder)
    return [folder] if parent == folder else [folder, *_with_parents(parent)]


def _names_in(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []
