"""The flags that say which graph to read, and with what resources."""

import argparse
import os
from typing import TYPE_CHECKING

from simsql import SimsqlError
from simsql._cli.common import whole_number
from simsql._support.terminal import tell

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

    from simsql._backends.duckdb.dataset import Dataset
    from simsql._sources import ReadOptions
    from simsql._stored.store import Store
    from simsql._support.database import Database

_NAMING_FLAGS = ["nodes", "src", "dst", "id", "label", "edge_label"]


def add_graph_arguments(parser: argparse.ArgumentParser, *, storing: bool = False) -> None:
    """With `storing`, a database is needed, and a graph only by `open_graph`."""
    graph = parser.add_argument_group("the graph")
    sources = "a file, folder or glob, - for standard input, or a table of --db; repeat the flag for several"
    either = graph.add_mutually_exclusive_group(required=not storing)
    either.add_argument("--edges", metavar="FILE", action="append", help=f"the edges: {sources}")
    add_mapping_argument(either)
    either.add_argument(
        "--snapshot", metavar="FILE", action=_Single, help="a file that 'simsql snapshot' wrote"
    )
    graph.add_argument("--nodes", metavar="FILE", action="append", help="the nodes, likewise")
    role = "the DuckDB database to store in" if storing else "a DuckDB database, opened read-only"
    graph.add_argument("--db", metavar="FILE", required=storing, help=role)
    add_column_arguments(graph)
    graph.add_argument("--encoding", metavar="NAME", help="of text files that are not UTF-8, such as cp1252")
    add_null_argument(graph)
    add_resource_arguments(parser)


def add_null_argument(group: "argparse._ActionsContainer") -> None:
    what = "a cell of text files that means a missing value, such as NULL; repeat for several, or '' for none"
    group.add_argument("--null", metavar="TEXT", action="append", help=what)


def add_mapping_argument(group: "argparse._ActionsContainer") -> None:
    what = "TOML, JSON or CREATE PROPERTY GRAPH that names a table per node and edge type"
    group.add_argument("--mapping", metavar="FILE", action=_Single, help=what)


class _Single(argparse.Action):
    """A flag with one value, beside flags such as --edges that may be repeated."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        given: argparse.Namespace,
        value: object,
        flag: str | None = None,
    ) -> None:
        if (earlier := getattr(given, self.dest)) not in (None, value):
            message = f"{flag} is given twice, and takes one value: {value!r} is used, {earlier!r} is not."
            if self.dest in ("src", "dst", "id"):
                message += " For a key of several columns, use a mapping."
            tell(f"warning: {message}")
        setattr(given, self.dest, value)


def add_resource_arguments(parser: argparse.ArgumentParser) -> None:
    resources = parser.add_argument_group("resources")
    resources.add_argument("--threads", metavar="N", type=whole_number(1), help="default: one per core")
    resources.add_argument(
        "--memory-limit", metavar="SIZE", help="such as 4GB; what does not fit spills to disk"
    )


def add_column_arguments(group: "argparse._ActionsContainer") -> None:
    for flag, holds in (
        ("--src", "an edge's source"),
        ("--dst", "an edge's target"),
        ("--id", "a node's id"),
        ("--label", "a node's label"),
        ("--edge-label", "an edge's label"),
    ):
        group.add_argument(flag, metavar="COLUMN", action=_Single, help=f"the column of {holds}")
    group.add_argument("--undirected", action="store_true", help="every edge also leads backwards")


def open_database(arguments: argparse.Namespace, *, writing: bool = False) -> "Database":
    from simsql._support.database import Database

    return Database.open(
        arguments.db, read_only=not writing, threads=arguments.threads, memory_limit=arguments.memory_limit
    )


def read_options(arguments: argparse.Namespace) -> "ReadOptions":
    from simsql._sources import ReadOptions

    if getattr(arguments, "mapping", None) is not None:
        _refuse(arguments, _NAMING_FLAGS, "with --mapping, the mapping names the tables and columns")
    columns = arguments.src, arguments.dst, arguments.id, arguments.label, arguments.edge_label
    return ReadOptions(*columns, arguments.undirected, getattr(arguments, "encoding", None), arguments.null)


def _refuse(arguments: argparse.Namespace, names: list[str], reason: str) -> None:
    for name in names:
        if getattr(arguments, name) not in (None, False):
            raise SimsqlError(f"{reason}. Leave out --{name.replace('_', '-')}.")


def open_store(arguments: argparse.Namespace, *, writing: bool) -> "Store":
    from simsql._stored.store import default_store

    if not os.path.isfile(os.path.expanduser(arguments.db)):
        raise SimsqlError(f"there is no database {arguments.db}. Check the path.")
    return default_store(open_database(arguments, writing=writing))


def open_graph(
    arguments: argparse.Namespace, *, writing: bool = False, spark: "SparkSession | None" = None
) -> "Dataset":
    from simsql._backends.duckdb import progress
    from simsql._backends.duckdb.dataset import Dataset
    from simsql._sources import read_graph, read_mapping

    if arguments.snapshot is not None:
        from simsql._features.snapshot.opening import open_snapshot

        reading_flags = [*_NAMING_FLAGS, "undirected", "encoding", "null"]
        _refuse(arguments, reading_flags, "a snapshot holds the whole graph, as it was read")
        return open_snapshot(open_database(arguments, writing=writing), arguments.snapshot)
    if arguments.mapping is None and arguments.edges is None:
        raise SimsqlError("no graph is given. Name its edges with --edges, or its tables with --mapping.")
    options = read_options(arguments)
    database = open_database(arguments, writing=writing)
    with progress.shown(progress.Log("reading the graph")):
        if arguments.mapping is not None:
            return Dataset(database, read_mapping(database, arguments.mapping, options).current())
        if spark:
            from simsql._backends.spark import sources

            return sources.read(
                spark, database, arguments.edges, arguments.nodes, options, catalog=not arguments.db
            )
        return Dataset(database, read_graph(database, arguments.edges, arguments.nodes, options).current())
