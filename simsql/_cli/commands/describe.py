"""Show what a graph holds: its labels with their counts, and how each column was read."""

import argparse

from simsql._cli import graph_options, printing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    graph_options.add_graph_arguments(parser)
    printing.add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from simsql._features.describe import description
    from simsql._support import sql

    printing.check_output(arguments)
    dataset = graph_options.open_graph(arguments)
    with dataset.database.scratch({"simsql_description": description(dataset)}):
        printing.emit(arguments, dataset.database, sql.select_all(sql.table("simsql_description")))
