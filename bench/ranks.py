"""`partial` and `partial_dual`: their time beside the relations', and their quality where those are empty.

The pattern sizes and the quality experiment are those of Aouar et al., "Distributed Partial Simulation
for Graph Pattern Matching".
"""

import argparse
import random
import statistics
import time

import pyarrow.parquet as pq

import simsql
from bench import contenders, workloads
from bench.timing import add_runs_options, caps_of, measure, print_header, print_row

RELATION_OF = {"partial": "simulation", "partial_dual": "dual"}
# Nodes and edges, by kind of pattern.
SIZES = {
    "tree": [(nodes, nodes - 1) for nodes in (6, 10, 15, 20, 25, 50)],
    "dag": [(3, 3), *((nodes, 2 * nodes) for nodes in (5, 10, 15, 20, 25))],
    "cyclic": [(nodes, 2 * nodes) for nodes in (3, 5, 10, 15, 20, 25)],
}


def random_pattern(kind: str, nodes: int, edges: int, labels: list[str], rng: random.Random) -> str:
    """A tree that points from its root, then one edge back to it if cyclic, then edges at random."""
    ends = {(rng.randrange(u), u) for u in range(1, nodes)}
    if kind == "cyclic":
        ends.add((nodes - 1, 0))
    while len(ends) < edges:
        u, w = rng.sample(range(nodes), 2)
        ends.add((u, w) if kind == "cyclic" else (min(u, w), max(u, w)))
    parts = [f"(u{u}:{rng.choice(labels)})" for u in range(nodes)]
    return ", ".join(parts + [f"(u{u})-->(u{w})" for u, w in sorted(ends)])


def speed(arguments: argparse.Namespace) -> None:
    """End to end from Parquet, on 10-node patterns sampled from the graph."""
    files = workloads.graph(arguments.graph)
    print_header("Pattern", "Seed", "Semantics", "Seconds", "Relation", "Seconds", "Ratio", "Answer rows")
    for kind in arguments.kinds:
        for seed in range(arguments.patterns or 3):
            text = workloads.pattern(arguments.graph, kind, 10, seed)
            for semantics, relation in RELATION_OF.items():
                ranks, peer = (
                    measure(contenders.match, files, text, name, caps=caps_of(arguments))
                    for name in (semantics, relation)
                )
                times = semantics, ranks.time_text(), relation, peer.time_text(), ranks.over(peer)
                print_row(f"{kind}-10", seed, *times, f"{ranks.rows or 0:,}")


def sizes(arguments: argparse.Namespace) -> None:
    """Whether ranks stay exact as patterns grow: random ones, and from 10 nodes up also ones that occur."""
    files = workloads.graph(arguments.graph)
    graph = simsql.Graph(files.edges, files.nodes)
    labels = _labels(files.nodes)
    print_header("Kind", "Nodes", "Edges", "Semantics", "Patterns", "Past the cap", "Median s", "Slowest s")
    for kind in arguments.kinds:
        for nodes, edges in SIZES[kind]:
            seeds = range(arguments.patterns or 3)
            texts = [random_pattern(kind, nodes, edges, labels, random.Random(seed)) for seed in seeds]
            texts += [
                workloads.pattern(arguments.graph, kind, nodes, seed, edges) for seed in seeds if nodes >= 10
            ]
            for semantics in RELATION_OF:
                seconds, _, capped = zip(*(_ranked(graph, text, semantics) for text in texts), strict=True)
                times = f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}"
                print_row(kind, nodes, edges, semantics, len(texts), sum(capped), *times)


def quality(arguments: argparse.Namespace) -> None:
    """On the e-mail network: the share of random patterns with an empty relation, and the mean quality."""
    folder = workloads.SHARED / "email"
    if not folder.is_dir():
        raise SystemExit(f"this needs SNAP's email-Eu-core and its department labels in {folder}")
    graph = simsql.Graph(folder / "email-Eu-core.txt", folder / "email-Eu-core-department-labels.txt")
    departments = [str(number) for number in range(42)]
    titles = [(f"{relation} empty", f"{semantics} quality") for semantics, relation in RELATION_OF.items()]
    print_header("Kind", "Nodes", "Edges", *titles[0], *titles[1], "Past the cap")
    for kind in arguments.kinds:
        for nodes, edges in SIZES[kind]:
            rng = random.Random(f"{kind}-{nodes}")
            texts = [
                random_pattern(kind, nodes, edges, departments, rng) for _ in range(arguments.patterns or 50)
            ]
            shares, past_the_cap = [], 0
            for semantics, relation in RELATION_OF.items():
                _, qualities, capped = zip(*(_ranked(graph, text, semantics) for text in texts), strict=True)
                shares += [
                    statistics.mean(not graph.count(text, relation) for text in texts),
                    statistics.mean(qualities),
                ]
                past_the_cap += sum(capped)
            print_row(kind, nodes, edges, *(f"{share:.0%}" for share in shares), past_the_cap)


def _labels(nodes_file: str) -> list[str]:
    return sorted(pq.read_table(nodes_file, columns=["label"])["label"].unique().to_pylist())


def _ranked(graph: simsql.Graph, pattern: str, semantics: str) -> tuple[float, float, bool]:
    """The seconds, the quality, and whether any rank is only a lower bound."""
    started = time.perf_counter()
    result = graph.match(pattern, semantics, lower_bounds=True)
    marks = result.to_arrow()["lower_bound"]
    return time.perf_counter() - started, result.stats["quality"], any(marks.to_pylist())


def main() -> None:
    experiments = {experiment.__name__: experiment for experiment in (speed, sizes, quality)}
    parser = argparse.ArgumentParser(prog="python -m bench.ranks", description=__doc__)
    parser.add_argument("experiment", choices=experiments)
    parser.add_argument(
        "--graph", choices=workloads.GRAPHS, default="amazon-shaped", help="for speed and sizes"
    )
    parser.add_argument("--kinds", nargs="+", choices=SIZES, default=list(SIZES))
    parser.add_argument(
        "--patterns", type=int, help="of each kind and size (default: 3, or 50 for quality; with --quick, 1)"
    )
    add_runs_options(parser)
    arguments = parser.parse_args()
    if arguments.quick and not arguments.patterns:
        arguments.patterns = 1
    experiments[arguments.experiment](arguments)


if __name__ == "__main__":
    main()
