"""Reading what an update asks for, into the columns and types of the graph's tables."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Number
from typing import Any
from uuid import UUID

from sqlglot import exp

from simsql._features.watch import provenance
from simsql._features.watch.graphs import Definition, TableGraph
from simsql._sources.ids import INTEGERS
from simsql._sources.opening import open_source
from simsql._sources.reading import Reading, blaming
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._stored.store import Store
from simsql._support import sql
from simsql._support.database import Scratch
from simsql._support.errors import SimsqlError, did_you_mean


@dataclass(frozen=True)
class Changes:
    """The arguments of `update`."""

    insert_edges: object = None
    delete_edges: object = None
    insert_nodes: object = None
    delete_nodes: object = None
    may_list_rows: bool = True
    """If not, a list is always one of sources."""
    null: Sequence[str] | None = None
    """The cells of text files that mean "missing"; None for those of the graph's own files."""


@dataclass(frozen=True)
class Rows:
    """A temporary table with some of the columns of one of the graph's tables."""

    table: exp.Table
    columns: tuple[str, ...]


Opened = dict[str, list[Table]]
Staged = dict[str, list[Rows]]
"""By argument. Neither lists one that has no rows."""


def open_changes(reading: Reading, store: Store, graph: Definition, changes: Changes) -> Opened:
    opened = {}
    for argument in ("insert_edges", "delete_edges", "insert_nodes", "delete_nodes"):
        source = getattr(changes, argument)
        if source is None or (isinstance(source, list | tuple | set) and not source):
            continue
        if graph.nodes_table is None and argument == "insert_nodes":
            raise SimsqlError(
                "the graph has no node table to insert into. Create one, and watch the graph with it."
            )
        of_edges = argument.endswith("edges")
        ids = (graph.src, graph.dst) if of_edges else (graph.id or "id",)
        if changes.may_list_rows and isinstance(source, list | tuple | set):
            source = _framed(argument, list(source), ids, graph.edge_label if of_edges else graph.label)
        if isinstance(source, str | os.PathLike | list | tuple):
            reading.text_columns = _text_columns(store, graph, of_edges=of_edges)
            reading.null = _null_markers(store, graph) if changes.null is None else changes.null
        try:
            opened[argument] = open_source(reading, source, Wanted(ids))
        except SimsqlError:
            if reading.read_standard_input:
                raise
            # Not by the names that the graph's table has, so by the usual ones.
            opened[argument] = open_source(reading, source, Wanted((None,) * len(ids)))
    return opened


def _null_markers(store: Store, graph: Definition) -> Sequence[str] | None:
    copy = provenance.of_graph(store, graph)
    return copy.sources.options.null if copy else None


def _text_columns(store: Store, graph: Definition, *, of_edges: bool) -> frozenset[str]:
    """Read as a number, a file's 1.50 would come to one of these as 1.5."""
    name, schema = (
        (graph.edges_table, graph.edges_schema) if of_edges else (graph.nodes_table, graph.nodes_schema)
    )
    if not (name and schema):
        return frozenset()
    columns = store.database.columns(sql.select_all(store.table(name, schema)))
    return frozenset(column.casefold() for column, kind in columns.items() if sql.is_text(kind))


def _framed(argument: str, rows: list[Any], ids: Sequence[str], label: str | None) -> object:
    """An Arrow table, if `rows` are tuples, dicts or ids to delete. Otherwise they are sources."""
    import pyarrow

    if argument == "delete_nodes" and all(isinstance(row, Number | UUID | str) for row in rows):
        rows = [(row,) for row in rows]
    if not all(isinstance(row, list | tuple | Mapping) for row in rows):
        return rows
    names = [*ids, *([label] if label else [])]
    records = [row if isinstance(row, Mapping) else dict(zip(names, row, strict=False)) for row in rows]
    if any(
        len(row) != len(record) or record.keys() != records[0].keys()
        for row, record in zip(rows, records, strict=True)
    ):
        raise SimsqlError(
            f"the rows of {argument} must be alike: tuples of up to ({', '.join(names)}), or dicts with the "
            "same keys."
        )
    try:
        return pyarrow.table({name: [_portable(row[name]) for row in records] for name in records[0]})
    except (pyarrow.ArrowException, OverflowError, TypeError) as error:
        raise SimsqlError(
            f"cannot read the rows of {argument}: {error}. Give each column one type."
        ) from error


