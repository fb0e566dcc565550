"""Rows leaving DuckDB: as Arrow, or as a file that appears whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb
from sqlglot import exp

from simsql._support import sql
from simsql._support.database import Database, summary
from simsql._support.errors import SimsqlError

if TYPE_CHECKING:
    import pyarrow

DRAFT_PREFIX = ".simsql-"
_WIDE_INTEGERS = ("HUGEINT", "UHUGEINT", "BIGNUM")
_COPY_OPTIONS = {
    ".parquet": "FORMAT parquet",
    ".csv": "FORMAT csv, HEADER",
    ".tsv": "FORMAT csv, HEADER, DELIMITER '\t'",
    ".json": "FORMAT json, ARRAY true",
    ".jsonl": "FORMAT json",
}


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A draft file that takes the place of `path` only once it is complete and on disk."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    draft = target.with_name(f"{DRAFT_PREFIX}{secrets.token_hex(6)}.part")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        with suppress(FileNotFoundError):
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except (OSError, duckdb.IOException) as error:
        cause = (
            error.strerror if isinstance(error, OSError) else summary(error).replace(str(draft), str(path))
        )
        raise SimsqlError(
            f"cannot write {path}: {cause}. Any earlier file of that name is unchanged."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SimsqlError(f"cannot make the folder {folder}: {error.strerror}. Choose another.") from error


def check_target(path: str | os.PathLike[str]) -> None:
    """Refuse a path that `write_rows` cannot write, so that a caller can ask before any long work."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in _COPY_OPTIONS:
        raise SimsqlError(
            f"cannot tell the format of {path}. End its name in one of {', '.join(_COPY_OPTIONS)}."
        )
    if not target.parent.is_dir():
        raise SimsqlError(f"cannot write {path}: there is no folder {target.parent}. Create it first.")


def write_rows(database: Database, query: exp.Query, path: str | os.PathLike[str]) -> None:
    """Write the rows of `query` in the format that the extension of `path` names."""
    check_target(path)
    with replacing(path) as draft:
        copy_rows(database, query, draft, Path(path).suffix.lower())


def copy_rows(database: Database, query: exp.Query, draft: Path, extension: str) -> None:
    if extension == ".parquet":
        query = _lossless(database, query, database.columns(query))
    target = sql.render(exp.Literal.string(str(draft)))
    database.rows(f"COPY ({sql.render(query)}) TO {target} ({_COPY_OPTIONS[extension]})")


def arrow_table(database: Database, query: exp.Query) -> "pyarrow.Table":
    import pyarrow

    result = database.connection.sql(sql.render(query))
    types = dict(zip(result.columns, map(str, result.types), strict=True))
    if any(kind in _WIDE_INTEGERS for kind in types.values()):
        result = database.connection.sql(sql.render(_lossless(database, query, types)))
    table = result.to_arrow_table()
    for position, kind in enumerate(types.values()):
        if kind == "UUID" and table.field(position).type != pyarrow.uuid():
            table = table.set_column(position, table.field(position).name, _uuids(table.column(position)))
    return table


def _uuids(texts: "pyarrow.ChunkedArray") -> "pyarrow.Array":
    """DuckDB hands UUIDs over as text, unless a setting that is not ours to change says otherwise."""
    import pyarrow

    packed = pyarrow.py_buffer(bytes.fromhex("".join(texts.to_pylist()).replace("-", "")))
    storage = pyarrow.Array.from_buffers(pyarrow.binary(16), len(texts), [None, packed])
    return pyarrow.ExtensionArray.from_storage(pyarrow.uuid(), storage)


def _lossless(database: Database, query: exp.Query, types: dict[str, str]) -> exp.Query:
    """Arrow and Parquet have no integers past 64 bits: use decimals if they fit 38 digits, else text."""
    query = query.copy()
    for item, (name, kind) in zip(list(query.selects), types.items(), strict=True):
        if kind in _WIDE_INTEGERS:
            digits = sql.query(
                "SELECT max(length(ltrim(CAST($id AS TEXT), '-'))) FROM $rows",
                id=sql.column(name),
                rows=query,
            )
            [(most_digits,)] = database.rows(digits)
            text = sql.cast(item.unalias().copy(), "TEXT")
            exact = text if (most_digits or 0) > 38 else sql.cast(text, "DECIMAL(38, 0)")
            item.replace(exp.alias_(exact, sql.name(name)))
    return query
