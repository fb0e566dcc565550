"""Show how a pattern would be matched: the tables, their order, the rows and the SQL."""

import argparse

from simsql._cli import common, graph_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_pattern(parser)
    common.add_semantics(parser)
    parser.add_argument(
        "--analyze", action="store_true", help="run it, and give each step's real rows and time"
    )
    graph_options.add_graph_arguments(parser)
    common.add_answer_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from simsql._features.explain import explain

    question = common.read_question(arguments, common.read_pattern(arguments.pattern))
    print(explain(graph_options.open_graph(arguments), question, analyze=arguments.analyze))
