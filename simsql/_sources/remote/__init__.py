"""Files at s3://, gs:// and https:// addresses, by way of fsspec.

Parquet stays where it is, and DuckDB asks for the parts that it needs. Any other file is downloaded.
No URL that may hold credentials, and no message of a library that may quote one, leaves this package.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from simsql._sources import paths, stamps
from simsql._sources.files import read_files
from simsql._sources.parquet import Part, read_parquet
from simsql._sources.reading import Folder, Reading, blaming
from simsql._sources.remote.stores import ObjectStore, RemoteFile
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.unpacking import File, unpack
from simsql._support.errors import SimsqlError


@dataclass
class _Listing:
    """The files of one source, as they were read."""

    store: ObjectStore
    files: list[RemoteFile]
    has_same_bytes: dict[RemoteFile, Callable[[], bool]] = field(default_factory=dict)
    """For those whose version does not show every change: a test that fetches them again."""

    def has_changed(self) -> bool:
        now = self.store.files()
        if now != self.files or not all(test() for test in self.has_same_bytes.values()):
            return True
        for file in now:
            if file.shows_changes:  # Its date is old enough by now.
                self.has_same_bytes.pop(file, None)
        return False


def read_remote(reading: Reading, url: str, wanted: Wanted, other: Wanted | None) -> list[Table]:
    store = ObjectStore(url)
    listing = _Listing(store, store.files())
    reading.change_tests.append(listing.has_changed)
    if not (files := [file for file in listing.files if file.size != 0]):
        raise SimsqlError(f"{store.title} is empty. Check the export that made it.")
    in_parquet = dict.fromkeys(filter(_is_parquet, files))
    tables = []
    if in_parquet:
        from simsql._sources.remote.bridge import Mirror, connect

        store.refuse_part_of_table(next(iter(in_parquet)))
        connect(reading.database)
        mirrors = [Mirror(file) for file in in_parquet]
        reading.holds += mirrors
        listing.has_same_bytes |= {
            each.file: each.is_current for each in mirrors if not each.file.shows_changes
        }
        tables = read_parquet(reading, [Part(each.file.title, each.location) for each in mirrors], wanted)
    if rest := [_downloaded(reading, listing, file) for file in files if file not in in_parquet]:
        tables += read_files(reading, rest, wanted, other)
    return tables


def _downloaded(reading: Reading, listing: _Listing, file: RemoteFile) -> File:
    file.download(copy := reading.draft())
    if not file.shows_changes:
        listing.has_same_bytes[file] = partial(_has_digest, file, stamps.digest(str(copy)))
    try:
        unpacked = File(file.title, unpack(reading, str(copy)).path)
    except SimsqlError as error:
        raise SimsqlError(str(error).replace(str(copy), file.title)) from error
    if unpacked.head(4) == b"PAR1":
        file.store.refuse_part_of_table(file)
    return unpacked


def _has_digest(file: RemoteFile, digest: int) -> bool:
    with blaming(file.title):
        folder = Folder()
        file.download(copy := folder.new_file())
        return stamps.digest(str(copy)) == digest


def _is_parquet(file: RemoteFile) -> bool:
    """One of unknown size cannot be read in parts."""
    if not file.size or file.title.lower().endswith(".parquet"):
        return bool(file.size)
    return not paths.FILE_SUFFIX.search(file.title) and file.read(0, min(4, file.size)).startswith(b"PAR1")
