"""A command that stores something, and then fails, says that it has stored it."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from simsql import SimsqlError
from simsql._support.terminal import tell


@contextmanager
def accounted_for(database: str, afterwards: str) -> Iterator[None]:
    """`afterwards` says how to see what was committed. A database made in vain is removed."""
    from simsql._stored.transactions import noting_commits

    path = os.path.expanduser(database)
    is_new = not os.path.lexists(path)
    with noting_commits() as tasks:
        try:
            yield
            sys.stdout.flush()
        except BrokenPipeError:
            raise
        except BaseException as error:
            if not tasks:
                for file in (path, f"{path}.wal") if is_new else ():
                    with suppress(OSError):
                        os.remove(file)
                raise
            done = f"the transaction to {tasks[-1]} was committed, so do not repeat it. {afterwards}"
            if not isinstance(error, SimsqlError | OSError):
                tell(done)
                raise
            _discard_output()
            raise SimsqlError(f"{str(error).rstrip('.')}. But {done}") from error


def _discard_output() -> None:
    """Python would try to flush it again as it exits, and then exit with a status of its own."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
