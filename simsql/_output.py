"""Writing rows to a file that appears whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from sqlglot import exp

from simsql import _sql as sql
from simsql._database import Database, summary
from simsql._errors import SimsqlError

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
    draft = target.with_name(f".simsql-{secrets.token_hex(6)}.part")
    try:
        yield draft
        with draft.open("rb+") as written:
            os.fsync(written.fileno())
        with suppress(FileNotFoundError):
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except (OSError, duckdb.IOException) as error:
        cause = error.strerror if isinstance(error, OSError) else summary(error).replace(str(draft), str(path))
        raise SimsqlError(f"cannot write {path}: {cause}. Any earlier file of that name is unchanged.") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def check_target(path: str | os.PathLike[str]) -> None:
    """Refuse a path that `write_rows` cannot write, so that a caller can ask before any long work."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in _COPY_OPTIONS:
        raise SimsqlError(f"cannot tell the format of {path}. End its name in one of {', '.join(_COPY_OPTIONS)}.")
    if not target.parent.is_dir():
        raise SimsqlError(f"cannot write {path}: there is no folder {target.parent}. Create it first.")


def write_rows(database: Database, query: exp.Query, path: str | os.PathLike[str]) -> None:
    """Write the rows of `query` in the format that the extension of `path` names."""
    check_target(path)
    options = _COPY_OPTIONS[Path(path).suffix.lower()]
    with replacing(path) as draft:
        database.rows(f"COPY ({sql.render(query)}) TO {sql.render(exp.Literal.string(str(draft)))} ({options})")
