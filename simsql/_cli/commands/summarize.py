"""Store a summary of a graph in a database, through which later matches run faster."""

import argparse

from simsql import SimsqlError
from simsql._cli import common, graph_options, printing
from simsql._cli.committing import accounted_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "patterns", metavar="PATTERN", nargs="*", help="those to serve, as text or @file (default: any)"
    )
    common.add_semantics(parser)
    parser.add_argument("--drop", action="store_true", help="remove the graph's summaries instead")
    graph_options.add_graph_arguments(parser, storing=True)
    printing.add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from simsql._rules import library
    from simsql._stored.summary import building

    shapes = [common.read_pattern(pattern) for pattern in arguments.patterns]
    rules = library.semantics(arguments.semantics)
    if arguments.drop and shapes:
        raise SimsqlError("--drop removes all summaries of the graph. Leave out the patterns.")
    printing.check_output(arguments)
    with accounted_for(arguments.db, "The summaries are in use."):
        dataset = graph_options.open_graph(arguments, writing=True)
        if arguments.drop:
            building.drop(dataset)
            return
        summaries = building.summarize(dataset, shapes, rules)
        with dataset.database.scratch():
            printing.emit(arguments, dataset.database, building.report(summaries))
