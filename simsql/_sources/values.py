"""From columns of Python objects to columns of one type."""

import datetime
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any
from uuid import UUID

from sqlglot import exp

from simsql._sources.reading import Reading
from simsql._support import sql
from simsql._support.errors import SimsqlError

COLLECTIONS = (list, tuple, set, frozenset)


def python_table(reading: Reading, columns: Mapping[str, Sequence[object]]) -> exp.Expr:
    return table_of_arrays(reading, {name: typed_array(values) for name, values in columns.items()})


def table_of_arrays(reading: Reading, arrays: Mapping[str, tuple[Any, str | None]]) -> exp.Expr:
    import pyarrow

    source = reading.expose(readable(pyarrow.table({name: array for name, (array, _) in arrays.items()})))
    return restore_types(source, {name: type_name for name, (_, type_name) in arrays.items()})


def readable(rows: Any) -> Any:
    """An Arrow table or batch with text, or floats, in place of the types that DuckDB rejects."""
    import pyarrow

    for position, field in enumerate(rows.schema):
        if _is_unreadable(field.type):
            column = rows.column(position)
            if pyarrow.types.is_float16(field.type):
                column = column.cast(pyarrow.float32())
            else:
                column = pyarrow.array(
                    [v if v is None else str(v) for v in column.to_pylist()], pyarrow.string()
                )
            rows = rows.set_column(position, field.name, column)
    return rows


def _is_unreadable(arrow_type: Any) -> bool:
    from pyarrow import types

    if types.is_float16(arrow_type) or types.is_decimal256(arrow_type):
        return True
    inner = (arrow_type.field(n).type for n in range(arrow_type.num_fields))
    return getattr(arrow_type, "mode", None) == "dense" or any(map(_is_unreadable, inner))


def restore_types(source: exp.Table, types: Mapping[str, str | None]) -> exp.Expr:
    """`source`, in which the columns that have a type here travelled as text, for Arrow lacks that type."""
    casts = [
        sql.named(sql.cast(sql.column(name), type_name), name)
        for name, type_name in types.items()
        if type_name
    ]
    return sql.select(source, exp.Star(replace=casts)) if casts else source


def check_ids(ids: Sequence[object], title: str) -> None:
    """Refuse ids that would lose their identity in a column of one type."""
    kinds = set(map(type, ids)) - {type(None)}
    if any(issubclass(kind, (*COLLECTIONS, dict)) for kind in kinds):
        example = next(value for value in ids if isinstance(value, (*COLLECTIONS, dict)))
        raise SimsqlError(
            f"{title} has the node {example!r}, but an id is one number, text or UUID. "
            "Rename the nodes, as with networkx.relabel_nodes(graph, str)."
        )
    if kinds <= {int} or kinds == {str}:
        return
    by_text: dict[str, object] = {}
    for value in ids:
        if (other := by_text.setdefault(_spelt(value), value)) != value:
            raise SimsqlError(f"{title} has the nodes {other!r} and {value!r}, which read alike. Rename one.")


def typed_array(values: Sequence[Any]) -> tuple[Any, str | None]:
    """An Arrow array and, if it holds them as text, the type that the values should have."""
    import pyarrow

    kinds = set(map(type, values)) - {type(None)}
    # NaN stands for a gap among anything.
    if len(kinds) > 1 and any(issubclass(kind, float) for kind in kinds):
        values = [None if isinstance(value, float) and value != value else value for value in values]
        kinds = set(map(type, values)) - {type(None)}
    if any(issubclass(kind, COLLECTIONS) for kind in kinds):
        values = [v if v is None else list(v) if isinstance(v, COLLECTIONS) else [v] for v in values]
    type_name = None
    if kinds == {UUID}:
        type_name = "UUID"
    elif kinds and bool not in kinds and all(issubclass(kind, Integral) for kind in kinds):
        values = [None if value is None else int(value) for value in values]
        bits = max(value.bit_length() for value in values if value is not None)
        type_name = None if bits < 64 else "HUGEINT" if bits < 128 else "BIGNUM"
    if type_name is None and not _loses_something(values, kinds):
        try:
            return pyarrow.array(values, from_pandas=True), None
        except (pyarrow.ArrowException, OverflowError, TypeError, ValueError):
            pass  # Values of mixed or unknown types have only their text in common.
    return pyarrow.array(list(map(_text, values))), type_name


def _loses_something(values: Sequence[Any], kinds: set[type]) -> bool:
    """Arrow would give all values the type of the first: cut the time off, shift it, or take 7 for a date."""
    if not any(issubclass(kind, datetime.date) for kind in kinds):
        return False
    given = (value for value in values if value is not None)
    forms = {
        (isinstance(v, datetime.date), hasattr(v, "hour"), not getattr(v, "tzinfo", None)) for v in given
    }
    return len(forms) > 1


def _text(value: object) -> str | list[str | None] | None:
    if isinstance(value, list):
        return [None if item is None else _spelt(item) for item in value]
    return None if value is None else _spelt(value)


def _spelt(value: object) -> str:
    """Python's 7.0 is its 7, as an id and as a label."""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
