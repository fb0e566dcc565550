"""Which fragment each node belongs to."""

from collections.abc import Mapping
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as fn

from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.work import Work
from simsql._plan.catalog import ID
from simsql._support import sql
from simsql._support.errors import SimsqlError, did_you_mean

# Up to this many values of a column are dealt out in turn. A hash could put two of very few in one fragment.
_MOST_DEALT = 100_000


@dataclass(frozen=True)
class Placement:
    sites: int
    homes: DataFrame | None = None
    """Rows (node, home). Any other node is placed by a hash of its id."""

    def placed(self, rows: DataFrame, columns: Mapping[str, str]) -> DataFrame:
        for ids, name in columns.items():
            home = _hashed(fn.col(ids), self.sites)
            if self.homes is None:
                rows = rows.withColumn(name, home)
            else:
                rows = rows.join(self.homes.toDF(ids, name), ids, "left")
                rows = rows.withColumn(name, fn.coalesce(name, home))
        return rows


def node_values(graph: SparkGraph, column: str) -> DataFrame:
    """Rows (node, value) for the user's `partition_by`."""
    tables = graph.tables
    available = {name.lower(): name for name in tables.node_columns or ()}
    available.setdefault(tables.id_column.lower(), ID)
    if column.lower() not in available:
        names = list(dict.fromkeys([tables.id_column, *(tables.node_columns or ())]))
        raise SimsqlError(
            f"partition_by names {column!r}, but the nodes have no such column.{did_you_mean(column, names)} "
            f"Their columns are {', '.join(names)}."
        )
    values = sql.query(
        f"SELECT {ID} AS node, $column AS value FROM $nodes",
        column=sql.column(available[column.lower()]),
        nodes=tables.nodes,
    )
    return graph.work.frame(values)


def by_value(work: Work, values: DataFrame, sites: int) -> Placement:
    """Nodes of one value share a fragment. A node whose rows disagree goes by the least."""
    least = work.store(values.dropna().groupBy("node").agg(fn.min("value").alias("value"))).frame
    sizes = work.store(least.groupBy("value").count())
    if sizes.rows > _MOST_DEALT:
        return Placement(sites, least.select("node", _hashed(fn.col("value"), sites)))
    turn = fn.row_number().over(Window.orderBy(fn.desc("count"), "value")) - 1
    dealt = work.store(sizes.frame.select("value", (turn % sites).alias("home"))).frame
    return Placement(sites, least.join(dealt, "value").select("node", "home"))


def _hashed(column: Column, sites: int) -> Column:
    return fn.pmod(fn.xxhash64(column), fn.lit(sites)).cast("int")
