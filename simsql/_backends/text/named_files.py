"""The files of a source, spelt so that DuckDB's own readers find just those that a match reads."""

import glob
import os
from collections.abc import Sequence
from pathlib import Path

from sqlglot import exp

from simsql._sources import paths
from simsql._support import sql
from simsql._support.database import Database


def spelling(database: Database, name: str, files: Sequence[str]) -> tuple[exp.Expr, bool]:
    """A reader's first argument for `files`, which lie under `name`, and whether it will find later ones too."""
    if not paths.is_file(name):
        for patterns in ([name], _like(name, files)):
            if patterns and _finds(database, patterns) == set(map(os.path.abspath, files)):
                return _argument(patterns), True
    return _argument([glob.escape(file) for file in files]), False


def _like(name: str, files: Sequence[str]) -> list[str]:
    """Globs as deep as the files in the folder `name`, and no deeper: a running job writes to `_temporary`."""
    if not os.path.isdir(folder := os.path.expanduser(name)):
        return []
    patterns = set()
    for file in files:
        *between, last = Path(os.path.relpath(file, folder)).parts
        parts = [glob.escape(part.partition("=")[0]) + "=*" * ("=" in part) for part in between]
        patterns.add(os.path.join(glob.escape(name), *parts, "*" + glob.escape(os.path.splitext(last)[1])))
    return sorted(patterns)


def _finds(database: Database, patterns: Sequence[str]) -> set[str] | None:
    """None if a file would be read twice."""
    found = database.rows(sql.query("SELECT file FROM glob($files)", files=_argument(patterns)))
    files = {os.path.abspath(file) for (file,) in found}
    return files if len(files) == len(found) else None


def _argument(patterns: Sequence[str]) -> exp.Expr:
    literals = [exp.Literal.string(pattern) for pattern in patterns]
    return literals[0] if len(literals) == 1 else exp.Array(expressions=literals)
