"""What text ids, one thread, ten times the edges and a memory limit do to the time of `dual`."""

import argparse

from bench import contenders, workloads
from bench.timing import Measured, add_runs_options, caps_of, measure, print_header, print_row

_GRAPHS = ("amazon-shaped", "dense", "livejournal-shaped")


def _run(
    arguments: argparse.Namespace, graph: str, pattern: str, *, text_ids: bool = False, **resources: object
) -> Measured:
    files = workloads.with_text_ids(graph) if text_ids else workloads.graph(graph)
    return measure(contenders.match_within, resources, files, pattern, caps=caps_of(arguments, 300))


def ids_and_threads(arguments: argparse.Namespace) -> None:
    print_header("Graph", "Seconds", "Text ids ÷ integer ids", "One thread ÷ two")
    for graph in _GRAPHS[: 2 if arguments.quick else None]:
        pattern = workloads.pattern(graph, "tree", 10)
        usual, texts = (
            _run(arguments, graph, pattern, text_ids=text_ids, threads=2) for text_ids in (False, True)
        )
        if texts.rows != usual.rows:
            raise SystemExit(f"the answers differ on {graph}")
        print_row(
            graph,
            usual.time_text(),
            texts.over(usual),
            _run(arguments, graph, pattern, threads=1).over(usual),
        )


def edges(arguments: argparse.Namespace) -> None:
    print_header("Graph", "Pattern", "A tenth of it, s", "Whole ÷ tenth")
    for graph, tenth, kind in (
        ("livejournal-shaped", "livejournal-tenth", "tree-10"),
        ("dense", "dense-tenth", "tree-10"),
        ("dense", "dense-tenth", "cyclic-10"),
        ("chain", "chain-tenth", "cyclic-2"),
        ("chain", "chain-tenth", "hops-2"),
    ):
        small, large = (
            _run(arguments, name, workloads.named_pattern(graph, kind)) for name in (tenth, graph)
        )
        print_row(graph, kind, small.time_text(), large.over(small))


def memory(arguments: argparse.Namespace) -> None:
    print_header("Graph", "Pattern", "Memory limit", "Seconds", "Peak MB of the process")
    for graph, kind, limit in (
        ("tiny", "tree-5", "300MB"),  # What Python and the libraries take, which no limit covers.
        ("livejournal-shaped", "tree-10", "300MB"),
        ("dense", "tree-10", "300MB"),
        ("dense", "cyclic-10", "300MB"),
        ("amazon-shaped", "unlabelled-4", "300MB"),
    ):
        run = _run(arguments, graph, workloads.named_pattern(graph, kind), memory_limit=limit)
        print_row(graph, kind, limit, run.time_text(), f"{run.megabytes:,.0f}")


if __name__ == "__main__":
    suites = {suite.__name__: suite for suite in (ids_and_threads, edges, memory)}
    parser = argparse.ArgumentParser(prog="python -m bench.scaling", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=suites, default=list(suites))
    add_runs_options(parser)
    given = parser.parse_args()
    for chosen in given.only:
        suites[chosen](given)
