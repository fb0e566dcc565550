"""From a path, folder or glob to its files."""

import glob
import os
import re
from pathlib import Path
from urllib.parse import unquote

from sqlglot import exp

from simsql._support.errors import SimsqlError, did_you_mean

STANDARD_INPUT = "-"
# What no table name looks like.
SURELY_A_PATH = re.compile(
    r"[/\\*\0]|^~|\.(parquet|[ct]sv|txt|jsonl?|ndjson|xlsx|arrow|feather|graph(ml)?|gz|zst|bz2|xz)$",
    re.IGNORECASE,
)


def is_file(text: str) -> bool:
    """Pipes and standard input count."""
    path = os.path.expanduser(text)
    return text == STANDARD_INPUT or (os.path.exists(path) and not os.path.isdir(path))


def expand(text: str) -> list[str]:
    """The files that `text` stands for, in a fixed order."""
    path = os.path.expanduser(text)
    if is_file(text):
        return [path]
    if "\0" in path:
        return []
    matches = [path] if os.path.isdir(path) else glob.glob(path, recursive=True)
    files: set[str] = set()
    for match in matches:
        if os.path.isdir(match):
            inside = glob.glob("**", root_dir=match, recursive=True)
            files.update(os.path.join(match, name) for name in inside if not _is_bookkeeping(name))
        elif Path(match).name not in ("_SUCCESS", "_metadata", "_common_metadata"):
            files.add(match)
    return sorted(filter(os.path.isfile, files))


def _is_bookkeeping(relative: str) -> bool:
    """Spark and Hive start such names with an underscore."""
    return any(part.startswith("_") and "=" not in part for part in Path(relative).parts)


def not_found(text: str) -> SimsqlError:
    if "://" in text:
        return SimsqlError(
            f"cannot read {text}: it is not a local file. Download it, or give a DuckDB view that reads it."
        )
    path = os.path.expanduser(text)
    if os.path.isdir(path):
        return SimsqlError(f"the folder {text} holds no files.")
    if glob.has_magic(text):
        return SimsqlError(f"no file matches {text}. Check the pattern and the working folder.")
    folder, name = os.path.split(path)
    try:
        nearest = did_you_mean(name, os.listdir(folder or "."))
    except (OSError, ValueError):
        nearest = ""
    return SimsqlError(f"there is no file {text}.{nearest or ' Check the path and the working folder.'}")


def partitions(path: str) -> dict[str, str | None]:
    """The columns that Hive-style folders, `name=value`, give to the file at `path`."""
    pairs = (folder.partition("=") for folder in Path(path).parent.parts)
    return {
        unquote(name): None if value in ("NULL", "__HIVE_DEFAULT_PARTITION__") else unquote(value)
        for name, equals, value in pairs
        if name and equals
    }


def literal(path: str | Path) -> exp.Expr:
    """`path` for DuckDB's readers, which take every path as a glob and resolve it at each query."""
    absolute = os.path.abspath(path)
    try:
        absolute.encode()
    except UnicodeEncodeError:  # Python could not decode the name under this locale.
        try:
            absolute = os.fsencode(absolute).decode()
        except UnicodeError:
            raise SimsqlError(f"the file name {absolute!r} is not valid UTF-8. Rename the file.") from None
    return exp.Literal.string(glob.escape(absolute))
