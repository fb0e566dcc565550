"""Racing questions against their hand-written SQL, from the command line."""

import argparse
import fnmatch
from collections.abc import Collection, Iterable, Mapping
from functools import partial

from bench import workloads
from bench.everyday.model import Question
from bench.everyday.tables import tables
from bench.timing import Measured, add_runs_options, caps_of, expect_equal, print_header, print_row, race


def parser_for(program: str, description: str | None, names: Iterable[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=program, description=description, epilog=f"Names: {', '.join(names)}"
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="or a glob, such as 'shop-*' (default: all)")
    parser.add_argument("--scale", type=float, default=1, help="of the generated graphs, from 0.01 up")
    add_runs_options(parser)
    return parser


def chosen(questions: Mapping[str, Question], globs: list[str]) -> list[Question]:
    return in_order([questions[name] for name in matching(questions, globs)])


def matching(names: Collection[str], globs: list[str]) -> list[str]:
    for glob in globs:
        if not fnmatch.filter(names, glob):
            raise SystemExit(f"no question is called {glob}; they are {', '.join(names)}")
    return [name for name in names if any(fnmatch.fnmatch(name, glob) for glob in globs or ["*"])]


def in_order(found: list[Question]) -> list[Question]:
    """Those on the same tables come together. The e-mail network needs ../shared."""
    if not workloads.SHARED.is_dir() and any(question.graph == "email" for question in found):
        print("email: skipped, as ../shared is absent")
        found = [question for question in found if question.graph != "email"]
    places = list(dict.fromkeys((question.graph, question.storage) for question in found))
    return sorted(found, key=lambda question: places.index((question.graph, question.storage)))


def against_sql(
    questions: list[Question], arguments: argparse.Namespace, memory_limit: str | None = None
) -> None:
    caps = caps_of(arguments)
    print_header("Question", "Rows", "By hand, s", "simsql, s", "Of that, opening", "Ratio", "Target")
    for question in questions:
        given = tables(question.graph, question.storage, arguments.scale, memory_limit)
        contenders = {
            "sql": partial(given.by_hand, question.peer),
            "simsql": partial(given.ask, question, memory_limit),
        }
        results = race(contenders, caps.runs, caps.patience)
        expect_equal(question.name, results)
        peer, ours = results.values()
        opening = f"{ours.details['opening']:.3f}" if ours.details else ""
        times = peer.time_text(), ours.time_text(), opening
        print_row(
            question.name,
            f"{peer.rows or 0:,}",
            *times,
            ours.over(peer),
            verdict(ours, peer, question.target),
        )


def verdict(ours: Measured, peer: Measured, target: float) -> str:
    met = ours.seconds is not None and (peer.seconds is None or ours.seconds <= target * peer.seconds)
    return f"{target:.3g}" if met else f"{target:.3g}, missed"
