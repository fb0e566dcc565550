"""Delta tables, read through their log by `deltalake`."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from simsql._sources import paths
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
    here = paths.working_folder()
    title = f"the Delta table {os.path.relpath(root) if here and Path(root).is_relative_to(here) else root}"
    deltalake = imported("deltalake", f"reading {title}", "deltalake")
    try:
        delta = deltalake.DeltaTable(Path(root).absolute())
        try:
            rows = _dataset(delta, root)
        except deltalake.exceptions.DeltaProtocolError:
            # Deletion vectors and renamed columns need its own engine, whose rows are loaded.
            return read_object(reading, delta.scan(), wanted, title)
    except (deltalake.exceptions.DeltaError, OSError, ValueError) as error:
        raise SimsqlError(f"cannot read {title}: {str(error).splitlines()[0]}") from error
    table = read_object(reading, rows, wanted, title)
    return _as_plain_parquet(reading, delta, table, wanted) or table


def _dataset(delta: Any, root: str) -> Any:
    """Without the bounds that `deltalake` puts on each file's columns: those of a column added later are wrong."""
    import pyarrow
    from pyarrow import dataset, fs

    files = fs.SubTreeFileSystem(os.path.abspath(root), fs.LocalFileSystem())
    rows, partitioned_by = delta.to_pyarrow_dataset(filesystem=files), delta.metadata().partition_columns
    parts = []
    for part in rows.get_fragments():
        values, known = dataset.get_partition_keys(part.partition_expression), dataset.scalar(True)
        for name in partitioned_by:
            column, value = dataset.field(name), pyarrow.scalar(values[name], rows.schema.field(name).type)
            known &= column == value if value.is_valid else column.is_null()
        parts.append(rows.format.make_fragment(part.path, files, known))
    return dataset.FileSystemDataset(parts, rows.schema, rows.format, files)


def _as_plain_parquet(reading: Reading, delta: Any, table: Table, wanted: Wanted) -> Table | None:
    """Where the files say all that the log does, DuckDB's own reader skips more, and Spark can read them."""
    found = [Path(uri if os.path.isfile(uri) else unquote(uri)) for uri in delta.file_uris()]
    if not found or not all(map(Path.is_file, found)) or own_columns(reading, found[0]) != table.columns:
        return None
    tables = read_parquet(reading, [File(path.name, path) for path in found], wanted, table.title)
    return tables[0] if len(tables) == 1 else None
