"""With a table per type, a node known only from edges has its key column. In a watch's copy it has just its id."""

from collections.abc import Iterator

from sqlglot import exp

from simsql._answering.fitting import fitted
from simsql._backends.duckdb.dataset import Dataset
from simsql._pattern import conditions
from simsql._pattern.references import Kind, references
from simsql._pattern.shape import Shape
from simsql._plan import key_columns
from simsql._plan.catalog import DST, ID, SRC, Catalog
from simsql._support import sql
from simsql._support.errors import SimsqlError

_END = "simsql_end"


def expect_no_key_missed(shape: Shape, dataset: Dataset) -> None:
    """Refuse a pattern for which the key of such a node makes a difference."""
    catalog = dataset.catalog
    if catalog.lists_every_node or not any(_differences(shape, catalog)):
        return
    try:
        shape = fitted(shape, dataset)
    except SimsqlError:  # It was written for the copy's own columns, such as `label`.
        return
    for column, differs in _differences(shape, catalog):
        [(node,)] = dataset.database.rows(
            sql.query(
                f"SELECT min({_END}) FROM (SELECT unnest([{SRC}, {DST}]) AS {_END} FROM $edges) "
                f"LEFT JOIN $nodes ON {_END} = {ID} WHERE CASE WHEN {ID} IS NULL THEN $differs END",
                edges=catalog.edges,
                nodes=catalog.nodes,
                differs=conditions.with_columns(
                    differs, lambda name: exp.column(_END) if name == catalog.id_column else sql.column(name)
                ),
            )
        )
        if node is not None:
            raise SimsqlError(
                f"a watch copies the graph to two tables, in which {node}, known only from edges, has no "
                f"{column}. Give that node a row, test the node itself, as in WHERE a = {node!r}, or use match."
            )


def _differences(shape: Shape, catalog: Catalog) -> Iterator[tuple[str, exp.Expr]]:
    """Each key column that is read, and a condition on a node without a row for whether that matters."""

    def value(name: str) -> exp.Expr:
        return key_columns.or_from_id(catalog, conditions.own(name), conditions.own(catalog.id_column))

    def is_key(name: str) -> bool:
        # In the copy, `id` is the whole id.
        return name.lower() != "id" and value(name) != conditions.own(name)

    for each in shape.with_inner_shapes():
        for test in (node.condition for node in each.nodes if node.condition and not node.labels):
            if name := next(filter(is_key, conditions.own_columns(test)), None):
                without = key_columns.from_rows_alone(test)
                yield name, sql.template("(($a) IS TRUE) <> (($b) IS TRUE)", a=test, b=without)
        for read in (read for tree in each.expressions() for read in references(tree)):
            if read.kind is Kind.NODE_COLUMN and not each.nodes[read.at].labels and is_key(read.name):
                yield read.name, sql.is_not_null(value(read.name))
