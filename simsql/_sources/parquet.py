"""Parquet files, which are read afresh by each query rather than loaded."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from sqlglot import exp

from simsql._sources import folders, paths
from simsql._sources.reading import Reading, blaming
from simsql._sources.roles import Wanted, find_roles
from simsql._sources.table import Table, function, select, struct
from simsql._sources.unpacking import File, listed, title_of
from simsql._support import sql

_FILE_NAME = "simsql_file"


def read_parquet(reading: Reading, files: Sequence[File], wanted: Wanted) -> list[Table]:
    files = [File(file.title, reading.lasting_path(file.path)) for file in files]
    with blaming(title_of(files)):
        return [_table(reading, group, wanted) for group in _by_schema(reading, files)]


def _by_schema(reading: Reading, files: Sequence[File]) -> list[Sequence[File]]:
    """Given files that differ, DuckDB would cast all to the types of the first: '007' to 7."""
    if len(files) == 1:
        return [files]
    fields: dict[str, set[tuple[object, ...]]] = {}
    schema = select(
        function("parquet_schema", listed(files)), *map(exp.column, ["file_name", "name", "duckdb_type"])
    )
    for name, *field in reading.files.rows(schema):
        fields.setdefault(paths.literal(name).name, set()).add(tuple(field))
    groups: dict[object, list[File]] = {}
    for position, file in enumerate(files):
        in_folders = tuple(paths.partitions(file.title))
        # An unpacked copy has left its folders behind.
        apart = position if in_folders and file.path != Path(file.title) else None
        groups.setdefault((frozenset(fields[paths.literal(file.path).name]), in_folders, apart), []).append(
            file
        )
    return list(groups.values())


def _table(reading: Reading, files: Sequence[File], wanted: Wanted) -> Table:
    title, names = title_of(files), [file.title for file in files]
    source: exp.Expr = function("read_parquet", listed(files), hive_partitioning=False)
    own = own_columns(reading, files[0].path)
    if files[0].path != Path(names[0]) and folders.folder_columns(names, own):
        table = Table(title, source, own, find_roles(own, Wanted(wanted.ids, None, wanted.node_types), title))
        return folders.with_folder_columns(table, names[0], wanted)
    absolute = tuple(file.path.absolute() for file in files)
    if added := folders.folder_columns(names, own):
        source = scan(listed(files), names, list(map(str, absolute)), added)
    columns = {**own, **added}
    return Table(title, source, columns, find_roles(columns, wanted, title), absolute)


def own_columns(reading: Reading, path: Path) -> dict[str, str]:
    """Those that the file itself has."""
    return reading.files.columns(
        select(function("read_parquet", paths.literal(path), hive_partitioning=False))
    )


def scan(
    files: exp.Expr, names: Sequence[str], read_as: Sequence[str], added: Mapping[str, str], **options: bool
) -> exp.Expr:
    """The `files` that the user calls `names` and DuckDB `read_as`, with the folder columns `added`."""
    if not added:
        off = {"hive_partitioning": False} if any("=" in path for path in read_as) else {}
        return function("read_parquet", files, **off, **options)
    if folders.duckdb_agrees(names, read_as, added):
        return function("read_parquet", files, hive_partitioning=True, hive_types=struct(added), **options)
    rows = function("read_parquet", files, hive_partitioning=False, filename=_FILE_NAME, **options)
    above = Path(names[0]).parent.parts
    values = [folders.from_file_name(exp.column(_FILE_NAME), above, *column) for column in added.items()]
    return select(rows, exp.Star(except_=[sql.column(_FILE_NAME)]), *values)
