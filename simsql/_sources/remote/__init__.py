"""Files at s3://, gs:// and https:// addresses, by way of fsspec.

Parquet stays where it is, and DuckDB asks for the parts that it needs. Any other file is downloaded.
No URL that may hold credentials, and no message of a library that may quote one, leaves this package.
"""

from simsql._sources import paths
from simsql._sources.files import read_files
from simsql._sources.parquet import Part, read_parquet
from simsql._sources.reading import Reading
from simsql._sources.remote.stores import ObjectStore, RemoteFile
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.unpacking import File, unpack
from simsql._support.errors import SimsqlError


def read_remote(reading: Reading, url: str, wanted: Wanted, other: Wanted | None) -> list[Table]:
    store = ObjectStore(url)
    found = store.files()
    reading.change_tests.append(lambda: store.has_changed(found))
    if not (files := [file for file in found if file.size != 0]):
        raise SimsqlError(f"{store.title} is empty. Check the export that made it.")
    in_parquet = dict.fromkeys(filter(_is_parquet, files))
    tables = []
    if in_parquet:
        from simsql._sources.remote.bridge import Mirror, connect

        connect(reading.database)
        mirrors = [Mirror(file) for file in in_parquet]
        reading.holds += mirrors
        tables = read_parquet(reading, [Part(each.file.title, each.location) for each in mirrors], wanted)
    if rest := [_downloaded(reading, file) for file in files if file not in in_parquet]:
        tables += read_files(reading, rest, wanted, other)
    return tables


def _downloaded(reading: Reading, file: RemoteFile) -> File:
    file.download(copy := reading.draft())
    try:
        return File(file.title, unpack(reading, str(copy)).path)
    except SimsqlError as error:
        raise SimsqlError(str(error).replace(str(copy), file.title)) from error


def _is_parquet(file: RemoteFile) -> bool:
    """One of unknown size cannot be read in parts."""
    if not file.size or file.title.lower().endswith(".parquet"):
        return bool(file.size)
    return not paths.FILE_SUFFIX.search(file.title) and file.read(0, min(4, file.size)).startswith(b"PAR1")
