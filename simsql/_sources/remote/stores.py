"""Finding and fetching the files at a URL. The libraries find credentials in their own usual places."""

import glob
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from simsql._sources import paths, table_formats
from simsql._support.errors import SimsqlError
from simsql._support.optional import imported

_T = TypeVar("_T")
_VERSION_KEYS = ("ETag", "etag", "generation", "LastModified", "Last-Modified", "mtime")
_PACKAGES = {"s3": "s3fs", "gs": "gcsfs", "http": "aiohttp"}
_PROTOCOLS = {"s3": "s3", "s3a": "s3", "gs": "gs", "gcs": "gs", "http": "http", "https": "http"}
_CREDENTIALS = {
    "s3": "Check your AWS credentials (AWS_PROFILE, AWS_ACCESS_KEY_ID), or set FSSPEC_S3_ANON=true if it is public.",
    "gs": "Check your Google credentials (GOOGLE_APPLICATION_CREDENTIALS), and that they may read the bucket.",
    "http": "Check the URL's user, password or signature, which may have expired.",
}


@dataclass(frozen=True)
class RemoteFile:
    title: str
    size: int | None
    version: tuple[str, ...]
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
            raise SimsqlError(
                f"cannot read {self.title}: a URL starts with s3://, gs:// or https://. "
                "Download it, or give a DuckDB view that reads it."
            )
        if protocol != "http" and self.title != url:
            raise SimsqlError(
                f"credentials and options do not go in the URL {self.title}. {_CREDENTIALS[protocol]}"
            )
        self._protocol, self._path = protocol, url if protocol == "http" else rest.rstrip("/")
        purpose, install = f"reading {self.title}", f"fsspec {_PACKAGES[protocol]}"
        self._fsspec = imported("fsspec", purpose, install)
        imported(_PACKAGES[protocol], purpose, install)

    def files(self) -> list[RemoteFile]:
        if self._protocol == "http":
            return [
                self._file(
                    self.title, self._path, self.ask(self.title, lambda system: system.info(self._path))
                )
            ]
        found = self.ask(self.title, self._listed)
        if not found:
            raise _missing(self.title)
        return [self._file(f"{self._scheme}://{path}", path, found[path]) for path in sorted(found)]

    def has_changed(self, earlier: Sequence[RemoteFile]) -> bool:
        return self.files() != earlier

    def ask(self, title: str, request: Callable[[Any], _T]) -> _T:
        # Quoting a signed URL again would void its signature.
        options = {"encoded": True} if self._protocol == "http" and "%" in self._path else {}
        try:
            return request(self._fsspec.filesystem(self._protocol, **options))
        except SimsqlError:
            raise
        except Exception as error:  # Each library has errors of its own.
            failure = self._failure(title, error)
        raise failure  # Outside the handler, so that no traceback shows the library's message.

    def _file(self, title: str, path: str, details: Mapping[str, Any]) -> RemoteFile:
        version = tuple(str(details[key]) for key in _VERSION_KEYS if key in details)
        return RemoteFile(title, details.get("size"), version, self, path)

    def _listed(self, system: Any) -> dict[str, Any]:
        system.invalidate_cache()
        is_glob = glob.has_magic(self._path)
        matches = system.glob(self._path, detail=True) if is_glob else {self._path: system.info(self._path)}
        found = {path: details for path, details in matches.items() if details["type"] != "directory"}
        if found and not is_glob:
            return found
        folders = [path.rstrip("/") for path in matches.keys() - found.keys()]
        everything = dict(found)
        for folder in folders:
            everything |= system.find(folder, detail=True)
        uncommitted = self._uncommitted(system, list(everything))
        return {
            path: details
            for path, details in everything.items()
            if not path.endswith("/")
            and path not in uncommitted
            and paths.counts(path, self._path, is_matched=path in found)
        }

    def _uncommitted(self, system: Any, files: Sequence[str]) -> set[str]:
        """Those of `files` that a Spark stream's log lacks. A table with any other log is refused."""

        def names_in(folder: str) -> list[str]:
            inside = [file.removeprefix(f"{folder}/") for file in files if file.startswith(f"{folder}/")]
            if inside or folder.rpartition("/")[0] not in above:
                return inside
            try:
                return [path.rpartition("/")[2] for path in system.ls(folder, detail=False)]
            except OSError:  # There is none, or we may not look above the source.
                return []

        parts = re.split(r"[*?[]", self._path + "/")[0].split("/")[:-1]
        above = {"/".join(parts[:depth]) for depth in range(1, len(parts) + 1)}
        marked = r"(.*?)/(?:_delta_log|\.hoodie|metadata|_spark_metadata)/"
        uncommitted = set()
        for root in sorted(above | {found[1] for file in files if (found := re.match(marked, file))}):
            if kind := table_formats.format_of(root, names_in):
                raise table_formats.refusal(kind, f"{self._scheme}://{root}")
            if batches := names_in(log := f"{root}/{table_formats.STREAM_LOG}"):
                names = table_formats.committed(log, batches, system.cat_file)
                inside = (file for file in files if file.startswith(f"{root}/"))
                uncommitted |= {file for file in inside if file.rpartition("/")[2] not in names}
        return uncommitted

    def _failure(self, title: str, error: BaseException) -> SimsqlError:
        causes = [error]
        while len(causes) < 10 and (cause := causes[-1].__cause__ or causes[-1].__context__):
            causes.append(cause)
        kinds = " ".join(kind.__name__ for cause in causes for kind in type(cause).__mro__)
        codes = [vars(cause).get(name) for cause in causes for name in ("status", "code")]
        status = next((code for code in codes if isinstance(code, int) and code >= 400), None)
        is_forbidden = str(error).startswith("Forbidden")
        if (
            status in (401, 403)
            or is_forbidden
            or re.search("PermissionError|Credential|RefreshError", kinds)
        ):
            return SimsqlError(f"cannot read {title}: access is denied. {_CREDENTIALS[self._protocol]}")
        if re.search("SSL|Certificate", kinds):
            return SimsqlError(
                f"cannot read {title}: the server's certificate is not trusted. Check SSL_CERT_FILE."
            )
        if re.search("Connect|Timeout|Payload", kinds):
            return SimsqlError(
                f"cannot read {title}: the server cannot be reached, or broke off. Check the address and the network."
            )
        if status == 404 or (status is None and isinstance(error, FileNotFoundError)):
            return _missing(title)
        what = f"the server answers with status {status}" if status else type(error).__name__
        return SimsqlError(f"cannot read {title}: {what}. Check the URL, or try again later.")


def _missing(title: str) -> SimsqlError:
    return SimsqlError(f"there is no file at {title}. Check the URL.")
