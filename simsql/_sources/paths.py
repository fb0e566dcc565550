"""From a path, folder or glob to its files."""

import glob
import os
import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import unquote

from sqlglot import exp

from simsql._sources import table_formats
from simsql._support.errors import SimsqlError, did_you_mean

STANDARD_INPUT = "-"
REMOTE = "simsql://"
"""Starts the names under which DuckDB reads remote files."""
_PER_PROCESS = ("/dev/stdin", "/dev/fd/", "/proc/")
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


def is_stream(text: str) -> bool:
    """Whether `text` gives its bytes only once, or names another file in each process."""
    path = os.path.expanduser(text)
    return (
        path.startswith(_PER_PROCESS)
        or text == STANDARD_INPUT
        or (is_file(text) and not os.path.isfile(path))
    )


def working_folder() -> str:
    """Empty if it has been removed, in which case no relative path is in use."""
    try:
        return os.getcwd()
    except OSError:
        return ""


def found_in(folder: str, text: str) -> str | None:
    """The path, folder or glob `text` as it reads from `folder`, if it finds files there."""
    bases = (folder, glob.escape(folder))
    return next(filter(expand, (os.path.join(base, os.path.expanduser(text)) for base in bases)), None)


def refuse_partitioned(folder: str, text: str) -> None:
    """Before the relative path `text`, which was typed in `folder`, is read from another one."""
    if partitions(f"{folder}/_"):
        raise SimsqlError(
            f"{text} was named from {folder}, whose own name=value folders would become columns. "
            "Run this in that folder."
        )


def suffix(name: str) -> str:
    """The extension that tells a file's format: `.csv` for `edges.CSV.gz`."""
    return os.path.splitext(re.sub(r"\.(gz|gzip|zst|zstd|bz2|xz)$", "", name.lower()))[1]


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


def listed(files: Iterable[str | Path]) -> exp.Expr:
    """`files` as the first argument of one of DuckDB's readers."""
    literals = [literal(file) for file in files]
    return literals[0] if len(literals) == 1 else exp.Array(expressions=literals)


def title_of(names: Sequence[str]) -> str:
    """How messages name a table that lies in several files."""
    return names[0] if len(names) == 1 else f"{names[0]} (and {len(names) - 1} more)"
