"""The size and time of the files that a graph is read from, by which a later change shows."""

import glob
import os
from collections.abc import Iterable
from contextlib import suppress

from simsql._sources import paths

_STREAMS = ("/dev/stdin", "/dev/fd/", "/proc/")


def stamp(files: Iterable[str]) -> dict[str, tuple[int, int]]:
    """By absolute path, for those that are there."""
    stamps = {}
    for file in filter(os.path.isfile, files):
        with suppress(OSError):
            status = os.stat(file)
            stamps[os.path.abspath(file)] = status.st_size, status.st_mtime_ns
    return stamps


def stamp_source(text: str, files: Iterable[str]) -> dict[str, dict[str, tuple[int, int]]]:
    """The stamps of `files`, under the path, folder or glob `text` as it reads from any working folder."""
    path = os.path.expanduser(text)
    if text == paths.STANDARD_INPUT or path.startswith(_STREAMS) or not (stamps := stamp(files)):
        return {}
    absolute = os.path.abspath(path) if os.path.exists(path) else os.path.join(glob.escape(os.getcwd()), path)
    return {absolute: stamps}
