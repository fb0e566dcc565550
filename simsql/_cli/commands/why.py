"""Explain why a node matches a pattern node, or why it does not."""

import argparse

from simsql._cli import common, graph_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_pattern(parser)
    parser.add_argument("pattern_node", metavar="PATTERN_NODE", help="a name from the pattern")
    parser.add_argument("node", metavar="NODE", help="an id from the graph")
    common.add_semantics(parser)
    common.add_parameters(parser)
    graph_options.add_graph_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    from simsql._answering.question import Question
    from simsql._features.why import why

    shape, params = common.read_pattern(arguments.pattern), common.read_parameters(arguments)
    question = Question.of(shape, common.read_semantics(arguments), params=params)
    shape.position(arguments.pattern_node)  # Refuse before the graph is read.
    explanation = why.why(
        graph_options.open_graph(arguments), question, arguments.pattern_node, arguments.node
    )
    print(explanation)
