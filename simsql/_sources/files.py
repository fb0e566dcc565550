"""The files of one source."""

import os
from collections.abc import Sequence
from dataclasses import replace

from simsql._sources import folders, paths, table_formats
from simsql._sources.parquet import read_parquet
from simsql._sources.reading import Reading, blaming
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.unpacking import File, unpack
from simsql._support.errors import SimsqlError


def read_files(
    reading: Reading, found: Sequence[str | File], wanted: Wanted, other: Wanted | None
) -> list[Table]:
    """The tables in the files at `found`. A file that holds a whole graph gives its `other` table too."""
    parquet_files: list[File] = []
    rest: list[File] = []
    for path in found:
        with blaming(path if isinstance(path, str) else path.title):
            file = unpack(reading, path) if isinstance(path, str) else path
            if head := file.head(4):  # Jobs that write many parts leave some empty.
                (parquet_files if head == b"PAR1" else rest).append(file)
    if not parquet_files and not rest:
        what = file.title if len(found) == 1 else f"each of the {len(found)} files of {wanted.kind}"
        raise SimsqlError(f"{what} is empty. Check the export that made it.")
    table_formats.refuse_parts([file.title for file in parquet_files if os.path.isfile(file.title)])
    tables = read_parquet(reading, parquet_files, wanted) if parquet_files else []
    return tables + (_read_others(reading, rest, wanted, other) if rest else [])


def _read_others(
    reading: Reading, files: Sequence[File], wanted: Wanted, other: Wanted | None
) -> list[Table]:
    # Importing the other readers takes longer than many a match on Parquet.
    from simsql._sources.formats import read_by_format

    # The reader of delimited text adds folder columns itself, and needs its files together.
    apart = [file for file in files if paths.partitions(file.title) and not _is_delimited(file)]
    together = [file for file in files if not paths.partitions(file.title) or _is_delimited(file)]
    tables = read_by_format(reading, together, wanted, other) if together else []
    for file in apart:
        in_folder = (wanted.label or "").lower() in map(str.lower, paths.partitions(file.title))
        read = read_by_format(reading, [file], replace(wanted, label=None) if in_folder else wanted, other)
        tables += [folders.with_folder_columns(table, file.title, wanted) for table in read]
    return tables


def _is_delimited(file: File) -> bool:
    is_json = file.head(64).lstrip().startswith((b"{", b"["))
    return file.suffix in (".csv", ".tsv", ".txt", "") and not is_json