def _portable(value: object) -> object:
    return str(value) if isinstance(value, UUID) else value


def stage(scratch: Scratch, graph: TableGraph, opened: Opened) -> Staged:
    staged: Staged = {}
    for argument, tables in opened.items():
        for table in tables:
            columns, items = _select_list(graph, table, argument)
            source = table.source.subquery() if isinstance(table.source, exp.Query) else table.source
            with blaming(argument):
                stored = scratch.store(argument, f"SELECT {items} FROM {sql.render(source)}")
            if stored.rows:
                staged.setdefault(argument, []).append(Rows(sql.table(stored.name), columns))
    return staged


def _select_list(graph: TableGraph, table: Table, argument: str) -> tuple[tuple[str, ...], str]:
    """The graph's columns that `table` gives, and the SELECT list for them, kept for the next update."""
    key = argument, repr(table.columns), repr(table.roles)
    if key not in graph.texts:
        if argument == "delete_nodes":
            values = {"id": _converted(table, table.roles.ids[0], graph.id_type, argument, is_id=True)}
        else:
            values = _values(table, graph.edges if table.holds_edges else graph.nodes, argument)
        items = (sql.render(sql.named(value, name), spend=True) for name, value in values.items())
        graph.texts[key] = *values, ", ".join(items)
    return graph.texts[key][:-1], graph.texts[key][-1]


def _values(given: Table, target: Table | None, argument: str) -> dict[str, exp.Expr]:
    """The columns of `given`, by their names in `target`."""
    assert target
    values = {
        name: _converted(given, column, target.columns[name], argument, is_id=True)
        for name, column in zip(target.roles.ids, given.roles.ids, strict=True)
    }
    by_folded = {name.casefold(): name for name in target.columns}
    for column in given.columns:
        if column in given.roles.ids:
            continue
        name = by_folded.get(column.casefold()) or (
            target.roles.label if column == given.roles.label else None
        )
        if name is None or name in values:
            raise SimsqlError(
                f"{argument} has a column {column!r} for which {target.title} has no place."
                f"{did_you_mean(column, target.columns.keys() - values.keys())} "
                f"Its columns are {', '.join(target.columns)}."
            )
        is_list, wants_list = given.columns[column].endswith("]"), target.columns[name].endswith("]")
        if name == target.roles.label and is_list != wants_list:
            reshaped = "[$label]" if wants_list else "unnest(if(len($label) > 0, $label, [NULL]))"
            values[name] = sql.cast(sql.template(reshaped, label=sql.column(column)), target.columns[name])
        else:
            values[name] = _converted(given, column, target.columns[name], argument)
    return values


def _converted(table: Table, column: str, kind: str, argument: str, *, is_id: bool = False) -> exp.Expr:
    """The values in `column` as `kind`. A cast must not round one into another."""
    value: exp.Expr = sql.column(column)
    cast = sql.cast(value.copy(), kind)
    faults = ["$value IS NULL"] * is_id + _roundings(table.columns[column], kind)
    if not faults:
        return cast
    return sql.template(
        f"CASE WHEN {' OR '.join(faults)} "
        "THEN error(concat($before, coalesce(CAST($value AS TEXT), 'NULL'), $after)) ELSE $cast END",
        value=value,
        cast=cast,
        before=exp.Literal.string(f"column {column!r} holds "),
        after=exp.Literal.string(
            f", which is no {'id' if is_id else 'value'} of type {kind}. Correct that row of {argument}"
            f"{'' if is_id else ', or give the graph a column of a wider type'}."
        ),
    )


def _roundings(given: str, kind: str) -> list[str]:
    """Tests of whether the `$cast` of a `$value` from the type `given` loses a part of it."""
    number = "TRY_CAST($value AS DOUBLE)"
    if given == kind or kind.endswith("]"):
        return []
    if kind in INTEGERS and given not in INTEGERS:
        return [f"{number} <> trunc({number})"]
    if kind.startswith("DECIMAL"):  # A binary fraction is only near the decimal one that it stands for.
        return [f"abs($cast - {number}) > abs({number}) * {1e-7 if given == 'FLOAT' else 1e-14}"]
    tests = {"BOOLEAN": f"{number} NOT IN (0, 1)", "DATE": "TRY_CAST($value AS TIMESTAMP) <> $cast"}
    return [tests[kind]] if kind in tests else []
