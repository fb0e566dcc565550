"""`dual`, end to end from Parquet, against the floor, the loop, NumPy and Ladybug."""

import argparse

from bench import contenders, workloads
from bench.baselines import in_duckdb, in_ladybug, in_numpy
from bench.baselines.plain import Plain
from bench.timing import Caps, Measured, expect_equal, measure, print_header, print_row

BASELINES = ("floor", "loop", "numpy", "ladybug")
_GRAPHS = ("amazon-shaped", "dense", "livejournal-shaped", "chain")
_PATTERNS = ("tree-10", "dag-10", "cyclic-10")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("--graphs", nargs="+", choices=workloads.GRAPHS, default=_GRAPHS)
    parser.add_argument("--patterns", nargs="+", metavar="KIND-NODES[-EDGES]", default=_PATTERNS)
    parser.add_argument("--against", nargs="*", choices=BASELINES, default=BASELINES)
    parser.add_argument("--seed", type=int, default=0, help="of the patterns")
    parser.add_argument("--seconds", type=float, default=Caps.seconds, help="the cap on one run")
    arguments = parser.parse_args()
    caps = Caps(seconds=arguments.seconds)
    print_header("Graph", "Pattern", "Contender", "Seconds", "÷ simsql", "Peak MB", "Answer rows")
    for name in arguments.graphs:
        for kind in ["cyclic-2"] if name.startswith("chain") else arguments.patterns:
            if name.startswith("chain"):
                text = workloads.CHAIN_PATTERN
            else:
                shape, nodes, *edges = kind.split("-")
                text = workloads.pattern(name, shape, int(nodes), arguments.seed, *map(int, edges))
            results = _contest(workloads.graph(name), text, kind.startswith("tree"), arguments.against, caps)
            expect_equal(f"{name}, {kind}", results)
            for contender, result in results.items():
                rows = "" if result.rows is None else f"{result.rows:,}"
                peak = f"{result.megabytes:,.0f}" if result.seconds else ""
                print_row(
                    name, kind, contender, result.time_text(), result.over(results["simsql"]), peak, rows
                )


def _contest(
    files: workloads.Files, text: str, is_tree: bool, against: list[str], caps: Caps
) -> dict[str, Measured]:
    plain = Plain.parse(text)
    results = {"simsql": measure(contenders.match, files, text, caps=caps)}
    if "floor" in against:
        results["floor"] = measure(in_duckdb.floor, files, caps=caps)
    if "numpy" in against:
        results["numpy"] = measure(in_numpy.dual, files, plain, caps=caps)
    if "loop" in against:
        results["loop"] = measure(in_duckdb.loop, files, plain, caps=caps)
    if "ladybug" in against and is_tree:
        results["ladybug"] = measure(in_ladybug.dual, files, plain, True, caps=caps)
        results["ladybug, loaded"] = measure(in_ladybug.dual, files, plain, False, caps=caps)
    return results
