"""`dual` on Spark by both strategies, beside DuckDB on the same cores and a motif search in Spark SQL."""

import argparse
import time
from functools import cache
from typing import TYPE_CHECKING

import duckdb

import simsql
from bench import contenders, workloads
from bench.baselines.plain import Plain
from bench.timing import Caps, Partly, expect_equal, measure, print_header, print_row
from bench.workloads import Files

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_CASES = ("amazon-shaped:tree", "dense:tree", "dense:cyclic", "livejournal-shaped:tree", "chain:cyclic")
_CONTENDERS = ("fragments", "rounds", "motif", "motif, filtered")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.spark", description=__doc__)
    parser.add_argument("--cases", nargs="+", metavar="GRAPH:KIND", default=_CASES)
    parser.add_argument("--contenders", nargs="+", choices=_CONTENDERS, default=_CONTENDERS)
    parser.add_argument("--seconds", type=float, default=120, help="the cap on one run")
    arguments = parser.parse_args()
    caps = Caps(seconds=arguments.seconds, runs=3, patience=80)
    print_header(
        "Graph", "Pattern", "Contender", "Seconds", "÷ DuckDB", "Rounds", "Rows shipped", "Paper's bound"
    )
    for name, kind in (case.split(":") for case in arguments.cases):
        files = workloads.graph(name)
        text = workloads.CHAIN_PATTERN if name.startswith("chain") else workloads.pattern(name, kind, 10)
        results = {"DuckDB": measure(contenders.match, files, text)}
        for contender in arguments.contenders:
            if contender in ("fragments", "rounds"):
                results[contender] = measure(_match, files, text, contender, caps=caps)
            elif kind == "tree":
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


@cache
def _session() -> "SparkSession":
    from simsql._spark import session

    return session.start()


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
    graph = sum(duckdb.read_parquet(path).count("*").fetchall()[0][0] for path in (files.nodes, files.edges))
    query = len(pattern.names) + len(pattern.edges)
    return int(graph + query * graph + (fragments - 1) * query)


if __name__ == "__main__":
    main()
