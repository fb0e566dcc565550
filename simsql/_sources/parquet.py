"""Parquet files, which are read afresh by each query rather than loaded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

from sqlglot import exp

from simsql._sources import folders, paths, stamps
from simsql._sources.reading import Reading, blaming, bound_columns
from simsql._sources.roles import Wanted, find_roles
from simsql._sources.table import Table
from simsql._sources.unpacking import File
from simsql._support import sql
from simsql._support.database import Database
from simsql._support.file_versions import Version, has_aged, version_of

_FILE_NAME = "simsql_file"


@dataclass(frozen=True)
class Part:
    name: str
    """As the user gave it, with the folders that count as columns."""
    location: Path | str
    """A local file, or what DuckDB calls a remote one."""

    @property
    def folders(self) -> dict[str, str | None]:
        return paths.partitions(self.name)

    @property
    def has_moved(self) -> bool:
        """Whether it is an unpacked copy, which has left its folders behind."""
        return not self.folders.items() <= paths.partitions(str(self.location)).items()


def read_parquet(
    reading: Reading, files: Sequence[File | Part], wanted: Wanted, title: str | None = None
) -> list[Table]:
    parts = [
        Part(file.title, reading.lasting_path(file.path).absolute()) if isinstance(file, File) else file
        for file in files
    ]
    with blaming(title or _title(parts)):
        _bypass_stale_footers(
            reading.database, [str(p.location) for p in parts if isinstance(p.location, Path)]
        )
        return [
            _table(reading, group, wanted, title or _title(group)) for group in _by_schema(reading, parts)
        ]


def _bypass_stale_footers(database: Database, files: Sequence[str]) -> None:
    """Our DuckDB caches footers, and takes a file for the same while its inode, size and mtime are."""
    if database.borrowed:
        return
    for file, now in stamps.stamp(files).items():
        size, modified_ns, inode, *_ = now
        first = _first_stamp(size, modified_ns // 1000, inode).setdefault(file, now)
        if not stamps.is_same(file, first, now):
            database.rows("SET GLOBAL parquet_metadata_cache = false")  # No single entry can be dropped.
            return


@lru_cache(maxsize=1 << 16)
def _first_stamp(size: int, modified_microseconds: int, inode: int) -> dict[str, stamps.Stamp]:
    """By path, for the files that DuckDB knows by these numbers."""
    return {}


def _title(parts: Sequence[Part]) -> str:
    return paths.title_of([part.name for part in parts])


def _listed(parts: Sequence[Part]) -> exp.Expr:
    return paths.listed(part.location for part in parts)


def _by_schema(reading: Reading, parts: Sequence[Part]) -> list[Sequence[Part]]:
    """Given files that differ, DuckDB would cast all to the types of the first: '007' to 7."""
    if len(parts) == 1:
        return [parts]
    fields: dict[str, set[tuple[object, ...]]] = {}
    described = ["file_name", "name", "duckdb_type", "repetition_type = 'REPEATED'"]
    schema = sql.select(sql.function("parquet_schema", _listed(parts)), *map(sql.template, described))
    for name, *described_as in reading.files.rows(schema):
        fields.setdefault(paths.literal(name).name, set()).add(tuple(described_as))
    groups: dict[object, list[Part]] = {}
    for part in parts:
        alike = frozenset(fields[paths.literal(part.location).name]), tuple(part.folders)
        groups.setdefault(part if part.has_moved else alike, []).append(part)
    return list(groups.values())


def _table(reading: Reading, parts: Sequence[Part], wanted: Wanted, title: str) -> Table:
    names = [part.name for part in parts]
    source: exp.Expr = reader(_listed(parts), hive_partitioning=False)
    own = own_columns(reading, parts[0].location)
    added = folders.folder_columns(names, own)
    if added and parts[0].has_moved:
        table = Table(title, source, own, find_roles(own, replace(wanted, label=None), title))
        return folders.with_folder_columns(table, names[0], wanted)
    if added:
        source = scan(_listed(parts), names, [str(part.location) for part in parts], added)
    columns = {**own, **added}
    local = tuple(part.location for part in parts if isinstance(part.location, Path))
    return Table(title, source, columns, find_roles(columns, wanted, title), local)


def own_columns(reading: Reading, location: Path | str) -> dict[str, str]:
    """Those that the file itself has."""
    facts = facts_of(location)
    if not facts.columns:
        path = sql.render(paths.literal(location))
        facts.columns = bound_columns(reading.files, f"FROM read_parquet({path}, hive_partitioning = false)")
    return dict(facts.columns)


@dataclass
class FileFacts:
    """What has been found out about one version of a file."""

    columns: dict[str, str] = field(default_factory=dict)
    without_nulls: set[str] = field(default_factory=set)


def facts_of(location: Path | str) -> FileFacts:
    if isinstance(location, str):
        return FileFacts()
    status = location.stat()
    if not has_aged(status.st_ctime_ns, wait=False):
        return FileFacts()
    return _facts(status.st_dev, version_of(status))


@lru_cache(maxsize=4096)
def _facts(device: int, version: Version) -> FileFacts:
    return FileFacts()


def scan(
    files: exp.Expr, names: Sequence[str], read_as: Sequence[str], added: Mapping[str, str], **options: bool
) -> exp.Expr:
    """The `files` that the user calls `names` and DuckDB `read_as`, with the folder columns `added`."""
    if not added:
        off = {"hive_partitioning": False} if any("=" in path for path in read_as) else {}
        return reader(files, **off, **options)
    if folders.duckdb_agrees(names, read_as, added):
        return reader(files, hive_partitioning=True, hive_types=sql.struct(added), **options)
    rows = reader(files, hive_partitioning=False, filename=_FILE_NAME, **options)
    above = Path(names[0]).parent.parts
    values = [folders.from_file_name(exp.column(_FILE_NAME), above, *column) for column in added.items()]
    return sql.select(rows, exp.Star(except_=[sql.column(_FILE_NAME)]), *values)


def reader(files: exp.Expr, **options: exp.Expr | str | bool) -> exp.Table:
    # The bounds in a footer leave NaN out, and by default DuckDB takes them to cover every value.
    return sql.function("read_parquet", files, can_have_nan=True, **options)


def files_of(source: exp.Expr) -> exp.Expr | None:
    """The first argument of `source`, if it is a table of this module."""
    rows = source.args["from_"].this if _is_with_folders(source) else source
    is_parquet = isinstance(rows.this, exp.Anonymous) and rows.this.name == "read_parquet"
    return rows.this.expressions[0] if isinstance(rows, exp.Table) and is_parquet else None


def _is_with_folders(source: exp.Expr) -> bool:
    star = source.expressions[0] if isinstance(source, exp.Select) else None
    return isinstance(star, exp.Star) and star.args.get("except_") == [sql.column(_FILE_NAME)]
