"""Dual simulation of a tree pattern in Spark SQL: by a plain join, or by those of a GraphFrames motif search.

On a tree, the nodes in the motif's rows are the dual answer. GraphFrames joins the edges once per pattern
edge and the vertices once per pattern node. Here each pattern edge is cut down to its labels before it meets
another, by broadcast joins, which is a better plan than the one that GraphFrames writes.
"""

import re
from collections.abc import Mapping
from functools import reduce

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as fn

from bench.baselines.plain import Plain
from bench.everyday.model import Join
from bench.workloads import Files


def join(spark: SparkSession, files: Mapping[str, str], peer: Join) -> pa.Table:
    """Spark would compute a CTE once for each pattern node, so the join's rows are taken apart in one pass."""
    for table, path in files.items():
        if re.search(rf"\b{table}\b", peer.tables):
            spark.read.parquet(path).createOrReplaceTempView(table)
    kinds, _, keys = zip(*(key.rpartition(":") for key in peer.nodes.values()), strict=True)
    pairs = spark.sql(f"SELECT posexplode(array({', '.join(keys)})) FROM {peer.tables}").distinct()
    name, prefix = (
        fn.lit(texts)[fn.col("pos")] for texts in (list(peer.nodes), [kind and f"{kind}:" for kind in kinds])
    )
    return pairs.select(name, fn.concat(prefix, fn.col("col").cast("string"))).toArrow()


def motif(spark: SparkSession, files: Files, pattern: Plain, prefiltered: bool) -> pa.Table:
    """With `prefiltered`, the subgraph on the pattern's labels is cached first, as after `filterVertices`."""
    nodes, edges = spark.read.parquet(files.nodes), spark.read.parquet(files.edges)
    if prefiltered:
        nodes = nodes.where(nodes.label.isin(pattern.labels)).cache()
        edges = _between(edges, nodes, nodes).cache()
    labelled = [nodes.where(nodes.label.isin([label])) for label in pattern.labels]
    legs = [_between(edges, labelled[u], labelled[w]).toDF(f"n{u}", f"n{w}") for u, w in _connected(pattern)]
    rows = reduce(lambda found, leg: found.join(leg, [*{*found.columns} & {*leg.columns}]), legs)
    ids = fn.array(*(f"n{u}" for u in range(len(pattern.names))))
    pairs = rows.select(fn.posexplode(ids)).distinct().toArrow()
    spark.catalog.clearCache()
    return pa.table({"pattern_node": pa.array(pattern.names).take(pairs["pos"]), "node": pairs["col"]})


def _between(edges: DataFrame, tails: DataFrame, heads: DataFrame) -> DataFrame:
    for end, nodes in (("src", tails), ("dst", heads)):
        edges = edges.join(fn.broadcast(nodes.select(nodes.id.alias(end))), end, "semi")
    return edges.select("src", "dst")


def _connected(pattern: Plain) -> list[tuple[int, int]]:
    """The edges, each touching an earlier one."""
    ordered = pattern.edges[:1]
    for edge in ordered:
        ordered += [other for other in pattern.edges if other not in ordered and {*edge} & {*other}]
    return ordered
