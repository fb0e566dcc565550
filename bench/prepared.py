"""Snapshots: against Ladybug and NumPy with their data loaded, with text ids, and the cost of writing one."""

import argparse
import math
import statistics
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

import simsql
from bench import contenders, workloads
from bench.baselines import in_numpy
from bench.baselines.plain import Plain
from bench.everyday import contest, graphs, ladybug_graphs
from bench.everyday.questions import ACCOUNT, HEADLINE
from bench.everyday.tables import answer_of, opened, tables
from bench.timing import (
    Caps,
    Contenders,
    add_runs_options,
    caps_of,
    expect_equal,
    fastest,
    if_right,
    measure,
    print_header,
    print_row,
    race,
)
from bench.workloads import Files

_LIMIT = "2GB"
# The constant that each starts from, and others like it by their number.
_LOOKUPS: dict[str, tuple[str, Callable[[int], str]]] = {
    "shop-one-part": ("471", str),
    "social-friends": ("name4711", "name{}".format),
    "payments-trace": (ACCOUNT, lambda number: graphs.account(10 * number)),
}
_CALLS = 41
_PLAIN = graphs.Schema(None, plain=("edges", "nodes"))


def _snapshot(folder: Path, open_graph: Callable[[], simsql.Graph]) -> simsql.Graph:
    """Written once, and kept beside the graph's files."""
    if not (path := folder / "snapshot.duckdb").exists():
        open_graph().snapshot(path)
    return simsql.Graph.from_snapshot(path)


def _snapshot_of(files: Files) -> simsql.Graph:
    return _snapshot(Path(files.edges).parent, partial(simsql.Graph, files.edges, files.nodes))


def _match(graph: simsql.Graph, pattern: str) -> object:
    return graph.match(pattern).to_arrow()


def everyday(arguments: argparse.Namespace) -> None:
    """The snapshot and Ladybug's database are open already."""
    caps, names = caps_of(arguments), contest.matching([q.name for q in HEADLINE], arguments.questions)
    print_header("Question", "The join on Parquet, s", "Ladybug, s", "Snapshot, s", "÷ the join", "÷ Ladybug")
    for name, questions in groupby([q for q in HEADLINE if q.cypher and q.name in names], lambda q: q.graph):
        given = tables(name, "parquet", arguments.scale)
        graph = _snapshot(graphs.folder_of(name, arguments.scale), given.open)
        with ladybug_graphs.loaded(name, arguments.scale, 3 if arguments.quick else caps.seconds) as loaded:
            for question in questions:
                racing: Contenders = {
                    "join": partial(given.by_hand, question.peer),
                    "simsql": partial(answer_of, graph, question),
                    **ladybug_graphs.forms(loaded, question),
                }
                results = race(racing, caps.runs, caps.patience)
                join, ours, *forms = results.values()
                expect_equal(question.name, {"join": join, "simsql": ours})
                theirs = fastest(*(if_right(form, join) for form in forms))
                times = (each.time_text() for each in (join, theirs, ours))
                print_row(question.name, *times, ours.over(join), ours.over(theirs))


def lookups(arguments: argparse.Namespace) -> None:
    """Each call has another constant in its text, so none can profit from an earlier one's answer or parse."""
    print_header("Question", "First call, ms", "Later calls: Ladybug, ms", "Snapshot, ms", "Statements")
    for question in (q for q in HEADLINE if q.name in _LOOKUPS):
        constant, other = _LOOKUPS[question.name]
        given = tables(question.graph, "parquet", arguments.scale)
        graph = _snapshot(graphs.folder_of(question.graph, arguments.scale), given.open)
        times: dict[str, list[float]] = {}
        with ladybug_graphs.loaded(question.graph, arguments.scale, 10) as loaded:
            for number in range(100, 100 + _CALLS):
                pattern, cypher = (
                    text.replace(constant, other(number))
                    for text in (question.pattern, question.cypher or "")
                )
                asked = replace(question, pattern=pattern, cypher=cypher)
                results = race(
                    {"simsql": partial(answer_of, graph, asked), **ladybug_graphs.forms(loaded, asked)}, 0
                )
                expect_equal(pattern, results)
                for name, result in results.items():
                    times.setdefault(name, []).append(1000 * (result.seconds or math.inf))
        first, *ours = times.pop("simsql")
        theirs = min(statistics.median(each[1:]) for each in times.values())
        figures = (f"{each:.1f}" for each in (first, theirs, statistics.median(ours)))
        print_row(question.name, *figures, graph.match(pattern).stats["statements"])


