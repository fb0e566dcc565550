"""Store a pattern's answer in a database, for `update` to keep current; or show, list or drop watches."""

import argparse
from typing import TYPE_CHECKING

from simsql import SimsqlError
from simsql._cli import common, graph_options, printing
from simsql._cli.committing import accounted_for
from simsql._support.terminal import tell

if TYPE_CHECKING:
    from simsql._features.watch.registry import Entry
    from simsql._stored.store import Store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("pattern", metavar="PATTERN", nargs="?", help="such as '(a:X)-->(b:Y)', or @file")
    task.add_argument("--list", action="store_true", help="list the watches of the database")
    task.add_argument("--show", metavar="NAME", help="print the answer of a watch")
    task.add_argument("--drop", metavar="NAME", help="remove a watch")
    parser.add_argument("--name", help="of the new watch (default: watch_1, watch_2…)")
    parser.add_argument(
        "-s", "--semantics", metavar="NAME", help=f"of the new watch: {common.SEMANTICS} (default: dual)"
    )
    common.add_parameters(parser)
    common.add_unique(parser)
    graph_options.add_graph_arguments(parser, storing=True)
    printing.add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from simsql._features.watch import operations, registry

    printing.check_output(arguments)
    if arguments.pattern is not None:
        with accounted_for(arguments.db, "'simsql watch --show NAME' prints its answer."):
            _show(arguments, _start(arguments))
        return
    for name in ("name", "semantics", "param", "unique", "edges", "nodes", "mapping"):
        if getattr(arguments, name) not in (None, False):
            raise SimsqlError(f"--{name} is for a new watch. With --list, --show or --drop, leave it out.")
    store = graph_options.open_store(arguments, writing=arguments.drop is not None)
    with store.database.scratch():
        known = registry.entries(store)
    if arguments.list:
        _list(arguments, store, known)
    elif arguments.show is not None:
        _show(arguments, registry.called(arguments.show, known))
    else:
        operations.drop(registry.called(arguments.drop, known))


def _start(arguments: argparse.Namespace) -> "Entry":
    from simsql._features.watch import starting
    from simsql._sources import Sources

    shape = common.read_pattern(arguments.pattern)
    params = common.read_parameters(arguments)
    dataset = graph_options.open_graph(arguments, writing=True)
    sources = Sources(
        graph_options.read_options(arguments), arguments.edges, arguments.nodes, arguments.mapping
    )
    watch, _ = starting.start(
        dataset,
        shape,
        arguments.semantics or "dual",
        arguments.name,
        sources,
        params,
        unique=arguments.unique,
    )
    if arguments.name is None:
        tell(f"the watch is named {watch.name}.")
    return watch


def _show(arguments: argparse.Namespace, watch: "Entry") -> None:
    from simsql._features.watch import operations

    with operations.result(watch).reading() as (database, rows):
        printing.emit(arguments, database, rows)


def _list(arguments: argparse.Namespace, store: "Store", known: "list[Entry]") -> None:
    from simsql._plan.rule_sql.inputs import values

    def table(schema: str | None, name: str | None) -> str | None:
        return name if schema in (None, "main") else f"{schema}.{name}"

    rows = [
        (
            watch.name,
            watch.semantics + " (unique)" * watch.unique,
            table(watch.definition.edges_schema, watch.definition.edges_table),
            table(watch.definition.nodes_schema, watch.definition.nodes_table),
            watch.pattern,
        )
        for watch in known
    ]
    columns = dict.fromkeys(("name", "semantics", "edges", "nodes", "pattern"), "TEXT")
    with store.database.scratch():
        printing.emit(arguments, store.database, values(columns, rows))
