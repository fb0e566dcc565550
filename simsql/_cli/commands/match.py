"""Find the matches of a pattern in a graph."""

import argparse
import json
import sys
from typing import TYPE_CHECKING

from simsql import SimsqlError
from simsql._cli import common, engine_options, graph_options, printing
from simsql._support.terminal import tell

if TYPE_CHECKING:
    from simsql._answering.outcome import Outcome
    from simsql._pattern.shape import Shape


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
    printing.add_output_arguments(parser, ", or the match graph as .graphml").add_argument(
        "--emit",
        choices=("pairs", "nodes", "edges", "components"),
        default="pairs",
        help="the answer's rows (the default); those with each node's columns; the matched edges with theirs; "
        "or the rows by connected component",
    )


def run(arguments: argparse.Namespace) -> None:
    question = common.read_question(arguments, common.read_pattern(arguments.pattern))
    _check_output(arguments, question.shape)
    dataset, engine = engine_options.open_graph(arguments)
    question = question.on(dataset)
    if arguments.count:
        stats = engine.count(dataset, question, diagnose=True)
        print(stats["count"])
    else:
        result = engine.match(dataset, question, diagnose=True)
        stats = result.stats
        if arguments.emit != "pairs":
            _emit_from_graph(arguments, result._outcome)
        elif arguments.output is not None:
            result.write(arguments.output)
        else:
            with result._outcome.reading() as (database, rows):
                printing.emit(arguments, database, rows)
    sys.stdout.flush()
    if reason := stats.pop("reason", None):
        tell(f"no match: {reason}")
    elif question.note and arguments.stats:
        stats["note"] = question.note  # Programs read standard error as JSON then.
    elif question.note:
        tell(f"note: {question.note}")
    if arguments.stats:
        print(json.dumps(stats, indent=2, default=str), file=sys.stderr)


def _check_output(arguments: argparse.Namespace, shape: "Shape") -> None:
    """Refuse before the work, not after it."""
    from simsql._features.match_graph.reading import expect_pairs

    is_graphml = (arguments.output or "").lower().endswith(".graphml")
    if arguments.count and (arguments.output or arguments.format):
        raise SimsqlError("--count prints one number. Leave out -o and --format, or --count.")
    if arguments.emit != "pairs" and arguments.count:
        raise SimsqlError("--count counts the matches, whatever --emit says. Leave out one of them.")
    if arguments.emit != "pairs" and is_graphml:
        raise SimsqlError("a .graphml file holds both the nodes and the edges. Leave out --emit.")
    urls = engine_options.on_spark(arguments) and arguments.emit == "pairs"
    printing.check_output(arguments, urls=urls, besides=(".graphml",))
    if is_graphml or arguments.emit != "pairs":
        expect_pairs(shape, "GraphML" if is_graphml else f"--emit {arguments.emit}")


def _emit_from_graph(arguments: argparse.Namespace, outcome: "Outcome") -> None:
    from simsql._features.match_graph import components, edges, nodes
    from simsql._features.match_graph.reading import reading

    listings = {"nodes": nodes.rows, "edges": edges.rows_with_properties, "components": components.rows}
    with reading(outcome, f"--emit {arguments.emit}") as graph:
        printing.emit(arguments, graph.scratch.database, listings[arguments.emit](graph))
