"""The flags that choose between DuckDB and Spark."""

import argparse
import re
import warnings
from typing import TYPE_CHECKING

from simsql import SimsqlError
from simsql._cli import graph_options
from simsql._cli.common import whole_number

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

    from simsql._api.engines import Engine
    from simsql._backends.duckdb.dataset import Dataset


def add_arguments(parser: argparse.ArgumentParser) -> None:
    spark = parser.add_argument_group("Spark")
    spark.add_argument(
        "--engine", choices=("duckdb", "spark"), help="default: duckdb, or spark with --master"
    )
    spark.add_argument("--master", metavar="URL", help="such as spark://host:7077 (default: this machine)")
    spark.add_argument(
        "--strategy", choices=("rounds", "fragments"), help="default: fragments where they apply"
    )
    spark.add_argument("--fragments", metavar="N", type=whole_number(1), help="default: by the graph's size")
    spark.add_argument("--partition-by", metavar="COLUMN", help="nodes that agree on it share a fragment")


def on_spark(arguments: argparse.Namespace) -> bool:
    if arguments.master and arguments.engine == "duckdb":
        raise SimsqlError("--master applies to Spark only. Leave it out, or use --engine spark.")
    return arguments.engine == "spark" or bool(arguments.master)


def open_graph(arguments: argparse.Namespace) -> "tuple[Dataset, Engine]":
    from simsql._api import engines
    from simsql._backends.spark.strategies import Distribution

    distribution = Distribution(arguments.strategy, arguments.fragments, arguments.partition_by)
    session = _session(arguments) if on_spark(arguments) else None
    dataset = graph_options.open_graph(arguments, spark=session)
    return dataset, engines.chosen(None, distribution, dataset, session)


def _session(arguments: argparse.Namespace) -> "SparkSession":
    from simsql._backends.spark import availability

    availability.require()
    from simsql._backends.spark import session

    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")  # simsql uses none.
    memory = _for_java(arguments.memory_limit) if arguments.memory_limit else None
    return session.running() or session.start(arguments.master, threads=arguments.threads, memory=memory)


def _for_java(size: str) -> str:
    found = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([mgt])(i?)b?\s*", size.lower())
    unit = found and (1024 if found[3] else 1000) ** "_kmgt".index(found[2])
    if not (found and unit and float(found[1]) * unit >= 2**29):
        raise SimsqlError(f"on Spark, --memory-limit is a size from 512MiB up, such as 4GB, not {size!r}.")
    return f"{int(float(found[1]) * unit) >> 20}m"
