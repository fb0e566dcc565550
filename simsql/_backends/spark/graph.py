"""A data graph on Spark: the same queries as on DuckDB, over tables that the executors read."""

from dataclasses import replace
from functools import cached_property, partial

from pyspark.sql import DataFrame
from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.duckdb.inspector import Inspector
from simsql._backends.spark.expressions import Expressions, Operand, Operands
from simsql._backends.spark.frames import bytes_of, frame_of, is_odd_label
from simsql._backends.spark.shadow import Shadow
from simsql._backends.spark.work import MOST_BYTES_KNOWN, Work
from simsql._pattern import conditions, references
from simsql._pattern.shape import Shape
from simsql._plan.catalog import ID, GraphTable
from simsql._support import sql, tuning


class SparkGraph:
    """Of the tables' own columns, only those that `shape` reads, and `also`, are sure to have their values."""

    def __init__(self, work: Work, dataset: Dataset, shape: Shape, also: str | None = None) -> None:
        self.work, self.dataset = work, dataset
        catalog, wanted = dataset.catalog, _columns_read(shape) | {(also or ID).lower()}
        self._views = views = {
            id(origin): sql.table(work.view_when_read(partial(frame_of, work, dataset, origin, wanted)))
            for origin in catalog.origins
        }

        def moved(table: GraphTable) -> GraphTable:
            # A table without an origin is a query over others, such as for the labels of edge ends.
            origins = (
                [table.origin]
                if table.origin
                else sorted(catalog.origins, key=lambda o: not o.roles.end_labels)
            )
            source = table.source.transform(
                lambda part: next((views[id(each)].copy() for each in origins if part == each.source), part)
            )
            return replace(table, source=source, sorted_sources=())

        self._local = {moved(table): table for table in (*catalog.node_tables, *catalog.edge_tables)}
        nodes, edges = (tuple(table for table in self._local if len(table.keys) == keys) for keys in (1, 2))
        self.tables = replace(catalog, node_tables=nodes, edge_tables=edges, objects={}, dense=None)
        self._rows: dict[int, float] = {}

    @cached_property
    def expressions(self) -> Expressions:
        return Expressions(self.work, self.time_zone)

    @cached_property
    def shadow(self) -> Shadow:
        shadow = Shadow(self.expressions.database)
        for origin in self.tables.origins:
            shadow.add(self._views[id(origin)].name, origin.columns)
        return shadow

    @property
    def id_type(self) -> str:
        return self.tables.id_type or self.node_types[ID]

    @cached_property
    def time_zone(self) -> str:
        """For conditions: Spark's if the graph has any of Spark's own sources, else DuckDB's."""
        if self.dataset.is_remote:
            return self.work.cluster.time_zone
        with self.dataset.database.scratch() as scratch:
            return str(scratch.rows("SELECT current_setting('TimeZone')")[0][0])

    @cached_property
    def node_types(self) -> dict[str, str]:
        """DuckDB's, by the column's name in lower case. Spark may hold a column as another type."""
        found = self._types(self.dataset.catalog.nodes)
        return found | {self.tables.id_column.lower(): found[ID]}

    @cached_property
    def edge_types(self) -> dict[str, str]:
        return self._types(self.dataset.catalog.edges)

    def _types(self, rows: exp.Query) -> dict[str, str]:
        with self.dataset.database.scratch(self.dataset.catalog.objects):
            return {name.lower(): kind for name, kind in self.dataset.database.columns(rows).items()}

    @property
    def size(self) -> int:
        """In bytes, as far as that can be told. Tables that are handed over fit on the driver, and do not count."""
        origins = self.tables.origins
        files = {file for origin in origins for file in origin.parquet_files}
        frames = (origin.remote for origin in origins if isinstance(origin.remote, DataFrame))
        return sum(file.stat().st_size for file in files if file.exists()) + sum(map(bytes_of, frames))

    def on_driver(self, table: GraphTable) -> GraphTable | None:
        """The same table as DuckDB reads it, if it can."""
        return self._local.get(table) if table.origin and table.origin.remote is None else None

    def rows(self, table: GraphTable) -> float | None:
        """Roughly, if that can be told without a job."""
        origin = table.origin
        if origin is None or table.size is not None:
            return table.size
        if id(origin) not in self._rows:
            if isinstance(origin.remote, DataFrame):
                self._rows[id(origin)] = bytes_of(origin.remote) / tuning.SPARK_GUESSED_BYTES_PER_ROW
            else:
                with self.dataset.database.scratch(self.dataset.catalog.objects) as scratch:
                    self._rows[id(origin)] = Inspector(self.dataset.catalog, scratch).rows(self._local[table])
        return (
            self._rows[id(origin)]
            if self._rows[id(origin)] < MOST_BYTES_KNOWN / tuning.SPARK_GUESSED_BYTES_PER_ROW
            else None
        )

    def operands(self, table: GraphTable) -> Operands:
        """For a condition over the columns of the table's source."""
        origin = table.origin
        if origin:
            kinds = {name.lower(): kind for name, kind in origin.columns.items()}
        else:
            kinds = self.node_types if len(table.keys) == 1 else self.edge_types
        labels = (
            {name.lower() for name in origin.roles.labels if is_odd_label(origin, name)} if origin else ()
        )

        def operand(part: exp.Expr) -> Operand | None:
            if origin is None and part == table.keys[0].value:
                return Operand(part, table.keys[0].space.type or self.id_type, is_held=False)
            name = part.name.lower() if isinstance(part, exp.Column) and part.this.args.get("quoted") else ""
            if name not in kinds:
                return None
            # Spark may give a union of tables another type than DuckDB does.
            is_held = origin is not None and name not in labels
            return Operand(part, kinds[name], is_held)

        return operand


def _columns_read(shape: Shape) -> set[str]:
    names: set[str] = set()
    for each in shape.with_inner_shapes():
        tests = (part.condition for parts in (each.nodes, each.edges) for part in parts)
        names.update(name for test in tests if test for name in conditions.own_columns(test))
        trees = (*each.expressions(), *(inner.distinct for inner in each.subpatterns if inner.distinct))
        names.update(read.name for tree in trees for read in references.references(tree))
    return {name.lower() for name in names}
