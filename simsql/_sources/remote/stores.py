"""Finding and fetching the files at a URL. The libraries find credentials in their own usual places."""

import glob
import string
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from email.utils import mktime_tz, parsedate_tz
from functools import cache
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote

from simsql._sources import paths
from simsql._sources.remote.failures import CREDENTIALS, failure_of, missing
from simsql._sources.remote.logs import Logs, refuse_part_on_web
from simsql._support.errors import SimsqlError
from simsql._support.optional import imported

_T = TypeVar("_T")
_TAGS = ("ETag", "etag", "generation", "Content-MD5", "Digest")
_DATES = ("LastModified", "Last-Modified", "mtime")
_PACKAGES = {"s3": "s3fs", "gs": "gcsfs", "http": "aiohttp"}
_PROTOCOLS = {"s3": "s3", "s3a": "s3", "gs": "gs", "gcs": "gs", "http": "http", "https": "http"}
# Before each further attempt at a web server. s3fs and gcsfs try again by themselves.
PAUSE_SECONDS = (0.25, 1, 3)
_LONGEST_PAUSE_SECONDS = 30
# Last-Modified counts whole seconds, and the server's clock is not ours.
_RECENT_SECONDS = 5


@dataclass(frozen=True)
class RemoteFile:
    title: str
    size: int | None
    version: tuple[str, ...]
    shows_changes: bool = field(compare=False)
    """Whether any later change will give it another `version`."""
    store: "ObjectStore" = field(compare=False, repr=False)
    path: str = field(repr=False)

    def read(self, start: int, end: int) -> bytes:
        """Those bytes; or all, from a server that knows no ranges."""
        content: bytes = self.store.ask(
            self.title, lambda system: system.cat_file(self.path, start=start, end=end)
        )
        if len(content) not in (end - start, self.size):
            raise SimsqlError(f"{self.title} has changed while it was read. Try again.")
        return content

    def download(self, to: Path) -> None:
        self.store.ask(self.title, lambda system: system.get_file(self.path, str(to)))


class ObjectStore:
    def __init__(self, url: str) -> None:
        self.title = paths.redacted(url)
        self._scheme, _, rest = url.partition("://")
        if (protocol := _PROTOCOLS.get(self._scheme.lower())) is None:
            fix = (
                "Give its path."
                if self._scheme.lower() == "file"
                else "Download it, or give a DuckDB view that reads it."
            )
            raise SimsqlError(f"cannot read {self.title}: a URL starts with s3://, gs:// or https://. {fix}")
        if protocol != "http" and self.title != url:
            raise SimsqlError(
                f"credentials and options do not go in the URL {self.title}. {CREDENTIALS[protocol]}"
            )
        self._protocol, self._path = protocol, url if protocol == "http" else rest.rstrip("/")
        purpose, install = f"reading {self.title}", f"fsspec {_PACKAGES[protocol]}"
        self._fsspec = imported("fsspec", purpose, install)
        imported(_PACKAGES[protocol], purpose, install)

    def files(self) -> list[RemoteFile]:
        if self._protocol == "http":
            details = self.ask(self.title, lambda system: system.info(self._path))
            # What is made on request may have the length 0 until it is fetched.
            return [self._file(self.title, self._path, {**details, "size": details.get("size") or None})]
        found = self.ask(self.title, self._listed)
        if not found:
            raise missing(self.title)
        return [self._file(f"{self._scheme}://{path}", path, found[path]) for path in sorted(found)]

    def refuse_part_of_table(self, file: RemoteFile) -> None:
        """For a Parquet file that the URL names by itself. Folders and globs are checked as they are listed."""
        if self._protocol == "http":
            refuse_part_on_web(file.path, self._first_bytes)
        elif file.path == self._path:
            self.ask(self.title, lambda system: Logs(system, self._scheme, self._path).refuse_part(file.path))

    def ask(self, title: str, request: Callable[[Any], _T]) -> _T:
        pauses = list(PAUSE_SECONDS if self._protocol == "http" else ())
        while True:
            try:
                return request(self._system())
            except SimsqlError:
                raise
            except Exception as error:  # Each library has errors of its own.
                failure = failure_of(error, title, self._protocol)
            if not (pauses and failure.may_pass and failure.retry_after <= _LONGEST_PAUSE_SECONDS):
                raise failure.error  # Outside the handler, so that no traceback shows the library's message.
            time.sleep(max(pauses.pop(0), failure.retry_after))

    def _system(self) -> Any:
        if self._protocol != "http":
            return self._fsspec.filesystem(self._protocol)
        # Quoting a signed URL again would void its signature, also that of a redirect.
        configured = self._fsspec.config.conf.get("http", {}).get("client_kwargs", {})
        client = {"requote_redirect_url": False, "request_class": _request_class(), **configured}
        options = {"encoded": True} if "%" in self._path else {}
        return self._fsspec.filesystem("http", client_kwargs=client, **options)

    def _first_bytes(self, url: str) -> bytes:
        """None of a file that is not there, or not for us."""
        try:
            content: bytes = self.ask(self.title, lambda system: system.cat_file(url, start=0, end=100))
        except SimsqlError:
            return b""
        return content

    def _file(self, title: str, path: str, details: Mapping[str, Any]) -> RemoteFile:
        version = tuple(str(details[key]) for key in (*_TAGS, *_DATES) if key in details)
        date = parsedate_tz(details.get("Last-Modified", ""))
        is_old = date is not None and mktime_tz(date) < time.time() - _RECENT_SECONDS
        shows_changes = is_old or any(map(details.get, _TAGS))
        return RemoteFile(title, details.get("size"), version, shows_changes, self, path)

    def _listed(self, system: Any) -> dict[str, Any]:
        system.invalidate_cache()
        is_glob = glob.has_magic(self._path)
        matches = system.glob(self._path, detail=True) if is_glob else {self._path: system.info(self._path)}
        found = {path: details for path, details in matches.items() if details["type"] != "directory"}
        if found and not is_glob:
            return found
        folders = {path.rstrip("/") for path in matches.keys() - found.keys()}
        everything = dict(found)
        for folder in folders:
            everything |= system.find(folder, detail=True)
        uncommitted = Logs(system, self._scheme, self._path).uncommitted(list(everything), folders)
        return {
            path: details
            for path, details in everything.items()
            if not path.endswith("/")
            and path not in uncommitted
            and paths.counts(path, self._path, is_matched=path in found)
        }


@cache
def _request_class() -> type:
    import aiohttp

    class Request(aiohttp.ClientRequest):
        """Quotes only what no request can hold, such as a space in the address of a redirect."""

        def __init__(self, method: str, url: Any, **options: Any) -> None:
            quoted = quote(str(url), safe=string.punctuation, errors="surrogateescape")
            super().__init__(method, type(url)(quoted, encoded=True), **options)

    return Request
