"""Telling from its status alone whether a file is still the one that was read."""

import os
import time
from typing import NamedTuple

# File times move in ticks of a few milliseconds, and on some file systems of up to two seconds.
_TICK_NS, LONGEST_TICK_NS = 20_000_000, 2_000_000_000


class Version(NamedTuple):
    size: int
    modified_ns: int
    inode: int
    changed_ns: int
    """The ctime. Unlike the time of modification, it cannot be set back."""


def version_of(status: os.stat_result) -> Version:
    return Version(status.st_size, status.st_mtime_ns, status.st_ino, status.st_ctime_ns)


def has_aged(written_ns: int, *, wait: bool = True) -> bool:
    """Whether another write would give a file a later time than this. It may `wait` if that takes a moment."""
    rest_of_tick = written_ns + (_TICK_NS if written_ns % 10**9 else LONGEST_TICK_NS) - time.time_ns()
    if wait and 0 < rest_of_tick <= _TICK_NS:
        time.sleep(rest_of_tick / 1e9)
        return True
    return rest_of_tick <= 0
