"""The command line.

Its modules import DuckDB and the rest only inside `run`, so that `--help` is instant.
"""

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from simsql import SimsqlError, __version__
from simsql._support import interrupts
from simsql._support.terminal import tell

_FOUND = (Path(__file__).parent / "commands").glob("[!_]*.py")
COMMANDS = tuple(sorted((path.stem for path in _FOUND), key=lambda name: (name != "match", name)))
BAD_INPUT, INTERNAL_ERROR, INTERRUPTED = 2, 70, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        tell(f"error: {message}. See '{self.prog} --help'.")
        sys.exit(BAD_INPUT)


def _parser(first_argument: str | None) -> argparse.ArgumentParser:
    """With just the command that `first_argument` names, if it names one."""
    parser = _Parser(prog="simsql", description="Graph pattern matching by simulation, compiled to SQL.")
    parser.add_argument("--version", action="version", version=f"simsql {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in [first_argument] if first_argument in COMMANDS else COMMANDS:
        module = import_module(f"{__name__}.commands.{name}")
        # An abbreviation that works today would break when a later flag shares its start.
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.add_argument("--debug", action="store_true", help="show a traceback on an error")
        command.set_defaults(run=module.run)
    return parser


def _leave_at_once() -> None:
    tell("interrupted.")
    # These remove the temporary folders.
    atexit._run_exitfuncs()
    os._exit(INTERRUPTED)


def _import_for_good() -> None:
    """Import the libraries out of the garbage collector's sight, which would walk them often and in vain."""
    gc.disable()
    for library in ("duckdb", "sqlglot.dialects.duckdb"):
        import_module(library)
    gc.freeze()
    gc.enable()


def _print_any_text() -> None:
    """Files and pipes get UTF-8 whatever the code page: an escape would change a pattern, or SQL."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    """Without `argv`, the command is the whole process."""
    if argv is None:
        _print_any_text()
    given = sys.argv[1:] if argv is None else argv
    arguments = _parser(given[0] if given else None).parse_args(given)
    try:
        if argv is None:
            _import_for_good()
        with warnings.catch_warnings(), interrupts.last_resort(_leave_at_once):
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            status: int | None = arguments.run(arguments)
        sys.stdout.flush()
        return status or 0
    except KeyboardInterrupt:
        tell("interrupted.")
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Keep Python from flushing into the closed pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if arguments.debug:
            raise
        if isinstance(error, SimsqlError | OSError):
            tell(f"error: {error}")
            return BAD_INPUT
        tell(f"internal error: {error!r}. Please report it, with the output of --debug.")
        return INTERNAL_ERROR
