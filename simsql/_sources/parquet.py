"""Parquet files, which are read afresh by each query rather than loaded."""

import re
from collections.abc import Sequence

from sqlglot import exp

from simsql._sources import paths
from simsql._sources.reading import Reading, blaming
from simsql._sources.roles import Wanted, find_roles
from simsql._sources.table import Table, function, select, struct
from simsql._sources.unpacking import File, listed, title_of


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
    for file in files:
        key = frozenset(fields[paths.literal(file.path).name]), tuple(paths.partitions(file.title))
        groups.setdefault(key, []).append(file)
    return list(groups.values())


def _table(reading: Reading, files: Sequence[File], wanted: Wanted) -> Table:
    source = function("read_parquet", listed(files), hive_partitioning=False)
    columns = reading.files.columns(select(source))
    partitions = [paths.partitions(file.title) for file in files]
    above = paths.partitions(str(files[0].path.absolute()))
    # A folder such as `id=5` must not overwrite a column that the file has.
    if partitions[0] and not {name.lower() for name in columns} & {name.lower() for name in above}:
        as_text = {
            name: "VARCHAR" for values in partitions for name, value in values.items() if _is_code(value)
        }
        types = {"hive_types": struct(as_text)} if as_text else {}
        source = function("read_parquet", listed(files), hive_partitioning=True, **types)
        columns = reading.files.columns(select(source))
    roles = find_roles(columns, wanted, title_of(files))
    return Table(title_of(files), source, columns, roles, tuple(file.path.absolute() for file in files))


def _is_code(value: str | None) -> bool:
    """Whether a partition's value is neither a plain integer nor a date, and so must stay text."""
    return value is not None and not re.fullmatch(r"0|-?[1-9][0-9]{0,17}|[0-9]{4}-[0-9]{2}-[0-9]{2}", value)
