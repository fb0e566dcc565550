"""Files that appear whole or not at all."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from simsql._support.database import summary
from simsql._support.errors import SimsqlError

DRAFT_PREFIX = ".simsql-"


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
        cause = _cause(error).replace(str(draft), str(path))
        raise SimsqlError(
            f"cannot write {path}: {cause}. Any earlier file of that name is unchanged."
        ) from error
    finally:
        for leftover in (draft, Path(f"{draft}.wal")):  # DuckDB leaves the log of a database that failed.
            with suppress(OSError):
                leftover.unlink()


@contextmanager
def spooling() -> Iterator[None]:
    """Around work that puts rows in a temporary file, which may be on another disk than the user's files."""
    try:
        yield
    except (OSError, duckdb.IOException) as error:
        raise SimsqlError(
            f"cannot put the rows in {tempfile.tempdir or 'a temporary folder'}: {_cause(error)}. "
            "Set TMPDIR to a folder with room."
        ) from error


def _cause(error: OSError | duckdb.IOException) -> str:
    return (error.strerror or str(error)) if isinstance(error, OSError) else summary(error)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SimsqlError(f"cannot make the folder {folder}: {error.strerror}. Choose another.") from error
