"""What went wrong with a request, told without the library's own message, which may quote credentials."""

import errno
import re
from contextlib import suppress
from dataclasses import dataclass

from simsql._support.errors import SimsqlError

CREDENTIALS = {
    "s3": "Check your AWS credentials (AWS_PROFILE, AWS_ACCESS_KEY_ID), or set FSSPEC_S3_ANON=true if it is public.",
    "gs": "Check your Google credentials (GOOGLE_APPLICATION_CREDENTIALS), and that they may read the bucket.",
    "http": "Check the URL's user, password or signature, which may have expired.",
}
# All faults of a server but "not implemented" and "version not supported".
_PASSING_STATUSES = {408, 429, *range(500, 600)} - {501, 505}


@dataclass(frozen=True)
class Failure:
    error: SimsqlError
    may_pass: bool = False
    """Whether the same request may succeed a moment later."""
    retry_after: float = 0
    """The seconds for which the server asks to be left alone."""


def failure_of(error: BaseException, title: str, protocol: str) -> Failure:
    def because(reason: str) -> SimsqlError:
        return SimsqlError(f"cannot read {title}: {reason}")

    causes = [error]
    while len(causes) < 10 and (cause := causes[-1].__cause__ or causes[-1].__context__):
        causes.append(cause)
    kinds = " ".join(kind.__name__ for cause in causes for kind in type(cause).__mro__)
    status = next(filter(None, map(_status, causes)), None)
    is_forbidden = str(error).startswith("Forbidden")
    if status in (401, 403) or is_forbidden or re.search("PermissionError|Credential|RefreshError", kinds):
        return Failure(because(f"access is denied. {CREDENTIALS[protocol]}"))
    if re.search("SSL|Certificate", kinds):
        return Failure(because("the server's certificate is not trusted. Check SSL_CERT_FILE."))
    if re.search("Connect|Timeout|Payload", kinds):
        # A wrong address stays wrong, and a timeout has taken minutes already.
        broke_off = not re.search("ClientConnectorError|Timeout", kinds)
        reason = "the server cannot be reached, or broke off. Check the address and the network."
        return Failure(because(reason), may_pass=broke_off)
    if "TooManyRedirects" in kinds:
        return Failure(because("the server redirects without end. Check the URL."))
    if status == 404 or (status is None and isinstance(error, FileNotFoundError)):
        return Failure(missing(title))
    if status:
        reason = f"the server answers with status {status}. Check the URL, or try again later."
        return Failure(because(reason), status in _PASSING_STATUSES, max(map(_retry_after, causes)))
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return Failure(because("there is no room for its temporary copy. Free some, or set TMPDIR."))
    return Failure(because(f"{type(error).__name__}. Check the URL, or try again later."))


def missing(title: str) -> SimsqlError:
    return SimsqlError(f"there is no file at {title}. Check the URL.")


def _status(error: BaseException) -> int | None:
    details = vars(error)
    codes = [details.get("status"), details.get("code")]
    if isinstance(response := details.get("response"), dict):  # botocore's
        codes.append(response.get("ResponseMetadata", {}).get("HTTPStatusCode"))
    return next((code for code in codes if isinstance(code, int) and code >= 400), None)


def _retry_after(error: BaseException) -> float:
    with suppress(KeyError, TypeError, ValueError):  # There is none, or it is a date.
        return int(vars(error)["headers"]["Retry-After"])
    return 0
