"""A graph for compiled SQL, which has to read the user's tables and files without our readers.

Each source is opened as for a match, and its tables then get a `source` that needs nothing but DuckDB.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from urllib.parse import unquote

from sqlglot import exp

from simsql._backends.text import dbt, named_files, text_files, unseen_tables
from simsql._backends.text.needs import needs_of
from simsql._pattern.shape import Shape
from simsql._plan.catalog import Catalog
from simsql._sources import Sources, folders, named_tables, parquet, paths
from simsql._sources.opening import names_table, open_source
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.table_formats import delta_root, refuse_parts
from simsql._sources.text import null_markers
from simsql._support import sql
from simsql._support.database import Database
from simsql._support.errors import SimsqlError, warn

_READERS = {".parquet": "parquet", **dict.fromkeys([".json", ".jsonl", ".ndjson"], "json")}

_NO_NODE_TABLE = "the pattern has node labels, but there is no node table. Name one with --nodes."


def standalone_graph(
    database: Database | None,
    sources: Sources,
    shape: Shape,
    *,
    every_label: bool,
    templates: dbt.Templates | None = None,
) -> Catalog:
    """Without `every_label`, a table of unknown schema need have labels only if `shape` asks for some."""
    opener = _Opener(shape, every_label, database is not None, templates)
    graph = sources.read(database or Database.given(None), opener)
    if needs_of(shape, of_edges=False).labels and not graph.node_tables:
        if not all(table.columns for table in graph.origins):
            raise SimsqlError(_NO_NODE_TABLE)
        warn(_NO_NODE_TABLE)
    return graph


@dataclass(frozen=True)
class _Opener:
    shape: Shape
    every_label: bool
    has_database: bool
    templates: dbt.Templates | None

    def __call__(
        self, reading: Reading, source: object, wanted: Wanted, other: Wanted | None = None
    ) -> list[Table]:
        items = source if isinstance(source, list | tuple) and source else [source]
        return [table for item in items for table in self._open(reading, item, wanted, other)]

    def _open(self, reading: Reading, item: object, wanted: Wanted, other: Wanted | None) -> list[Table]:
        if not isinstance(item, str | os.PathLike) or (name := os.fsdecode(item)) in ("", "-"):
            raise SimsqlError(f"compiled SQL reads a table or a file by its name, and {item!r:.60} is none.")
        needs = needs_of(self.shape, of_edges=wanted.edges)
        if unseen := self._unseen(name, reading.null):
            return [unseen_tables.assumed(name, unseen, wanted, labelled=self.every_label or needs.labels)]
        in_files = not (isinstance(item, str) and names_table(reading, name))
        if in_files:
            _refuse_delta(name, paths.expand(name))
        tables = open_source(reading, item, wanted, other)
        if not in_files:
            return tables
        return _from_files(reading, name, tables, needs.columns)

    def _unseen(self, name: str, markers: Sequence[str] | None) -> exp.Table | None:
        """How SQL reads `name`, if it cannot be looked at."""
        if dbt.is_template(name):
            if self.templates is None:
                raise SimsqlError(f"{name} is Jinja. Give --dialect dbt (dialect='dbt' in Python).")
            return self.templates.table(name)
        if paths.redacted(name) != name:
            raise SimsqlError(
                f"compiled SQL would show the credentials in the URL {paths.redacted(name)}. "
                "Give it without them, and let the DuckDB that runs the SQL have them by CREATE SECRET."
            )
        if name.lower().startswith("file://"):
            _refuse_tables_at(name)
        if not paths.is_url(name) and (self.has_database or paths.expand(name)):
            return None
        if not paths.SURELY_A_PATH.search(name):
            return named_tables.reference(name)
        kind = _READERS.get(paths.suffix(name), "csv")
        reader = parquet.reader if kind == "parquet" else partial(sql.function, f"read_{kind}")
        options = null_markers.reader_option(markers) if kind == "csv" else {}
        return reader(exp.Literal.string(name), union_by_name=True, **options)


def _refuse_delta(name: str, files: Sequence[str]) -> None:
    if any(map(delta_root, files)):
        raise SimsqlError(
            f"{name} is a Delta table, which DuckDB reads only with its delta extension. "
            "Make a view of delta_scan(…), and compile for that view; or use match."
        )


def _refuse_tables_at(url: str) -> None:
    """For a file:// URL, which DuckDB reads as the path in it."""
    path = re.sub(r"(?i)^file://(localhost)?", "", url)
    files = paths.expand(path) or paths.expand(unquote(path))
    _refuse_delta(url, files)
    if paths.suffix(url) == ".parquet":
        refuse_parts(files)


def _from_files(reading: Reading, name: str, tables: Sequence[Table], used: set[str] | None) -> list[Table]:
    files = {Path(file).absolute(): file for file in paths.expand(name)}
    in_parquet = [table for table in tables if table.parquet_files]
    # Neither a pipe nor an unpacked copy will be there when the SQL runs.
    if not all(map(Path.is_file, files)) or any(set(t.parquet_files) - files.keys() for t in in_parquet):
        raise _needs_our_readers(name)
    standalone = [
        _parquet(reading, name, [files.pop(path) for path in table.parquet_files], table)
        for table in in_parquet
    ]
    if loaded := [table for table in tables if not table.parquet_files]:
        rest = [file for file in files.values() if os.path.getsize(file)]
        standalone.append(_text(reading, name, rest, loaded, used))
    return standalone


def _parquet(reading: Reading, name: str, files: list[str], table: Table) -> Table:
    argument, is_open = named_files.spelling(reading.files, name, files)
    added = folders.folder_columns(files, parquet.own_columns(reading, Path(files[0])))
    # Of files that come later and differ, DuckDB would otherwise cast '007' to 7.
    options = {"union_by_name": True} if is_open else {}
    return replace(table, source=parquet.scan(argument, files, files, added, **options))


def _text(reading: Reading, name: str, files: list[str], loaded: list[Table], used: set[str] | None) -> Table:
    argument, is_open = named_files.spelling(reading.files, name, files)
    options: text_files.Options = {"union_by_name": True} if is_open or len(files) > 1 else {}
    attempts = [options]
    if any("=" in file for file in files):
        attempts.append(options | {"hive_partitioning": False})
    with reading.files.scratch(reading.objects):
        for attempt in attempts:
            if table := text_files.read_alike(
                reading.files, argument, loaded, used, attempt, reading.null or ()
            ):
                return table
    raise _needs_our_readers(name)


def _needs_our_readers(name: str) -> SimsqlError:
    return SimsqlError(
        f"DuckDB alone does not read {name} as simsql does, so compiled SQL cannot. "
        "Compile for tables, Parquet or plain CSV files with a header, or use match."
    )
