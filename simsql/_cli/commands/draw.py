"""Draw a pattern beside its matches, as SVG, PNG, DOT or an HTML page."""

import argparse
import sys

from simsql import SimsqlError
from simsql._cli import common, graph_options
from simsql._support.terminal import tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_pattern(parser)
    common.add_semantics(parser)
    graph_options.add_graph_arguments(parser)
    common.add_answer_options(parser)
    output = parser.add_argument_group("output")
    output.add_argument(
        "--caption",
        metavar="COLUMN",
        nargs="+",
        action="extend",
        help="the node column that names the nodes, or several to try in turn (default: one such as name or title)",
    )
    output.add_argument(
        "--properties",
        metavar="COLUMN",
        nargs="+",
        action="extend",
        default=[],
        help="columns to write on the nodes and edges",
    )
    output.add_argument("-o", "--output", metavar="OUT", help="write an .svg, .png, .dot or .html file")
    output.add_argument("--format", choices=("svg", "dot", "html"), help="to print in (default: svg)")


def run(arguments: argparse.Namespace) -> None:
    from simsql._answering import matching
    from simsql._features.draw import formats
    from simsql._features.draw.captions import Captions
    from simsql._features.match_graph.reading import expect_pairs

    question = common.read_question(arguments, common.read_pattern(arguments.pattern))
    expect_pairs(question.shape, "draw")
    printed = formats.FORMATS[arguments.format or "svg"]
    if (
        arguments.output is not None
        and formats.format_of(arguments.output) is not printed
        and arguments.format
    ):
        raise SimsqlError("-o takes its format from the file's extension. Leave out --format.")
    dataset = graph_options.open_graph(arguments)
    captions = Captions.given(arguments.caption, arguments.properties).on(dataset.catalog)
    outcome = matching.match(dataset, question.on(dataset), diagnose=True)
    if arguments.output is None:
        content, cut = printed.picture(outcome, captions)
        sys.stdout.buffer.write(content)
        sys.stdout.flush()
    else:
        cut = formats.write(outcome, arguments.output, captions)
    if cut:
        tell(f"the answer is too large to draw whole. {cut}")
    if reason := outcome.stats.get("reason"):
        tell(f"no match: {reason}")
