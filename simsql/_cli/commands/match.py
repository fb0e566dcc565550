"""Find the matches of a pattern in a graph."""

import argparse
import json
import sys

from simsql import SimsqlError
from simsql._cli import common, engine_options, graph_options, printing
from simsql._support.terminal import tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_pattern(parser)
    common.add_semantics(parser)
    parser.add_argument("--count", action="store_true", help="print only the number of matches (or of rows)")
    parser.add_argument(
        "--stats", action="store_true", help="print sizes and times, as JSON on standard error"
    )
    graph_options.add_graph_arguments(parser)
    common.add_answer_options(parser)
    engine_options.add_arguments(parser)
    printing.add_output_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    question = common.read_question(arguments, common.read_pattern(arguments.pattern))
    if arguments.count and (arguments.output or arguments.format):
        raise SimsqlError("--count prints one number. Leave out -o and --format, or --count.")
    printing.check_output(arguments, urls=engine_options.on_spark(arguments))
    dataset, engine = engine_options.open_graph(arguments)
    if arguments.count:
        stats = engine.count(dataset, question, diagnose=True)
        print(stats["count"])
    else:
        result = engine.match(dataset, question, diagnose=True)
        stats = result.stats
        if arguments.output is not None:
            result.write(arguments.output)
        else:
            with result._outcome.reading() as (database, rows):
                printing.emit(arguments, database, rows)
    sys.stdout.flush()
    if reason := stats.pop("reason", None):
        tell(f"no match: {reason}")
    if arguments.stats:
        print(json.dumps(stats, indent=2, default=str), file=sys.stderr)
