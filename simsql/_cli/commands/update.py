"""Change a watched graph, and print what each of its watches gained and lost."""

import argparse
import json
import sys
from typing import TYPE_CHECKING

from simsql import SimsqlError
from simsql._cli import graph_options, printing
from simsql._cli.committing import accounted_for

if TYPE_CHECKING:
    from sqlglot import exp

    from simsql._features.watch.registry import Entry
    from simsql._features.watch.upkeep import Moves


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--db", metavar="FILE", required=True, help="the DuckDB database with the watches")
    parser.add_argument(
        "--watch", metavar="NAME", help="any watch of the graph, if the database has several graphs"
    )
    parser.add_argument("--stats", action="store_true", help="print what was done, as JSON on standard error")
    parser.add_argument(
        "--refresh",
        action="store_true",
        help="take in the graph's files that were added, replaced or removed",
    )
    changes = parser.add_argument_group("changes (each a file, a glob or a table; repeat a flag for several)")
    for flag, meaning in (
        ("--insert-edges", "edges to add"),
        ("--delete-edges", "edges to remove: all that agree on the given columns"),
        ("--insert-nodes", "nodes to add, or new labels and properties for those that exist"),
        ("--delete-nodes", "nodes to remove, with their edges"),
    ):
        changes.add_argument(flag, metavar="FILE", action="append", help=meaning)
    changes.add_argument(
        "--encoding", metavar="NAME", help="of text files that are not UTF-8, such as cp1252"
    )
    graph_options.add_null_argument(changes)
    graph_options.add_resource_arguments(parser)
    printing.add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    with accounted_for(arguments.db, "'simsql watch --show NAME' prints an answer as it is now."):
        _update(arguments)


def _update(arguments: argparse.Namespace) -> None:
    from simsql._features.watch import operations, registry
    from simsql._features.watch.staging import Changes
    from simsql._sources.options import null_markers

    printing.check_output(arguments)
    store = graph_options.open_store(arguments, writing=True)
    with store.database.scratch():
        known = registry.entries(store)
    watch = _any_watch(known) if arguments.watch is None else registry.called(arguments.watch, known)
    asked = Changes(
        arguments.insert_edges,
        arguments.delete_edges,
        arguments.insert_nodes,
        arguments.delete_nodes,
        may_list_rows=False,
        null=null_markers(arguments.null, "--null"),
    )
    if arguments.refresh and (asked != Changes(may_list_rows=False) or arguments.encoding):
        raise SimsqlError(
            "--refresh reads the files as the watch first did. Give other changes apart from it."
        )
    moves = (
        operations.refresh(watch)
        if arguments.refresh
        else operations.update(watch, asked, arguments.encoding)
    )
    with store.database.scratch():
        printing.emit(arguments, store.database, _report(moves))
    if arguments.stats:
        sys.stdout.flush()
        print(json.dumps({each.watch.name: each.stats for each in moves}, indent=2), file=sys.stderr)


def _any_watch(known: "list[Entry]") -> "Entry":
    if not known:
        raise SimsqlError("the database has no watches. Start one with 'simsql watch'.")
    if len({watch.graph for watch in known}) > 1:
        raise SimsqlError(
            "the database has watches on several graphs. Name a watch of the one to change with --watch; "
            "'simsql watch --list' shows them."
        )
    return known[0]


def _report(moves: "list[Moves]") -> "exp.Query":
    """The rows of all watches, with the columns that any of them has."""
    from sqlglot import exp

    from simsql._api.watch import presented
    from simsql._support import sql

    parts = [
        sql.query(
            "SELECT $name AS watch, $change AS change, *, row_number() OVER () AS place FROM $rows",
            name=exp.Literal.string(each.watch.name),
            change=exp.Literal.string("added" if gained else "removed"),
            rows=presented(each, gained=gained),
        )
        for each in moves
        for gained in (False, True)
    ]
    rows = sql.union_all(parts)
    for union in rows.find_all(exp.Union):
        union.set("by_name", True)
    columns = moves[0].watch.store.database.columns(rows)
    first = [name for name in ("watch", "change", "match_id") if name in columns]
    shown = [*first, *(name for name in columns if name not in (*first, "place"))]
    return sql.query(
        "SELECT $shown FROM $rows ORDER BY watch, change DESC, place",
        shown=[sql.column(name) for name in shown],
        rows=rows,
    )
