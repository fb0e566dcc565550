"""Keys of several columns. Each becomes one text, `7,Oslo`, which no other key gives."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import product

from sqlglot import exp

from simsql._sources.ids import INTEGERS, IdColumn, common_type
from simsql._sources.mapping.entries import Columns, Entry
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._support import sql
from simsql._support.errors import SimsqlError

_ESCAPED = r"replace(replace($text, '\', '\\'), ',', '\,')"


def wanted_for(entry: Entry) -> Wanted:
    """To a reader, one column of each key is the id, and all columns of composite keys are `key_parts`."""
    choices = list(product(*(reversed(key or (None,)) for key in entry.keys)))
    ids = next((ids for ids in choices if len(set(ids)) == len(ids)), choices[0])
    parts = tuple(name for key in entry.keys if len(key) > 1 for name in key)
    return Wanted(ids, entry.label_column, entry.types, parts)


def joined_keys(reading: Reading, opened: Sequence[tuple[Entry, Table]]) -> list[Table]:
    """The tables, with a new column for each composite key."""
    keys = [_found_keys(entry, table) for entry, table in opened]
    by_type: dict[str, list[list[IdColumn]]] = {}
    for (entry, table), found in zip(opened, keys, strict=True):
        for node_type, key in zip(entry.types, found, strict=True):
            by_type.setdefault(node_type, []).append([IdColumn(table, name) for name in key])
    types = {node_type: _part_types(reading, node_type, uses) for node_type, uses in by_type.items()}
    return [
        _joined(table, found, [types[node_type] for node_type in entry.types])
        for (entry, table), found in zip(opened, keys, strict=True)
    ]


def _found_keys(entry: Entry, table: Table) -> list[Columns]:
    parts = iter(table.roles.key_parts)
    return [
        tuple(next(parts) for _ in key) if len(key) > 1 else (column,)
        for key, column in zip(entry.keys, table.roles.ids, strict=True)
    ]


def _part_types(reading: Reading, node_type: str, uses: list[list[IdColumn]]) -> list[str | None]:
    if odd := next((use for use in uses if len(use) != len(uses[0])), None):
        first, other = (
            f"({', '.join(c.name for c in use)}) in {use[0].table.title}" for use in (uses[0], odd)
        )
        raise SimsqlError(
            f"the key of {node_type} is {first}, but {other}. Give as many columns, in the same order."
        )
    is_seen = len(uses[0]) > 1 and all(use[0].table.columns for use in uses)
    return [common_type(reading, columns) if is_seen else None for columns in zip(*uses, strict=True)]


def _joined(table: Table, keys: Sequence[Columns], types: Sequence[list[str | None]]) -> Table:
    if not table.roles.key_parts:
        return table
    ids, values = list(table.roles.ids), {}
    for end, key in enumerate(keys):
        if len(key) > 1:
            ids[end] = f"simsql_key_{end + 1}"
            texts = (_text(IdColumn(table, name), kind) for name, kind in zip(key, types[end], strict=True))
            values[ids[end]] = reduce(_with_comma, texts)
    roles = replace(table.roles, ids=tuple(ids), renamed={**table.roles.renamed, **dict.fromkeys(values)})
    return replace(
        table,
        source=table.select(exp.Star(), *(sql.named(value, name) for name, value in values.items())),
        columns=table.columns and {**table.columns, **dict.fromkeys(values, "VARCHAR")},
        roles=roles,
        parquet_files=(),
    )


def _text(column: IdColumn, common: str | None) -> exp.Expr:
    value = column.value(common)
    text = value if common == "VARCHAR" else sql.cast(value, "VARCHAR")
    return text if common in (*INTEGERS, "DATE", "UUID") else sql.template(_ESCAPED, text=text)


def _with_comma(left: exp.Expr, right: exp.Expr) -> exp.Expr:
    """NULL if either is, so that a row which lacks a part has no key."""
    return exp.DPipe(this=exp.DPipe(this=left, expression=exp.Literal.string(",")), expression=right)
