"""From columns of Python objects to columns of one type."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any
from uuid import UUID

from sqlglot import exp

from simsql._sources.reading import Reading
from simsql._sources.table import named, select
from simsql._support import sql
from simsql._support.errors import SimsqlError

COLLECTIONS = (list, tuple, set, frozenset)


def python_table(reading: Reading, columns: Mapping[str, Sequence[object]]) -> exp.Expr:
    import pyarrow

    arrays = {name: _array(values) for name, values in columns.items()}
    source = reading.expose(pyarrow.table({name: array for name, (array, _) in arrays.items()}))
    return restore_types(source, {name: type_name for name, (_, type_name) in arrays.items()})


def restore_types(source: exp.Table, types: Mapping[str, str | None]) -> exp.Expr:
    """`source`, in which the columns that have a type here travelled as text, for Arrow lacks that type."""
    casts = [
        named(sql.cast(sql.column(name), type_name), name) for name, type_name in types.items() if type_name
    ]
    return select(source, exp.Star(replace=casts)) if casts else source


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
        if (other := by_text.setdefault(str(value), value)) != value:
            raise SimsqlError(f"{title} has the nodes {other!r} and {value!r}, which read alike. Rename one.")


def _array(values: Sequence[Any]) -> tuple[Any, str | None]:
    """An Arrow array and, if it holds them as text, the type that the values should have."""
    import pyarrow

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
    if type_name is None:
        try:
            return pyarrow.array(values, from_pandas=True), None
        except (pyarrow.ArrowException, OverflowError, TypeError, ValueError):
            pass  # Values of mixed or unknown types have only their text in common.
    return pyarrow.array(list(map(_text, values))), type_name


def _text(value: object) -> str | list[str | None] | None:
    if isinstance(value, list):
        return [None if item is None else str(item) for item in value]
    return None if value is None else str(value)
