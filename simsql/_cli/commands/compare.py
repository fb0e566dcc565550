"""Show what one pattern matches under every semantics."""

import argparse

from simsql._cli import common, graph_options, printing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_pattern(parser)
    parser.add_argument(
        "--limit",
        metavar="N",
        type=common.whole_number(1),
        default=10_000,
        help="stop each semantics at N matches, and say so (default: 10,000)",
    )
    common.add_parameters(parser)
    graph_options.add_graph_arguments(parser)
    printing.add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from simsql._features.compare import comparison

    shape, params = common.read_pattern(arguments.pattern), common.read_parameters(arguments)
    printing.check_output(arguments)
    dataset = graph_options.open_graph(arguments)
    rows = comparison(dataset, shape, arguments.limit, params)
    with dataset.database.scratch():
        printing.emit(arguments, dataset.database, rows)