def numpy(arguments: argparse.Namespace) -> None:
    caps = caps_of(arguments)
    print_header("Graph", "Pattern", "NumPy with its arrays loaded, s", "Snapshot, s", "NumPy ÷ snapshot")
    for name, kinds in workloads.RELATIONS.items():
        if arguments.quick and name in ("chain", "uniform"):
            continue
        graph = _snapshot_of(files := workloads.graph(name))
        for kind in kinds:
            if arguments.quick and kind in ("dag-10", "cyclic-25-50"):
                continue
            pattern = workloads.named_pattern(name, kind)
            racing: Contenders = {
                form: partial(in_numpy.match_loaded, files, Plain.parse(pattern), "dual", form)
                for form in in_numpy.FORMS
            }
            results = race(racing | {"simsql": partial(_match, graph, pattern)}, caps.runs, caps.patience)
            expect_equal(f"{name}, {kind}", results)
            *forms, ours = results.values()
            print_row(name, kind, fastest(*forms).time_text(), ours.time_text(), fastest(*forms).over(ours))


def text_ids(arguments: argparse.Namespace) -> None:
    caps = caps_of(arguments)
    print_header("Graph", "Integer ids from Parquet, s", "Text ids from a snapshot, s", "Ratio")
    for name in ("amazon-shaped", "dense", "livejournal-shaped")[: 2 if arguments.quick else 3]:
        pattern = workloads.pattern(name, "tree", 10)
        racing = {
            "integers": partial(contenders.match, workloads.graph(name), pattern),
            "text": partial(_match, _snapshot_of(workloads.with_text_ids(name)), pattern),
        }
        integers, text = race(racing, caps.runs, caps.patience).values()
        if text.seconds and integers.rows != text.rows:
            raise SystemExit(f"the answers differ on {name}")
        print_row(name, integers.time_text(), text.time_text(), text.over(integers))


def writing(arguments: argparse.Namespace) -> None:
    """Each in a process of its own, once, from Parquet to a file on disk."""
    usual = ["dense-tenth", "dense"] + [
        "livejournal-tenth",
        "livejournal-shaped",
        "shop",
        "social",
        "payments",
    ] * (not arguments.quick)
    titles = (
        f"Snapshot within {_LIMIT}, s",
        "Peak MB",
        "File MB",
        "÷ a tenth of it",
        "Ladybug's load, s",
        "Ratio",
    )
    print_header("Graph", *titles)
    caps, runs = Caps(600, gigabytes=16, runs=0), {}
    for name in arguments.graphs or usual:
        schema, files = graphs.SCHEMAS.get(name, _PLAIN), _files(name)
        with tempfile.TemporaryDirectory(dir=workloads.DATA) as folder:
            runs[name] = ours = measure(_write, schema, files, Path(folder, "snapshot.duckdb"), caps=caps)
            files = ladybug_graphs.readable(files, Path(folder))
            theirs = measure(ladybug_graphs.load, schema, files, Path(folder, "ladybug.db"), caps=caps)
        tenth = runs.get(f"{name.removesuffix('-shaped')}-tenth")
        sizes = (
            f"{ours.megabytes:,.0f}",
            f"{ours.rows or 0:,}",
            ours.over(tenth) if tenth and tenth is not ours else "",
        )
        print_row(name, ours.time_text(), *sizes, theirs.time_text(), ours.over(theirs))


def _files(name: str) -> dict[str, str]:
    return graphs.files(name) if name in graphs.SCHEMAS else vars(workloads.graph(name))


def _write(schema: graphs.Schema, files: dict[str, str], path: Path) -> int:
    opened(schema, files, _LIMIT).snapshot(path)
    return path.stat().st_size // 2**20


if __name__ == "__main__":
    suites = {suite.__name__: suite for suite in (everyday, lookups, numpy, text_ids, writing)}
    parser = argparse.ArgumentParser(prog="python -m bench.prepared", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=suites, default=list(suites))
    parser.add_argument(
        "--questions", nargs="+", metavar="NAME", default=[], help="for everyday: names or globs"
    )
    parser.add_argument("--scale", type=float, default=1, help="for everyday: of its graphs, from 0.01 up")
    parser.add_argument(
        "--graphs", nargs="+", choices=[*workloads.GRAPHS, *graphs.SCHEMAS], help="for writing"
    )
    add_runs_options(parser)
    given = parser.parse_args()
    for chosen in given.only:
        suites[chosen](given)
