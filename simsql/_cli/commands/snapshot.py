"""Write a graph as one DuckDB file laid out for matching, which --snapshot opens."""

import argparse

from simsql._cli import graph_options
from simsql._support.terminal import tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="PATH", required=True, help="the file to write; it may replace a snapshot"
    )
    graph_options.add_graph_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from simsql._features.snapshot.writing import check_target, write_snapshot

    check_target(arguments.output)
    layout = write_snapshot(graph_options.open_graph(arguments), arguments.output)
    edges = sum(rows.size for rows in layout.edges)
    tell(f"wrote {arguments.output}, with {edges:,} edge{'s' * (edges != 1)}.")
