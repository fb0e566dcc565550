"""Print a pattern as one SELECT that runs in any DuckDB, or as a script for Spark."""

import argparse
import sys

from simsql._cli import common, graph_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_pattern(parser)
    common.add_semantics(parser)
    parser.add_argument(
        "--steps", action="store_true", help="print a script with a statement per step instead"
    )
    parser.add_argument(
        "--dialect", choices=("duckdb", "spark"), default="duckdb", help="spark is always a script"
    )
    graph = parser.add_argument_group("the graph")
    graph.add_argument(
        "--edges", metavar="NAME", default="edges", help="a table, file or glob (default: edges)"
    )
    graph.add_argument(
        "--nodes",
        metavar="NAME",
        help="likewise, or '' for none (default: nodes, or none beside an edge file)",
    )
    graph.add_argument("--db", metavar="FILE", help="a DuckDB database to look the tables' columns up in")
    graph_options.add_column_arguments(graph)
    common.add_answer_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from simsql._api.compile import compiled
    from simsql._sources import paths
    from simsql._support.database import Database

    question = common.read_question(arguments, common.read_pattern(arguments.pattern))
    nodes = arguments.nodes
    if nodes is None and not paths.SURELY_A_PATH.search(arguments.edges):
        nodes = "nodes"
    database = Database.open(arguments.db) if arguments.db else None
    options = graph_options.read_options(arguments)
    sql = compiled(
        question,
        database,
        arguments.edges,
        nodes or None,
        options,
        steps=arguments.steps,
        dialect=arguments.dialect,
    )
    sys.stdout.buffer.write(f"{sql}\n".encode())
