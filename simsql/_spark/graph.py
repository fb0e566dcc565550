"""A data graph on Spark."""

from collections.abc import Sequence
from dataclasses import dataclass

from pyspark.sql import DataFrame

from simsql import _sql as sql
from simsql._compiler import inputs
from simsql._pattern.shape import Shape
from simsql._spark.session import Cluster
from simsql._tables import GraphTables

NODES, EDGES = "simsql_nodes", "simsql_edges"


@dataclass(frozen=True)
class SparkGraph:
    """Two DataFrames with the columns that `GraphTables` describes: ID or SRC and DST, LABEL, and their own."""

    cluster: Cluster
    nodes: DataFrame
    edges: DataFrame
    node_columns: tuple[str, ...] | None
    edge_columns: tuple[str, ...] | None
    id_column: str
    id_type: str | None = None
    """DuckDB's type for ids that Spark has to hold as another, such as UUID as text."""
    holds: tuple[object, ...] = ()
    """Whatever must stay alive for the DataFrames to work."""

    @property
    def tables(self) -> GraphTables:
        """For `Program.build`: queries over tables named `NODES` and `EDGES`."""
        nodes, edges = (sql.select_all(sql.table(name)) for name in (NODES, EDGES))
        return GraphTables(nodes, edges, self.node_columns, self.edge_columns, self.id_column)

    def inputs(self, shapes: Sequence[Shape]) -> dict[str, DataFrame]:
        """The rule inputs `node` and `edge`, with the own columns that the conditions of `shapes` read."""
        queries = inputs.graph_inputs(self.tables, shapes)
        return {
            name: frame.selectExpr(*(item.sql("spark") for item in queries[name].selects))
            for name, frame in (("node", self.nodes), ("edge", self.edges))
        }
