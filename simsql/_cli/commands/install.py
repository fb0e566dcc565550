"""Store a table macro per semantics in a DuckDB file, for any client to call."""

import argparse
import sys

from simsql import SimsqlError
from simsql._support.terminal import tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("database", metavar="DB", nargs="?", help="the DuckDB file; made if it is missing")
    parser.add_argument(
        "-s",
        "--semantics",
        metavar="NAME",
        action="append",
        default=[],
        help="just this semantics or .sql rule file; repeat for several (default: every built-in one)",
    )
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--print", action="store_true", help="print the macros as a .sql script instead")
    instead.add_argument("--uninstall", action="store_true", help="remove the macros")


def run(arguments: argparse.Namespace) -> None:
    from simsql._answering.semantics import load_semantics
    from simsql._api import install
    from simsql._support.database import Database

    if arguments.print == bool(arguments.database):
        raise SimsqlError("give either a database file, as in 'simsql install my.duckdb', or --print.")
    if arguments.print:
        sys.stdout.buffer.write(install.script(arguments.semantics).encode())
        return
    if arguments.uninstall:
        Database.open(arguments.database).connection.close()
    else:
        # Before the file is made, so that a mistake leaves none behind.
        for name in arguments.semantics:
            load_semantics(name)
    database = Database.open(arguments.database, read_only=False)
    with database.connection:
        names = install.change(database, arguments.semantics, uninstall=arguments.uninstall)
    tell(f"{'removed' if arguments.uninstall else 'installed'} {', '.join(names) or 'nothing'}.")
