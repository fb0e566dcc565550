"""List the nodes that carry a label of a pattern but do not match it. Exit 1 if there are any."""

import argparse
import os
import sys

from simsql._cli import common, graph_options, printing
from simsql._support.terminal import tell

VIOLATED = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_pattern(parser)
    parser.add_argument(
        "-s",
        "--semantics",
        default="dual",
        metavar="NAME",
        help="dual (the default): an edge binds both its ends; simulation: only its source",
    )
    graph_options.add_graph_arguments(parser)
    printing.add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from simsql._features.why import validate

    shape = common.read_pattern(arguments.pattern)
    validate.check(shape, arguments.semantics)
    printing.check_output(arguments)
    dataset = graph_options.open_graph(arguments)
    with validate.violations(dataset, shape, arguments.semantics) as (rows, nodes):
        try:
            printing.emit(arguments, dataset.database, rows)
            sys.stdout.flush()
        except BrokenPipeError:
            # A reader that has seen enough, such as `head`, must not turn the verdict into a pass.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    tell(
        {0: "no node violates", 1: "1 node violates"}.get(nodes, f"{nodes:,} nodes violate") + " the pattern."
    )
    return VIOLATED if nodes else 0
