"""The files of one source."""

from collections.abc import Sequence

from simsql._sources.parquet import read_parquet
from simsql._sources.reading import Reading, blaming
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.unpacking import File, unpack
from simsql._support.errors import SimsqlError


def read_files(reading: Reading, found: Sequence[str], wanted: Wanted, other: Wanted | None) -> list[Table]:
    """The tables in the files at `found`. A file that holds a whole graph gives its `other` table too."""
    parquet_files: list[File] = []
    rest: list[File] = []
    for path in found:
        with blaming(path):
            file = unpack(reading, path)
            if head := file.head(4):  # Jobs that write many parts leave some empty.
                (parquet_files if head == b"PAR1" else rest).append(file)
    if not parquet_files and not rest:
        what = file.title if len(found) == 1 else f"each of the {len(found)} files of {wanted.kind}"
        raise SimsqlError(f"{what} is empty. Check the export that made it.")
    tables = read_parquet(reading, parquet_files, wanted) if parquet_files else []
    if rest:
        # Importing the other readers takes longer than many a match on Parquet.
        from simsql._sources.formats import read_by_format

        tables += read_by_format(reading, rest, wanted, other)
    return tables
