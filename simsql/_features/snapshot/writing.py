"""Writing a snapshot, so that its path holds the old file or the new one at every moment."""

import os
from pathlib import Path

import duckdb

from simsql._backends.duckdb import progress
from simsql._backends.duckdb.dataset import Dataset
from simsql._features.snapshot import header
from simsql._features.snapshot.attaching import attached
from simsql._features.snapshot.layout import Layout
from simsql._features.snapshot.sources import Provenance, parquet_stamps
from simsql._features.snapshot.tables import write_tables
from simsql._sources.stamps import Difference
from simsql._support import files, sql
from simsql._support.database import Database, Scratch
from simsql._support.errors import SimsqlError

# Older clients can read the first. Some column types, such as VARIANT, need the second.
_STORAGE_VERSIONS = ("v1.4.0", "latest")
# A scan skips whole row groups, so small ones make the sorted keys a finer index; but each costs every scan a look.
# A draft needs no log.
_DRAFT = "READ_WRITE, ROW_GROUP_SIZE 32768, RECOVERY_MODE no_wal_writes"


def write_snapshot(dataset: Dataset, path: str | os.PathLike[str]) -> Layout:
    check_target(path)
    database, log = dataset.database, progress.Log("reading the sources")
    with database.scratch(dataset.catalog.objects) as scratch, progress.shown(log):
        if database.borrowed and database.transaction_number() == database.transaction_number():
            raise SimsqlError(
                "a snapshot cannot be written inside an open transaction. Commit or roll back first."
            )
        try:
            return _write(dataset, scratch, path, _STORAGE_VERSIONS[0], log)
        except duckdb.InvalidInputException as error:
            if "storage version" not in str(error):
                raise
        return _write(dataset, scratch, path, _STORAGE_VERSIONS[1], log)


def _write(
    dataset: Dataset, scratch: Scratch, path: str | os.PathLike[str], storage: str, log: progress.Log
) -> Layout:
    database, stamps = dataset.database, parquet_stamps(dataset)
    with (
        files.replacing(path) as draft,
        attached(database, draft, f"{_DRAFT}, STORAGE_VERSION '{storage}'") as catalog,
    ):
        with database.transaction():  # So that all tables are read as they were at one moment.
            sources = Provenance.of(dataset)
            layout = write_tables(scratch, dataset.catalog, catalog, log)
            row = header.Header(layout, sources).row()
            scratch.rows(f"CREATE TABLE {catalog}.main.{header.TABLE} AS {sql.render(row)}")
        # DETACH would do this too, but keeps quiet if it fails.
        scratch.rows(f"CHECKPOINT {catalog}")
        if Difference.between({"": stamps}, {"": parquet_stamps(dataset)}):
            raise SimsqlError(
                f"a Parquet file changed while it was read, so {path} was not written. Try again."
            )
    return layout


def check_target(path: object) -> None:
    """Refuse what cannot be written, or must not be replaced, before any long work."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise SimsqlError(f"a snapshot needs the path of a file, such as 'graph.duckdb', not {path!r}.")
    target = Path(os.path.realpath(os.path.expanduser(path)))
    if not target.parent.is_dir():
        raise SimsqlError(f"cannot write {path}: there is no folder {target.parent}. Create it first.")
    if os.path.exists(f"{target}.wal"):
        raise SimsqlError(
            f"cannot write {path}: {target.name}.wal shows that a program is changing a database of that name, "
            "or was when it stopped. Choose another name."
        )
    if target.exists() and not (target.is_file() and (not target.stat().st_size or _is_snapshot(target))):
        raise SimsqlError(
            f"{path} exists, and is not a snapshot that can be replaced. Choose another name, or delete it first."
        )


def _is_snapshot(path: Path) -> bool:
    database = Database.open()
    try:
        with attached(database, path) as catalog:
            return header.stored_format(database, catalog) is not None
    except duckdb.Error:
        return False
