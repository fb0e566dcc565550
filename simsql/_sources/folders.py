"""The columns that Hive-style folders, `name=value`, give to the files in them.

Only the folders in the path as it was typed count, and never one named like a column of the file itself.
"""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from sqlglot import exp

from simsql._sources import paths
from simsql._sources.roles import Wanted, find_label
from simsql._sources.table import Table
from simsql._support import sql


def folder_columns(names: Sequence[str], own: Collection[str]) -> dict[str, str]:
    """Their names and types, for files that lie in folders of the same names and have the columns `own`."""
    taken = {name.lower() for name in own}
    rows = [paths.partitions(name) for name in names]
    return {name: _type(row.get(name) for row in rows) for name in rows[0] if name.lower() not in taken}


def _type(values: Iterable[str | None]) -> str:
    known = {value for value in values if value is not None}
    if known and all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", value) for value in known):
        return "BIGINT"
    return "DATE" if known and all(map(_is_date, known)) else "VARCHAR"


def _is_date(text: str) -> bool:
    try:
        return date.fromisoformat(text).isoformat() == text
    except ValueError:
        return False


def duckdb_agrees(names: Sequence[str], read_as: Sequence[str], columns: Mapping[str, str]) -> bool:
    """Whether DuckDB's `hive_partitioning` gives just `columns` to the files at the paths `read_as`."""
    for name, path in zip(names, read_as, strict=True):
        folders = [folder for folder in re.split(r"[/\\]", path)[:-1] if "=" in folder]
        plain = all(re.fullmatch(r"(?i)\w+=(?!null$)[^=?\n]+", folder) for folder in folders)
        if not plain or [folder.partition("=")[0] for folder in folders] != list(columns):
            return False
        if paths.partitions(name) != paths.partitions(path):
            return False
    return True


def from_file_name(file_name: exp.Expr, folders: Sequence[str], name: str, type_name: str) -> exp.Expr:
    """The column `name`, for a file in `folders`."""
    spelt = next(
        folder.partition("=")[0] for folder in reversed(folders) if name in paths.partitions(f"{folder}/_")
    )
    value = sql.template(
        "url_decode(nullif(nullif(regexp_extract($path, $folder, 1), 'NULL'), '__HIVE_DEFAULT_PARTITION__'))",
        path=file_name,
        folder=exp.Literal.string(rf"^(?:.*[/\\])?{re.escape(spelt)}=([^/\\]*)[/\\]"),
    )
    return sql.named(value if type_name == "VARCHAR" else sql.cast(value, type_name), name)


def with_folder_columns(table: Table, path: str, wanted: Wanted) -> Table:
    """For a table whose reader knows nothing of folders, read from the file at `path`."""
    columns = folder_columns([path], table.columns)
    if not columns and not wanted.label:
        return table
    values = paths.partitions(path)
    constants = [sql.named(sql.cast(exp.convert(values[name]), kind), name) for name, kind in columns.items()]
    others = [name for name in (*table.columns, *columns) if name not in table.roles.ids]
    label = find_label(others, wanted, table.title) if table.holds_edges == wanted.edges else None
    return replace(
        table,
        source=table.select(*map(sql.column, table.columns), *constants),
        columns={**table.columns, **columns},
        roles=replace(
            table.roles, label=label if label and (wanted.label or label in columns) else table.roles.label
        ),
    )
