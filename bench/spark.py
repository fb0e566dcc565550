"""`dual` on Spark by both strategies, beside DuckDB on the same cores and a motif search in Spark SQL.

With --everyday, the everyday questions beside their plain join in Spark SQL.
"""

import argparse
import os
import time
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np
import pyarrow.parquet as pq

import simsql
from bench import contenders, workloads
from bench.baselines.plain import Plain
from bench.everyday import contest, graphs
from bench.everyday.model import Join, Question
from bench.everyday.questions import HEADLINE, QUESTIONS
from bench.everyday.tables import Tables, tables
from bench.timing import Caps, Measured, Partly, expect_equal, measure, print_header, print_row, race
from bench.workloads import Files

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_CONTENDERS = ("fragments", "rounds", "motif", "motif, filtered")
# The chain would take 50,000 rounds. A motif search gives the dual answer of a tree only.
_CASES = {
    "amazon-shaped:tree": _CONTENDERS,
    "livejournal-tenth:tree": ("fragments",),
    "livejournal-shaped:tree": _CONTENDERS,
    "dense:tree": _CONTENDERS,
    "dense:cyclic": ("fragments", "rounds"),
    "chain:cyclic": ("fragments",),
}
_MODEL_TERMS = 3


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.spark", description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=_CASES, default=_CASES)
    parser.add_argument("--seconds", type=float, default=100, help="the cap on one run")
    parser.add_argument(
        "--everyday", nargs="*", metavar="NAME", help="or globs (default: the headline joins)"
    )
    parser.add_argument("--scale", type=float, default=1, help="of the everyday graphs, from 0.01 up")
    parser.add_argument("--runs", type=int, default=3, help="timed runs after a first")
    parser.add_argument("--master", help="for the everyday questions (default: all cores of this machine)")
    arguments = parser.parse_args()
    if arguments.everyday is not None:
        return _everyday(arguments)
    caps = Caps(seconds=arguments.seconds, runs=arguments.runs, patience=70)
    print_header(
        "Graph", "Pattern", "Contender", "Seconds", "÷ DuckDB", "Rounds", "Rows shipped", "Paper's bound"
    )
    runs = []
    for case in arguments.cases:
        name, kind = case.split(":")
        files = workloads.graph(name)
        text = workloads.named_pattern(name, f"{kind}-10")
        results = {"DuckDB": measure(contenders.match, files, text)}
        for contender in _CASES[case]:
            if contender in ("fragments", "rounds"):
                results[contender] = measure(_match, files, text, contender, caps=caps)
            else:
                results[contender] = measure(_motif, files, text, contender != "motif", caps=caps)
        expect_equal(f"{name}, {kind}", results)
        for contender, result in results.items():
            stats, bound = result.details, ""
            if stats.get("strategy") == "fragments":
                bound = f"{(most := _bound(files, Plain.parse(text), stats['fragments'])):,}"
                if stats["rows_dealt"] + stats["rows_shipped"] > most:
                    raise SystemExit(f"fragments shipped more than the paper's bound on {name}: {stats}")
            shipped = f"{stats['rows_shipped']:,}" if stats else ""
            times = result.time_text(), result.over(results["DuckDB"])
            print_row(name, kind, contender, *times, stats.get("rounds", ""), shipped, bound)
        if name != "chain":
            runs.append((_rows(files.edges), results))
    if len(runs) > _MODEL_TERMS:
        _print_model(runs)


def _everyday(arguments: argparse.Namespace) -> None:
    from bench.baselines import in_spark

    spark = _session(arguments.master)
    names = arguments.everyday or [question.name for question in HEADLINE if question.storage == "parquet"]
    print_header("Question", "Rows", "The join, s", "simsql, s", "Jobs", "Ratio", "Target")
    for question in contest.chosen(QUESTIONS, names):
        if not isinstance(question.peer, Join) or question.storage != "parquet":
            continue
        files = graphs.files(question.graph, arguments.scale)
        results = race(
            {
                "join": partial(in_spark.join, spark, files, question.peer),
                "simsql": partial(_ask, spark, tables(question.graph, scale=arguments.scale), question),
            },
            arguments.runs,
            arguments.seconds,
        )
        expect_equal(question.name, results)
        peer, ours = results.values()
        verdict = contest.verdict(ours, peer, 1 if question.name == "social-reach" else 1.5)
        times = peer.time_text(), ours.time_text(), ours.details.get("jobs", "")
        print_row(question.name, f"{peer.rows or 0:,}", *times, ours.over(peer), verdict)


def _ask(spark: "SparkSession", given: Tables, question: Question) -> Partly:
    started = time.perf_counter()
    found = given.open().match(question.pattern, question.semantics, engine=spark)
    rows, seconds = found.to_arrow(), time.perf_counter() - started
    if question.semantics == "tight":
        rows = rows.group_by(["pattern_node", "node"]).aggregate([])
    return Partly(rows, seconds, found.stats)


def _print_model(runs: list[tuple[int, dict[str, Measured]]]) -> None:
    """Least squares on the relative error, for: seconds = fixed + per edge scanned + per row dealt."""
    print_header("Engine", "Fixed seconds", "Core-ns per edge", "Core-ns per row dealt", "Worst error")
    sizes = np.array([(1, edges, results["fragments"].details["rows_dealt"]) for edges, results in runs])
    for engine in ("DuckDB", "fragments"):
        relative = sizes / np.array([[results[engine].seconds] for _, results in runs])
        fixed, *each = fit = np.linalg.lstsq(relative, np.ones(len(runs)))[0]
        costs = (f"{cost * 1e9 * (os.cpu_count() or 1):,.0f}" for cost in each)
        print_row(engine, f"{fixed:.2f}", *costs, f"{abs(relative @ fit - 1).max():.0%}")
    print("\nEdges and rows dealt:", sizes[:, 1:].tolist())


def _rows(path: str) -> int:
    return int(pq.read_metadata(path).num_rows)


@cache
def _session(master: str | None = None) -> "SparkSession":
    from simsql._backends.spark import session

    return session.start(master)


def _match(files: Files, pattern: str, strategy: str) -> Partly:
    spark, started = _session(), time.perf_counter()
    found = simsql.Graph(files.edges, files.nodes).match(pattern, engine=spark, strategy=strategy)
    return Partly(found.to_arrow(), time.perf_counter() - started, found.stats)


def _motif(files: Files, pattern: str, prefiltered: bool) -> Partly:
    from bench.baselines import in_spark

    spark, started = _session(), time.perf_counter()
    return Partly(
        in_spark.motif(spark, files, Plain.parse(pattern), prefiltered), time.perf_counter() - started
    )


def _bound(files: Files, pattern: Plain, fragments: int) -> int:
    """|G| + 4|B| + |Q||G| + (k - 1)|Q|, with no credit taken for the boundary nodes B."""
    graph = _rows(files.nodes) + _rows(files.edges)
    query = len(pattern.names) + len(pattern.edges)
    return graph + query * graph + (fragments - 1) * query


if __name__ == "__main__":
    main()
