"""Finding the logs of remote tables, which say which of their files count."""

import re
from collections.abc import Callable, Collection, Sequence
from typing import Any
from urllib.parse import urlsplit

from simsql._sources import paths, table_formats

_LOGS = (table_formats.DELTA_LOG, ".hoodie", "metadata", table_formats.STREAM_LOG)
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
# A file of fixed name that a table may have, and what that file holds.
_SIGNS = (
    ("Delta", f"{table_formats.DELTA_LOG}/{0:020}.json", rb'\s*\{\s*"'),
    ("Delta", f"{table_formats.DELTA_LOG}/_last_checkpoint", rb'\s*\{\s*"'),
    ("Iceberg", "metadata/version-hint.text", rb"[\w.-]+\s*\Z"),
)


class Logs:
    """Those in a bucket, at or above the files of one source."""

    def __init__(self, system: Any, scheme: str, source: str) -> None:
        self._system, self._scheme = system, scheme
        parts = re.split(r"[*?[]", source + "/")[0].split("/")[:-1]
        self._typed = {"/".join(parts[:depth]) for depth in range(1, len(parts) + 1)}

    def uncommitted(self, files: Sequence[str], listed: Collection[str]) -> set[str]:
        """Those of `files` that a Spark stream's log lacks. A table with any other log is refused.

        `files` has all that lies in the `listed` folders.
        """
        uncommitted = set()
        for root in self._roots(files, listed):
            self._refuse_table(root)
            if batches := self._names_in(log := f"{root}/{table_formats.STREAM_LOG}"):
                names = table_formats.committed(log, batches, self._system.cat_file)
                inside = (file for file in files if file.startswith(f"{root}/"))
                uncommitted |= {file for file in inside if file.rpartition("/")[2] not in names}
        return uncommitted

    def refuse_part(self, file: str) -> None:
        for root in _above(file):
            self._refuse_table(root)

    def _roots(self, files: Sequence[str], listed: Collection[str]) -> list[str]:
        """The folders that may have a log."""
        marked = re.compile(rf"(.*?)/(?:{'|'.join(map(re.escape, _LOGS))})/")
        roots = self._typed | {found[1] for file in files if (found := marked.match(file))}
        # A glob passes through these without seeing all that they hold.
        passed = {root for file in files for root in _above(file)} - roots
        unseen = (root for root in passed if not any(each in listed for each in (*_above(root), root)))
        return sorted(roots | {root for root in unseen if not set(_LOGS).isdisjoint(self._names_in(root))})

    def _refuse_table(self, root: str) -> None:
        if kind := table_formats.format_of(root, self._names_in):
            raise table_formats.refusal(kind, f"{self._scheme}://{root}")

    def _names_in(self, folder: str) -> list[str]:
        try:
            found = [path.rstrip("/") for path in self._system.ls(folder, detail=False)]
        except (FileNotFoundError, PermissionError):  # There is none, or we may not look above the source.
            return []
        except OSError as error:
            if str(error).startswith("Forbidden"):
                return []
            raise
        return [path.rpartition("/")[2] for path in found if path != folder]


def _above(path: str) -> list[str]:
    return [path[: slash.start()] for slash in re.finditer("/", path)]


def refuse_part_on_web(url: str, first_bytes: Callable[[str], bytes]) -> None:
    """A web server lists no folders. But a table's data files have UUIDs in their names, and lie near its log."""
    address = urlsplit(url)
    folder, _, name = address.path.rpartition("/")
    if not _UUID.search(name):
        return
    unpartitioned = re.sub(r"(/[^/]*(=|%3[Dd])[^/]*)+$", "", folder)
    # Above that, for Iceberg's folder `data` and for Delta's random prefixes.
    for root in dict.fromkeys([unpartitioned, re.sub(r"/(data|\w\w)$", "", unpartitioned)]):
        for kind, sign, content in _SIGNS:
            if re.match(content, first_bytes(address._replace(path=f"{root}/{sign}").geturl())):
                raise table_formats.refusal(kind, paths.redacted(address._replace(path=root).geturl()))
