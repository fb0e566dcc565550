"""From a path, folder or glob to its files."""

import glob
import os
import re
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import unquote

from sqlglot import exp

from simsql._sources import table_formats
from simsql._support.errors import SimsqlError, did_you_mean

STANDARD_INPUT = "-"
REMOTE = "simsql://"
"""Starts the names under which DuckDB reads remote files."""
FILE_SUFFIX = re.compile(
    r"\.(parquet|[ct]sv|txt|jsonl?|ndjson|xlsx|arrow|feather|graph(ml)?|gz|zst|bz2|xz)$", re.IGNORECASE
)
# What no table name looks like.
SURELY_A_PATH = re.compile(rf"[/\\*\0]|^~|{FILE_SUFFIX.pattern}", re.IGNORECASE)


def is_url(text: str) -> bool:
    return bool(re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", text))


def redacted(text: str) -> str:
    """`text` without the parts of a URL that may hold credentials: user, password and query."""
    if not is_url(text):
        return text
    scheme, _, rest = text.partition("://")
    # A secret key may hold a slash, so a colon that starts no port is taken to start a password.
    rest = re.sub(r"^(?:[^/?]*@|[^/:?]*:(?![0-9]+[/?]).*@)", "", rest, flags=re.DOTALL)
    query = r"[?#].*" if scheme.lower().startswith("http") else r"\?[^/]*=.*"  # Elsewhere ? is a wildcard.
    return f"{scheme}://{re.sub(query, '', rest, flags=re.DOTALL)}"


def is_file(text: str) -> bool:
    """Pipes and standard input count."""
    path = os.path.expanduser(text)
    return text == STANDARD_INPUT or (os.path.exists(path) and not os.path.isdir(path))


def expand(text: str) -> list[str]:
    """The local files that `text` stands for, in a fixed order. Those of a Delta table are its log's."""
    path = os.path.expanduser(text)
    if is_file(text):
        return [path]
    if "\0" in path or is_url(path):
        return []
    matches = [path] if os.path.isdir(path) else glob.glob(path, recursive=True)
    folders = [match for match in matches if os.path.isdir(match)]
    files = {match for match in set(matches) - set(folders) if counts(match, path, is_matched=True)}
    for folder in folders:
        inside = (os.path.join(folder, name) for name in glob.glob("**", root_dir=folder, recursive=True))
        files.update(file for file in inside if counts(file, path, is_matched=False))
    found = table_formats.files_that_count(text, filter(os.path.isfile, files), folders)
    return sorted(filter(os.path.isfile, found))


def counts(file: str, source: str, *, is_matched: bool) -> bool:
    """Whether a file under the folder or glob `source`, which may match the file itself, holds data.

    Spark and Hive start all other names with an underscore or a dot, as `_temporary`. What is typed out counts.
    """
    typed = [part for part in Path(source).parts if part.startswith(("_", "."))]
    *folders, name = Path(file).parts
    if is_matched and name in ("_SUCCESS", "_metadata", "_common_metadata"):
        return False
    marked = [part for part in (folders if is_matched else (*folders, name)) if part.startswith(("_", "."))]
    return all(
        "=" in part or part in typed or any(fnmatchcase(part, each) for each in typed) for part in marked
    )


def not_found(text: str) -> SimsqlError:
    if is_url(text):
        return SimsqlError(f"cannot read {redacted(text)}: it is not a local file. Download it first.")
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
    absolute = path if isinstance(path, str) and path.startswith(REMOTE) else os.path.abspath(path)
    try:
        absolute.encode()
    except UnicodeEncodeError:  # Python could not decode the name under this locale.
        try:
            absolute = os.fsencode(absolute).decode()
        except UnicodeError:
            raise SimsqlError(f"the file name {absolute!r} is not valid UTF-8. Rename the file.") from None
    return exp.Literal.string(glob.escape(absolute))
