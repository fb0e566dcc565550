"""Rows leaving DuckDB: as a file, as Arrow or as a relation."""

import os
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb
from sqlglot import exp

from simsql._support import comment_marks, spreadsheets, sql
from simsql._support.database import Database, users_connection
from simsql._support.errors import SimsqlError
from simsql._support.files import replacing, spooling

if TYPE_CHECKING:
    import pyarrow

ROWS_PER_BATCH = 122_880
_WIDE_INTEGERS = ("HUGEINT", "UHUGEINT", "BIGNUM")
_COPY_OPTIONS = {
    ".parquet": "FORMAT parquet",
    ".csv": "FORMAT csv, HEADER",
    ".tsv": "FORMAT csv, HEADER, DELIMITER '\t'",
    ".json": "FORMAT json, ARRAY true",
    ".jsonl": "FORMAT json",
}


def check_target(path: str | os.PathLike[str], besides: Sequence[str] = ()) -> None:
    """Refuse a path that `write_rows` cannot write, so that a caller can ask before any long work.

    `besides` are extensions that the caller writes itself.
    """
    if not isinstance(path, str | os.PathLike):
        raise SimsqlError(f"expected the path of a file, such as 'matches.csv', not {path!r:.60}.")
    target, extensions = Path(path).expanduser(), [*_COPY_OPTIONS, ".xlsx", *besides]
    if target.suffix.lower() not in extensions:
        raise SimsqlError(
            f"cannot tell the format of {path}. End its name in one of {', '.join(extensions)}."
        )
    if not target.parent.is_dir():
        raise SimsqlError(f"cannot write {path}: there is no folder {target.parent}. Create it first.")


def write_rows(database: Database, query: exp.Query, path: str | os.PathLike[str]) -> None:
    """Write the rows of `query` in the format that the extension of `path` names."""
    check_target(path)
    extension = Path(path).suffix.lower()
    with replacing(path) as draft:
        if extension == ".xlsx":
            spreadsheets.write_workbook(database, query, draft)
        else:
            copy_rows(database, query, draft, extension)
            comment_marks.quote_marked_rows(draft, extension)
    if extension in (".csv", ".tsv"):
        spreadsheets.warn_of_formulas(database, query)


def copy_rows(database: Database, query: exp.Query, draft: Path, extension: str) -> None:
    if extension == ".parquet":
        query = _lossless(database, query, database.columns(query))
    target = sql.render(exp.Literal.string(str(draft)))
    try:
        database.rows(f"COPY ({sql.render(query)}) TO {target} ({_COPY_OPTIONS[extension]})")
    except duckdb.IOException as error:
        if "negative intervals" not in str(error):
            raise
        raise SimsqlError(
            "Parquet cannot hold a negative interval. Return its seconds, as in epoch(x), or write .csv."
        ) from error


def arrow_table(database: Database, query: exp.Query) -> "pyarrow.Table":
    rows, uuids = _for_arrow(database, query)
    return _with_uuids(rows.to_arrow_table(), uuids)


def arrow_stream(database: Database, query: exp.Query) -> "pyarrow.RecordBatchReader":
    """The rows a batch at a time. They wait in a temporary file, so the connection is free at once."""
    import pyarrow

    rows, uuids = _for_arrow(database, query)
    batches = rows.to_arrow_reader(ROWS_PER_BATCH)
    with closing(batches), spooling(), ExitStack() as on_failure:
        spool = on_failure.enter_context(tempfile.TemporaryFile(prefix="simsql-"))
        with pyarrow.ipc.new_stream(spool, _with_uuids(batches.schema.empty_table(), uuids).schema) as writer:
            for batch in batches:
                writer.write_table(_with_uuids(pyarrow.Table.from_batches([batch]), uuids))
        spool.seek(0)
        on_failure.pop_all()  # It lasts as long as its reader.
    return pyarrow.ipc.open_stream(spool)


def relation(database: Database, query: exp.Query) -> duckdb.DuckDBPyRelation:
    """The rows, held in memory: on the user's connection if there is one, else on one for this thread."""
    rows = database.relation(query)
    if database.borrowed:
        return rows.materialize()
    typed = [
        # DuckDB casts no decimal to BIGNUM.
        f"CAST(#{position}{'::TEXT' * (str(kind) == 'BIGNUM')} AS {kind}) AS {sql.render(sql.name(name))}"
        for position, (name, kind) in enumerate(zip(rows.columns, rows.types, strict=True), 1)
    ]
    return users_connection().from_arrow(arrow_table(database, query)).project(", ".join(typed)).materialize()


def _for_arrow(database: Database, query: exp.Query) -> tuple[duckdb.DuckDBPyRelation, list[int]]:
    """A relation for the rows, and the positions of its UUID columns."""
    rows = database.relation(query)
    kinds = list(map(str, rows.types))
    if any(kind in _WIDE_INTEGERS for kind in kinds):
        rows = database.relation(_lossless(database, query, database.columns(query)))
    return rows, [position for position, kind in enumerate(kinds) if kind == "UUID"]


def _with_uuids(table: "pyarrow.Table", positions: Sequence[int]) -> "pyarrow.Table":
    """DuckDB hands UUIDs over as text, unless a setting that is not ours to change says otherwise."""
    import pyarrow

    for position in positions:
        if table.field(position).type != pyarrow.uuid():
            texts = table.column(position).to_pylist()
            packed = pyarrow.array(
                [t and bytes.fromhex(t.replace("-", "")) for t in texts], pyarrow.binary(16)
            )
            uuids = pyarrow.ExtensionArray.from_storage(pyarrow.uuid(), packed)
            table = table.set_column(position, table.field(position).name, uuids)
    return table


def _lossless(database: Database, query: exp.Query, types: dict[str, str]) -> exp.Query:
    """Arrow and Parquet have no integers past 64 bits: use decimals if they fit 38 digits, else text."""
    wide = [name for name, kind in types.items() if kind in _WIDE_INTEGERS]
    if not wide:
        return query
    lengths = [sql.template("max(length(ltrim(CAST($id AS TEXT), '-')))", id=sql.column(n)) for n in wide]
    [digits] = database.rows(sql.query("SELECT $lengths FROM $rows", lengths=lengths, rows=query))
    exact = []
    for name, most in zip(wide, digits, strict=True):
        text = sql.cast(sql.column(name), "TEXT")
        exact.append(
            exp.alias_(text if (most or 0) > 38 else sql.cast(text, "DECIMAL(38, 0)"), sql.name(name))
        )
    # DuckDB keeps the order of a sorted subquery.
    return sql.select_all(query.copy()).select(exp.Star(replace=exact), append=False, copy=False)
