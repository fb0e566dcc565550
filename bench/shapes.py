"""`strong`, `strict`, `tight` and `isomorphism`: against `dual`, under memory limits, and against igraph."""

import argparse
import time
from pathlib import Path

import igraph

import simsql
from bench import contenders, workloads
from bench.timing import (
    Caps,
    Partly,
    add_runs_options,
    caps_of,
    expect_equal,
    measure,
    print_header,
    print_row,
)
from simsql._api.pattern import shape_of

_ABLATIONS = Path(__file__).parent / "ablations"
_HPRD = workloads.SHARED / "hprd"


def against_dual(arguments: argparse.Namespace) -> None:
    names = ("strong", "strict", "tight")
    print_header("Graph", "Pattern", "dual rows", "dual, s", *(f"{name} ÷ dual" for name in names))
    patterns = [("amazon-shaped", kind, seed) for kind in ("tree", "dag", "cyclic") for seed in (0, 1)]
    for graph, kind, seed in [*patterns, ("uniform", "tree", 0), ("uniform", "tree", 1)]:
        if seed and arguments.quick:
            continue
        files, pattern = workloads.graph(graph), workloads.pattern(graph, kind, 10, seed)
        dual, *others = (
            measure(contenders.match, files, pattern, name, caps=caps_of(arguments))
            for name in ("dual", *names)
        )
        print_row(
            graph, f"{kind}-10, seed {seed}", dual.rows, dual.time_text(), *(run.over(dual) for run in others)
        )


def large(arguments: argparse.Namespace) -> None:
    print_header("Graph", "Pattern", "Semantics", "Memory limit", "Seconds", "Peak MB", "Answer rows")
    runs: list[tuple[str, int, str, str, dict[str, int]]] = [
        ("livejournal-shaped", 10, "dual", "1GB", {}),
        ("livejournal-shaped", 10, "strong", "4GB", {}),
        ("dense", 4, "tight", "4GB", {}),
        ("dense", 4, "strong", "4GB", {"limit": 10}),
    ]
    for graph, nodes, semantics, memory, options in runs:
        files, pattern = workloads.graph(graph), workloads.pattern(graph, "tree", nodes)
        run = measure(
            contenders.match_within,
            {"memory_limit": memory},
            files,
            pattern,
            semantics,
            options,
            caps=Caps(20 if arguments.quick else 300, runs=0),
        )
        title = f"{semantics}, limit {options['limit']}" if options else semantics
        print_row(graph, f"tree-{nodes}", title, memory, run.time_text(), f"{run.megabytes:,.0f}", run.rows)


def ablations(arguments: argparse.Namespace) -> None:
    """Each file in bench/ablations is `strong` with one optimisation taken out."""
    cases = {
        "e-mail, (a:4)-->(b)-->(c:14)": (workloads.EMAIL, "(a:4)-->(b)-->(c:14)"),
        "the same, with b three times": (
            workloads.EMAIL,
            "(a:4)-->()-->(c:14), (a)-->()-->(c), (a)-->()-->(c)",
        ),
        "tiny, tree-5": (workloads.graph("tiny"), workloads.pattern("tiny", "tree", 5)),
    }
    variants = sorted(_ABLATIONS.glob("*.sql"))
    print_header("Case", "strong, s", *(f"{path.stem.replace('_', ' ')} ÷ strong" for path in variants))
    for title, (files, pattern) in cases.items():
        runs = {
            str(name): measure(_loaded, files, pattern, name, caps=caps_of(arguments))
            for name in ("strong", *variants)
        }
        expect_equal(title, runs)
        strong, *others = runs.values()
        print_row(title, strong.time_text(), *(run.over(strong) or run.time_text() for run in others))


def _loaded(files: workloads.Files, pattern: str, semantics: str | Path) -> Partly:
    """The match alone: without reading the graph, or trying out a rule file."""
    result = simsql.Graph(files.edges, files.nodes).match(pattern, semantics)
    return Partly(result.to_arrow(), result.stats["seconds"])


def hprd(arguments: argparse.Namespace) -> None:
    published = dict(line.split(":") for line in (_HPRD / "expected_counts.txt").read_text().split())
    counts = {
        name: int(published[name])
        for name in sorted(published)
        if (_HPRD / "queries" / f"{name}.graph").exists()
    }
    if arguments.quick:
        counts = dict(list(counts.items())[::5])
    caps = Caps(600, runs=0)
    runs = {
        "simsql": measure(_count_in_simsql, counts, caps=caps),
        "igraph VF2": measure(_count_in_igraph, counts, caps=caps),
    }
    print_header("HPRD, counting embeddings", "Seconds", "÷ simsql", "Queries with the published count")
    for name, run in runs.items():
        print_row(name, run.time_text(), run.over(runs["simsql"]), f"{run.rows} of {len(counts)}")


def _query(name: str) -> str:
    return (_HPRD / "queries" / f"{name}.graph").read_text()


def _count_in_simsql(counts: dict[str, int]) -> Partly:
    graph, started = simsql.Graph(_HPRD / "HPRD.graph"), time.perf_counter()
    right = sum(graph.count(_query(name), "isomorphism") == count for name, count in counts.items())
    return Partly(right, time.perf_counter() - started)


def _count_in_igraph(counts: dict[str, int]) -> Partly:
    lines = [line.split() for line in (_HPRD / "HPRD.graph").read_text().splitlines()]
    labels = [int(line[2]) for line in lines if line[0] == "v"]
    graph = igraph.Graph(len(labels), [(int(line[1]), int(line[2])) for line in lines if line[0] == "e"])
    right, started = 0, time.perf_counter()
    for name, count in counts.items():
        shape = shape_of(_query(name))
        query = igraph.Graph(len(shape.nodes), [(edge.source, edge.target) for edge in shape.edges])
        colours = [int(node.labels[0]) for node in shape.nodes]
        right += graph.count_subisomorphisms_vf2(query, color1=labels, color2=colours) == count
    return Partly(right, time.perf_counter() - started)


if __name__ == "__main__":
    suites = {suite.__name__: suite for suite in (against_dual, large, ablations, hprd)}
    parser = argparse.ArgumentParser(prog="python -m bench.shapes", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=suites, default=list(suites))
    add_runs_options(parser, 3)
    given = parser.parse_args()
    for chosen in given.only:
        if chosen in ("ablations", "hprd") and not workloads.SHARED.is_dir():
            print(f"\n{chosen}: skipped, as ../shared is absent")
        else:
            suites[chosen](given)
