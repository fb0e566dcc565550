"""Tables that live in Python: Arrow, pandas, Polars and DuckDB relations."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import duckdb
from sqlglot import exp

from simsql._sources import bounds_guard
from simsql._sources.reading import Reading, blaming, bound_columns
from simsql._sources.roles import Wanted, distinct_names, find_roles
from simsql._sources.table import Table
from simsql._sources.values import readable, restore_types, table_of_arrays, typed_array
from simsql._support import sql
from simsql._support.errors import SimsqlError

_NOT_IN_ARROW = ("HUGEINT", "UHUGEINT", "BIGNUM", "UUID")


@dataclass(frozen=True)
class Remote:
    """Rows that DuckDB cannot read, such as those of a Spark DataFrame."""

    title: str
    rows: object
    no_rows: object
    """An Arrow table with their columns."""


def read_object(reading: Reading, rows: Any, wanted: Wanted, title: str | None = None) -> Table:
    if isinstance(rows, Remote):
        return replace(read_object(reading, rows.no_rows, wanted, rows.title), remote=rows.rows)
    title = title or f"the {type(rows).__name__} of {wanted.kind}"
    with blaming(title):
        source = _source(reading, rows, wanted)
        columns = reading.database.columns(sql.select(source))
    return Table(title, source, columns, find_roles(columns, wanted, title))


def _source(reading: Reading, rows: Any, wanted: Wanted) -> exp.Expr:
    # By name, so that no library is imported for the sake of asking.
    classes = {f"{kind.__module__.partition('.')[0]}.{kind.__name__}" for kind in type(rows).__mro__}
    if isinstance(rows, duckdb.DuckDBPyRelation):
        return _relation(reading, rows)
    if "pandas.DataFrame" in classes:
        return _pandas(reading, rows)
    if classes & {"polars.DataFrame", "polars.LazyFrame"}:
        return _polars(reading, rows)
    if classes & {"pyarrow.Table", "pyarrow.RecordBatch"}:
        return reading.expose(readable(rows))
    if "pyarrow.Dataset" in classes:
        return _guarded(reading, reading.expose(rows), bounds_guard.doubted_columns(rows))
    if "pyarrow.Scanner" in classes or hasattr(rows, "__arrow_c_stream__"):
        with reading.exposing(rows) as stream:  # It may give its rows only once.
            return reading.hold(reading.database.keep(sql.select(stream)))
    if "networkx.Graph" in classes:
        raise SimsqlError("a NetworkX graph holds both nodes and edges. Use Graph.from_networkx(graph).")
    raise SimsqlError(
        f"cannot read {wanted.kind} from {type(rows).__name__!r} objects. Give a path or glob, a table name, "
        "a DuckDB relation, an Arrow, pandas or Polars table, or a list of these."
    )


def _guarded(reading: Reading, source: exp.Table, doubted: Collection[str] = ()) -> exp.Expr:
    columns = bound_columns(reading.database, f"FROM {sql.render(source)}")
    return bounds_guard.guarded(reading.database, source, columns, doubted)


def _relation(reading: Reading, relation: duckdb.DuckDBPyRelation) -> exp.Expr:
    try:
        source = reading.expose(relation)
    except duckdb.InvalidInputException:
        return _copied(reading, relation)
    return _guarded(reading, source)


def _copied(reading: Reading, relation: duckdb.DuckDBPyRelation) -> exp.Expr:
    """The rows of a relation that belongs to another database."""
    types = {
        name: str(type_) if str(type_) in _NOT_IN_ARROW else None
        for name, type_ in zip(relation.columns, relation.types, strict=True)
    }
    as_text = [
        sql.template("$column::TEXT", column=sql.column(n)).as_(sql.name(n)) for n in types if types[n]
    ]
    portable = relation.project(sql.render(exp.Star(replace=as_text))) if as_text else relation
    with reading.exposing(portable.to_arrow_reader()) as stream:
        return reading.hold(reading.database.keep(sql.select(restore_types(stream, types))))


def _polars(reading: Reading, frame: Any) -> exp.Expr:
    import polars

    try:
        frame = frame.lazy().collect()
    except polars.exceptions.PolarsError as error:
        raise SimsqlError(f"cannot collect the LazyFrame: {error}") from error
    wide = {"Int128": "HUGEINT", "UInt128": "UHUGEINT"}
    types = {name: wide[str(dtype)] for name, dtype in frame.schema.items() if str(dtype) in wide}
    objects = [name for name, dtype in frame.schema.items() if dtype == polars.Object]
    rows = frame.drop(objects).cast(dict.fromkeys(types, polars.String)).to_arrow()
    arrays = {name: (rows[name], types.get(name)) for name in rows.column_names}
    arrays |= {name: typed_array(frame[name].to_list()) for name in objects}
    return table_of_arrays(reading, {name: arrays[name] for name in frame.columns})


def _pandas(reading: Reading, frame: Any) -> exp.Expr:
    """By way of Arrow, as DuckDB would type a column of objects by a sample. A named index counts as columns."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    names = distinct_names(map(str, frame.columns))
    return table_of_arrays(reading, {name: _pandas_array(frame.iloc[:, n]) for n, name in enumerate(names)})


def _pandas_array(column: Any) -> tuple[Any, str | None]:
    import pyarrow
    from pandas.api.types import infer_dtype

    if str(column.dtype) != "object" or infer_dtype(column, skipna=True) == "string":
        with suppress(pyarrow.ArrowException, TypeError, ValueError):
            array = pyarrow.array(column)
            if not isinstance(array.type, pyarrow.BaseExtensionType):  # A period would be its ordinal.
                return array, None
    return typed_array(
        [None if gap else value for value, gap in zip(column.tolist(), column.isna(), strict=True)]
    )
