"""What simsql raises and warns with."""

import inspect
import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class SimsqlError(Exception):
    """Anything that a user can cause. The message names the cause and the fix."""

    __module__ = "simsql"


class SimsqlWarning(UserWarning):
    """The answer stands, but something about it or its input deserves a look."""

    __module__ = "simsql"


def warn(*notices: str) -> None:
    """Each once, as from the user's line, however deep the call is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("simsql", "contextlib"):
        frame, level = frame.f_back, level + 1
    for notice in dict.fromkeys(notices):
        warnings.warn(notice, SimsqlWarning, stacklevel=level)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that offers the known name nearest to `name`; or nothing."""
    by_folded = {option.casefold(): option for option in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""
