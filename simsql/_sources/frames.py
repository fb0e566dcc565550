"""Tables that live in Python: Arrow, pandas, Polars and DuckDB relations."""

from dataclasses import dataclass, replace
from typing import Any

import duckdb
from sqlglot import exp

from simsql._sources.reading import Reading, blaming
from simsql._sources.roles import Wanted, find_roles
from simsql._sources.table import Table, select
from simsql._sources.values import COLLECTIONS, restore_types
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
        columns = reading.database.columns(select(source))
    return Table(title, source, columns, find_roles(columns, wanted, title))


def _source(reading: Reading, rows: Any, wanted: Wanted) -> exp.Expr:
    # By name, so that no library is imported for the sake of asking.
    classes = {f"{kind.__module__.partition('.')[0]}.{kind.__name__}" for kind in type(rows).__mro__}
    if isinstance(rows, duckdb.DuckDBPyRelation):
        return _relation(reading, rows)
    if "pandas.DataFrame" in classes:
        return reading.expose(_plain_pandas(rows))
    if classes & {"polars.DataFrame", "polars.LazyFrame"}:
        return _polars(reading, rows)
    if classes & {"pyarrow.Table", "pyarrow.RecordBatch", "pyarrow.Dataset"}:
        return reading.expose(rows)
    if "pyarrow.Scanner" in classes or hasattr(rows, "__arrow_c_stream__"):
        with reading.exposing(rows) as stream:  # It may give its rows only once.
            return reading.hold(reading.database.keep(select(stream)))
    if "networkx.Graph" in classes:
        raise SimsqlError("a NetworkX graph holds both nodes and edges. Use Graph.from_networkx(graph).")
    raise SimsqlError(
        f"cannot read {wanted.kind} from {type(rows).__name__!r} objects. Give a path or glob, a table name, "
        "a DuckDB relation, an Arrow, pandas or Polars table, or a list of these."
    )


def _relation(reading: Reading, relation: duckdb.DuckDBPyRelation) -> exp.Expr:
    try:
        return reading.expose(relation)
    except duckdb.InvalidInputException:
        pass  # It belongs to another database, so its rows are copied.
    types = {
        name: str(type_) if str(type_) in _NOT_IN_ARROW else None
        for name, type_ in zip(relation.columns, relation.types, strict=True)
    }
    as_text = [
        sql.template("$column::TEXT", column=sql.column(n)).as_(sql.name(n)) for n in types if types[n]
    ]
    portable = relation.project(sql.render(exp.Star(replace=as_text))) if as_text else relation
    with reading.exposing(portable.to_arrow_reader()) as stream:
        return reading.hold(reading.database.keep(select(restore_types(stream, types))))


def _polars(reading: Reading, frame: Any) -> exp.Expr:
    import polars

    try:
        frame = frame.lazy().collect()
    except polars.exceptions.PolarsError as error:
        raise SimsqlError(f"cannot collect the LazyFrame: {error}") from error
    wide = {"Int128": "HUGEINT", "UInt128": "UHUGEINT"}
    types = {name: wide[str(dtype)] for name, dtype in frame.schema.items() if str(dtype) in wide}
    return restore_types(reading.expose(frame.cast(dict.fromkeys(types, polars.String)).to_arrow()), types)


def _plain_pandas(frame: Any) -> Any:
    """`frame` with its named index as columns, and without the objects that DuckDB would misread."""
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if str(dtype) != "object":
            continue
        column = frame.iloc[:, position]
        kinds = set(map(type, column.dropna()))
        if kinds & set(COLLECTIONS) and kinds != {list}:  # DuckDB would take the text "{'a'}" of a set.
            listed = column.map(lambda v: list(v) if isinstance(v, COLLECTIONS) else [v], na_action="ignore")
            frame.isetitem(position, listed)
        elif str in kinds and len(kinds) > 1:  # It types a column by a sample, and would cast "007" to 7.
            frame.isetitem(position, column.map(str, na_action="ignore"))
    return frame
