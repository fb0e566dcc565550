"""Arrow tables as pandas and Polars data frames, which lack some of Arrow's types and values."""

from collections.abc import Callable
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

from simsql._support.errors import SimsqlError

if TYPE_CHECKING:
    import pyarrow

_Frame = TypeVar("_Frame")
_MICROSECONDS_PER_DAY = 86_400_000_000


def in_pandas(table: "pyarrow.Table") -> Any:
    return _converted(table, lambda rows: rows.to_pandas(), "pandas", ())


def in_polars(table: "pyarrow.Table", polars: ModuleType) -> Any:
    def convert(rows: "pyarrow.Table") -> Any:
        for position, column in enumerate(rows.columns):
            rows = rows.set_column(position, rows.field(position).name, _for_polars(column))
        return polars.from_arrow(rows)

    return _converted(table, convert, "Polars", (polars.exceptions.PolarsError,))


def _for_polars(column: "pyarrow.ChunkedArray") -> "pyarrow.ChunkedArray | pyarrow.Array":
    """It would show a UUID as bytes. Its durations have no months, whose length varies."""
    import pyarrow

    if column.type == pyarrow.uuid():
        return pyarrow.array([each and str(each) for each in column.to_pylist()], pyarrow.string())
    if column.type == pyarrow.month_day_nano_interval():
        spans = column.to_pylist()
        if not any(span and span.months for span in spans):
            lengths = [
                span and span.days * _MICROSECONDS_PER_DAY + span.nanoseconds // 1000 for span in spans
            ]
            return pyarrow.array(lengths, pyarrow.duration("us"))
    return column


def _converted(
    table: "pyarrow.Table",
    convert: Callable[["pyarrow.Table"], _Frame],
    library: str,
    its_errors: tuple[type[Exception], ...],
) -> _Frame:
    refusals: tuple[type[Exception], ...] = (ValueError, OverflowError, NotImplementedError, *its_errors)
    try:
        return convert(table)
    except refusals:
        for position, field in enumerate(table.schema):
            try:
                convert(table.select([position]))
            except refusals as error:
                raise SimsqlError(
                    f"{library} cannot hold the values of the column {field.name!r} ({field.type}). "
                    "Cast it to text in RETURN, as in x::TEXT, or use to_arrow."
                ) from error
        raise
