"""Text in Spark's own sources, brought to the driver as far as DuckDB needs it to tell how it is spelt.

A conversion fails on any cell that is spelt otherwise, so one that was not brought cannot be misread.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as fn
from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.spark.session import column
from simsql._pattern import conditions, references
from simsql._pattern.shape import Shape
from simsql._sources.projection import own_name
from simsql._sources.table import Table

FIRST_ROWS = 20_000
# More than DuckDB looks at, so that it still knows when there are too many.
_MOST_FORMS = 60_000


def with_cells(dataset: Dataset, shape: Shape) -> Dataset | None:
    """`dataset`, with rows in the tables whose text `shape` may use as values. None if there are none."""
    used, objects = {name.lower() for name in _maybe_values(shape)}, dataset.catalog.objects
    samples = {}
    for table in dataset.catalog.origins:
        texts = [name for name, kind in table.columns.items() if "VARCHAR" in kind]
        texts = [name for name in texts if (own_name(table, name) or "").lower() in used]
        if texts and isinstance(table.remote, DataFrame):
            [name] = {each.name for each in table.source.find_all(exp.Table)} & objects.keys()
            samples[name] = _sample(table, table.remote, texts)
    if not samples:
        return None
    return replace(dataset, catalog=replace(dataset.catalog, objects={**objects, **samples}))


def _maybe_values(shape: Shape) -> Iterator[str]:
    """The columns that are read in any but the plainest ways of reading text."""
    for each in shape.with_inner_shapes():
        items = [item.value for item in each.returning.items] if each.returning else []
        shown = {id(item) for item in items if isinstance(item, exp.Column)}
        shown -= {id(key.value) for key in each.returning.order} if each.returning else set()
        own = (part.condition for part in each.elements if part.condition)
        for found in (found for tree in (*own, *each.expressions()) for found in tree.find_all(exp.Column)):
            read = references.reference(found)
            if id(found) not in shown and not _is_read_as_text(found):
                yield from [read.name] if read else [found.name] * (found.table == conditions.OWN)


def _is_read_as_text(found: exp.Column) -> bool:
    test = found.parent
    if isinstance(test, exp.EQ | exp.NEQ | exp.In):
        sides = test.iter_expressions()
        return sum(not side.is_string or bool(re.match(r"\d{4}-", side.name)) for side in sides) == 1
    return isinstance(test, exp.Like | exp.ILike | exp.Is)


def _sample(table: Table, frame: DataFrame, texts: Collection[str]) -> pa.Table:
    """All rows of a small table. Of a larger one the first, and the ends of each way to write a cell."""
    needed = {*table.roles.ids, *table.roles.labels, table.roles.direction, *texts}
    rows = frame.select(
        *(
            column(field.name)
            if field.name in needed
            else fn.lit(None).cast(field.dataType).alias(field.name)
            for field in frame.schema
        )
    )
    first: pa.Table = rows.limit(FIRST_ROWS + 1).toArrow()
    if len(first) <= FIRST_ROWS:
        return first
    ends = (
        _ends_of_each_form(rows, name, table.roles.labels).toArrow()
        for name in texts
        if table.columns[name] == "VARCHAR" and not _is_words(first[name])
    )
    return pa.concat_tables([first, *ends], promote_options="default")


def _is_words(cells: pa.ChunkedArray) -> bool:
    """Whether there are no digits in cells too long to stand for a gap, as NULL or #N/A do."""
    has_digits = pc.any(pc.match_substring_regex(cells, "[0-9]")).as_py()
    return not has_digits and (pc.max(pc.utf8_length(cells)).as_py() or 0) > len("NULL")


def _ends_of_each_form(rows: DataFrame, name: str, labels: Collection[str]) -> DataFrame:
    """The rows with the least and the greatest of the cells that differ only in their digits."""
    cell, row = column(name), fn.struct(*map(column, rows.columns))
    form = fn.translate(cell, "012345678", "9" * 9), cell.rlike("^[^0-9]*0")
    ends = fn.array(fn.min_by(row, cell), fn.max_by(row, cell)).alias("simsql_ends")
    forms = rows.where(cell.isNotNull()).groupBy(*form, *map(column, labels)).agg(ends)
    return forms.limit(_MOST_FORMS).select(fn.inline("simsql_ends"))
