"""Delta tables, read through their log by `deltalake`."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from simsql._sources.frames import read_object
from simsql._sources.parquet import own_columns, read_parquet
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.unpacking import File
from simsql._support.errors import SimsqlError
from simsql._support.optional import imported


def read_delta(reading: Reading, root: str, wanted: Wanted) -> Table:
    """At its latest version."""
    title = f"the Delta table {os.path.relpath(root) if Path(root).is_relative_to(Path.cwd()) else root}"
    deltalake = imported("deltalake", f"reading {title}", "deltalake")
    from pyarrow import fs

    try:
        delta = deltalake.DeltaTable(Path(root).absolute())
        try:
            rows = delta.to_pyarrow_dataset(
                filesystem=fs.SubTreeFileSystem(os.path.abspath(root), fs.LocalFileSystem())
            )
        except deltalake.exceptions.DeltaProtocolError:
            # Deletion vectors and renamed columns need its own engine, whose rows are loaded.
            return read_object(reading, delta.scan(), wanted, title)
    except (deltalake.exceptions.DeltaError, OSError, ValueError) as error:
        raise SimsqlError(f"cannot read {title}: {str(error).splitlines()[0]}") from error
    table = read_object(reading, rows, wanted, title)
    return _as_plain_parquet(reading, delta, table, wanted) or table


def _as_plain_parquet(reading: Reading, delta: Any, table: Table, wanted: Wanted) -> Table | None:
    """Where the files say all that the log does, DuckDB's own reader skips more, and Spark can read them."""
    found = [Path(uri if os.path.isfile(uri) else unquote(uri)) for uri in delta.file_uris()]
    if not found or not all(map(Path.is_file, found)) or own_columns(reading, found[0]) != table.columns:
        return None
    tables = read_parquet(reading, [File(path.name, path) for path in found], wanted, table.title)
    return tables[0] if len(tables) == 1 else None
