"""`simulation` and `dual`, end to end from Parquet, against the floor, the loop, NumPy and Ladybug."""

import argparse
from dataclasses import dataclass

from bench import contenders, workloads
from bench.baselines import in_duckdb, in_ladybug, in_numpy
from bench.baselines.plain import Plain
from bench.timing import (
    Caps,
    Measured,
    add_runs_options,
    caps_of,
    expect_equal,
    fastest,
    measure,
    print_header,
    print_row,
)

_SEMANTICS = ("dual", "simulation")
BASELINES = ("floor", "numpy", "loop", "ladybug")


@dataclass(frozen=True)
class Contest:
    graph: str
    pattern: str
    semantics: str
    results: dict[str, Measured]

    def ratio(self, peer: str, ours: str = "simsql") -> str:
        result = self.results.get(peer)
        return "" if result is None else result.over(self.results[ours]) or result.time_text()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("--graphs", nargs="+", choices=workloads.GRAPHS, default=list(workloads.RELATIONS))
    parser.add_argument("--patterns", nargs="+", metavar="KIND-NODES[-EDGES]", help="default: by the graph")
    parser.add_argument(
        "--semantics", nargs="+", choices=_SEMANTICS, help="default: both; with --quick, dual"
    )
    parser.add_argument("--against", nargs="*", choices=BASELINES, help="default: all; with --quick, numpy")
    parser.add_argument("--seed", type=int, default=0, help="of the patterns")
    parser.add_argument("--seconds", type=float, default=Caps.seconds, help="the cap on one run")
    parser.add_argument("--chart", metavar="SVG", help="draw the ratios to NumPy")
    add_runs_options(parser)
    arguments = parser.parse_args()
    if arguments.against is None:
        arguments.against = ["numpy"] if arguments.quick else BASELINES
    caps, contests = caps_of(arguments, arguments.seconds), []
    peers = "floor", "NumPy", "loop", "Ladybug", "Ladybug, loaded ÷ from tables"
    print_header("Graph", "Pattern", "Semantics", "Answer rows", "simsql, s", "Peak MB", *peers)
    for graph in arguments.graphs:
        for kind in arguments.patterns or workloads.RELATIONS.get(graph, workloads.USUAL_KINDS):
            text = workloads.named_pattern(graph, kind, arguments.seed)
            for semantics in arguments.semantics or _SEMANTICS[: 1 if arguments.quick else 2]:
                # These two are written for `dual`, and Ladybug's queries for labelled trees alone.
                slow = semantics == "dual" and kind.startswith("tree")
                against = [peer for peer in arguments.against if slow or peer in ("floor", "numpy")]
                results = _measured(workloads.graph(graph), text, semantics, against, caps)
                expect_equal(f"{graph}, {kind}, {semantics}", results)
                contests.append(contest := Contest(graph, kind, semantics, results))
                _print(contest)
    if arguments.chart:
        from bench import chart

        chart.draw({(c.graph, c.pattern, c.semantics): c.ratio("numpy") for c in contests}, arguments.chart)


def _measured(
    files: workloads.Files, text: str, semantics: str, against: list[str], caps: Caps
) -> dict[str, Measured]:
    plain = Plain.parse(text)
    results = {"simsql": measure(contenders.match, files, text, semantics, caps=caps)}
    if "floor" in against:
        results["floor"] = measure(in_duckdb.floor, files, caps=caps)
    if "numpy" in against:
        forms = (measure(in_numpy.match, files, plain, semantics, form, caps=caps) for form in in_numpy.FORMS)
        results["numpy"] = fastest(*forms)
    if "loop" in against:
        results["loop"] = measure(in_duckdb.loop, files, plain, caps=caps)
    if "ladybug" in against:
        results["tables"] = measure(contenders.match_in_tables, files, text, caps=caps)
        results["loaded"] = loaded = measure(in_ladybug.dual, files, plain, caps=caps)
        if loaded.seconds:
            results["ladybug"] = Measured(loaded.seconds + loaded.details["loading"])
    return results


def _print(contest: Contest) -> None:
    ours = contest.results["simsql"]
    sizes = f"{ours.rows or 0:,}", ours.time_text(), f"{ours.megabytes:,.0f}"
    ratios = *map(contest.ratio, BASELINES), contest.ratio("loaded", "tables")
    print_row(contest.graph, contest.pattern, contest.semantics, *sizes, *ratios)
