"""Print a pattern as one SELECT that runs in DuckDB, as a dbt model, or as a script for Spark."""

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
        "--dialect", choices=("duckdb", "spark", "dbt"), default="duckdb", help="spark is always a script"
    )
    graph = parser.add_argument_group("the graph")
    either = graph.add_mutually_exclusive_group()
    either.add_argument(
        "--edges",
        metavar="NAME",
        action="append",
        help="a table, file, folder or glob (default: edges); repeat for several",
    )
    graph_options.add_mapping_argument(either)
    graph.add_argument(
        "--nodes",
        metavar="NAME",
        action="append",
        help="likewise, or '' for none (default: nodes; none beside an edge file, or if --db has no such table)",
    )
    graph.add_argument("--db", metavar="FILE", help="a DuckDB database to look the tables' columns up in")
    graph_options.add_column_arguments(graph)
    graph_options.add_null_argument(graph)
    common.add_answer_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from simsql._api.compile import NODES, compiled
    from simsql._sources import Sources, paths
    from simsql._support.database import Database

    question = common.read_question(arguments, common.read_pattern(arguments.pattern))
    options = graph_options.read_options(arguments)
    edges, nodes = arguments.edges or ["edges"], list(filter(None, arguments.nodes or ())) or None
    names_files = any(paths.SURELY_A_PATH.search(name) or paths.is_file(name) for name in edges)
    sources = Sources(options, edges, nodes if arguments.nodes or names_files else NODES, arguments.mapping)
    database = Database.open(arguments.db) if arguments.db else None
    sql = compiled(question, database, sources, steps=arguments.steps, dialect=arguments.dialect)
    sys.stdout.buffer.write(f"{sql}\n".encode())
