"""What a snapshot was made from, and whether that has changed since."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import duckdb
from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._features.snapshot.attaching import attached, table_in
from simsql._sources.stamps import Difference, FileStamps, Stamps, for_storing, stamp, versions
from simsql._stored import checksums
from simsql._stored.places import places_of
from simsql._support import sql
from simsql._support.database import Database


@dataclass(frozen=True)
class StoredTable:
    """A table in a DuckDB file. The file changes for many reasons, so a checksum has the last word."""

    file: str
    schema: str
    name: str
    stamps: FileStamps
    checksum: str

    def change(self) -> str | None:
        difference = Difference.between({self.file: self.stamps}, {self.file: _database_stamps(self.file)})
        if not (difference and os.path.isfile(self.file)):
            return None
        title, database = f"table {self.name} of {self.file}", Database.open()
        try:
            with attached(database, self.file) as catalog:
                same = _checksum(database, table_in(catalog, self.name, self.schema)) == self.checksum
        except duckdb.CatalogException:
            return None
        except duckdb.Error:
            return f"{title} may have changed (the file has, and is in use)"
        return None if same else f"{title} has changed"


@dataclass(frozen=True)
class Provenance:
    titles: Sequence[str]
    """All of them, also the views, frames and streams that cannot be looked at again."""
    files: Stamps
    tables: Sequence[StoredTable]

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Provenance":
        return cls(
            stored["titles"], dict(stored["files"]), [StoredTable(**each) for each in stored["tables"]]
        )

    @classmethod
    def of(cls, dataset: Dataset) -> "Provenance":
        """As a query would find them now: Parquet files are read afresh, others were loaded earlier."""
        graph = dataset.catalog
        if kept := next((held for held in graph.holds if isinstance(held, Provenance)), None):
            return kept  # The graph is itself a snapshot.
        fresh = parquet_stamps(dataset)
        files = {
            source: {file: fresh.get(file, earlier) for file, earlier in stamps.items()}
            for source, stamps in graph.stamps.items()
        }
        titles = list(dict.fromkeys(table.title for table in graph.origins))
        return cls(titles, for_storing(files), list(_tables(dataset)))

    def changes(self) -> list[str]:
        """A clause for each change. A source that is wholly gone is none: a snapshot is meant to outlive it."""
        differences = (Difference.since({source: then}) for source, then in self.files.items())
        found = [clause for each in differences if any(each.now.values()) for clause in each.clauses()]
        return list(dict.fromkeys([*found, *filter(None, (table.change() for table in self.tables))]))


def parquet_stamps(dataset: Dataset) -> FileStamps:
    return stamp(str(file) for table in dataset.catalog.origins for file in table.parquet_files)


def _tables(dataset: Dataset) -> Iterator[StoredTable]:
    database = dataset.database
    files = dict(database.rows("SELECT database_name, path FROM duckdb_databases() WHERE type = 'duckdb'"))
    for place in dict.fromkeys(places_of(database, [table.source for table in dataset.catalog.origins])):
        if place and (file := files.get(place.catalog)) and os.path.isfile(file):
            checksum = _checksum(database, table_in(place.catalog, place.table, place.schema))
            yield StoredTable(
                os.path.abspath(file), place.schema, place.table, _database_stamps(file), checksum
            )


def _database_stamps(file: str) -> FileStamps:
    return versions([file, f"{file}.wal"])


def _checksum(database: Database, table: exp.Table) -> str:
    row = sql.render(checksums.row_hash(database.columns(sql.select_all(table.copy())), "snapshot"))
    return str(checksums.total(database, [checksums.hashed(row, table)]))
