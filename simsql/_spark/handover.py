"""Rows that only DuckDB can read, such as those of an Excel file or an Arrow table, handed to Spark."""

from pyspark.sql import DataFrame
from sqlglot import exp

from simsql import _output
from simsql import _sql as sql
from simsql._database import Database
from simsql._dataset import Dataset
from simsql._sources.reading import Folder
from simsql._spark.graph import SparkGraph
from simsql._spark.session import Cluster


def graph(cluster: Cluster, dataset: Dataset) -> SparkGraph:
    tables, folder = dataset.tables, Folder()
    with dataset.database.scratch(tables.objects):
        nodes, edges = (
            rows(cluster, dataset.database, query, folder) for query in (tables.nodes, tables.edges)
        )
    return SparkGraph(
        cluster, nodes, edges, tables.node_columns, tables.edge_columns, tables.id_column, holds=(folder,)
    )


def rows(cluster: Cluster, database: Database, query: exp.Query, folder: Folder) -> DataFrame:
    named = sql.query("SELECT $all FROM $rows", all=[*map(sql.column, database.columns(query))], rows=query)
    _output.copy_rows(database, named, path := folder.new_file(), ".parquet")
    return cluster.spark.read.parquet(path.as_uri())
