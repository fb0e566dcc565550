"""Opening a snapshot as a catalog. It reads one row, however large the graph."""

import os
from collections.abc import Sequence
from dataclasses import replace

import duckdb
from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._features.snapshot.attaching import attach, table_in
from simsql._features.snapshot.header import read_header
from simsql._features.snapshot.layout import Layout, Rows
from simsql._plan.catalog import ID, Catalog, GraphTable, IdSpace, Key
from simsql._sources import paths
from simsql._sources.ids import IdColumn
from simsql._sources.projection import labels_of
from simsql._sources.table import Roles, Table
from simsql._support import sql
from simsql._support.database import Database, summary
from simsql._support.errors import SimsqlError, warn

_CHANGES_NAMED = 3


def open_snapshot(database: Database, path: object) -> Dataset:
    if not isinstance(path, str | os.PathLike):
        raise SimsqlError(f"a snapshot is opened by its path, not from {type(path).__name__}.")
    title = os.fsdecode(path)
    file = os.path.expanduser(title)
    if os.path.isdir(file):
        raise SimsqlError(f"{title} is a folder, but a snapshot is one file. Name that file.")
    if not os.path.isfile(file):
        raise paths.not_found(title)
    with database.scratch():
        try:
            catalog = attach(database, file)
            header = read_header(database, catalog, title)
        except duckdb.Error as error:
            raise SimsqlError(
                f"cannot open the snapshot {title}: {summary(error)} A snapshot is written by 'simsql snapshot'."
            ) from error
    if changes := header.sources.changes():
        more = f", and {len(changes) - _CHANGES_NAMED:,} more" if len(changes) > _CHANGES_NAMED else ""
        warn(
            f"since the snapshot {title} was written, {', '.join(changes[:_CHANGES_NAMED])}{more}. "
            "Answers are those of the graph as it was. To renew it, write it again."
        )
    graph = _catalog(header.layout, catalog, dense=False)
    dense = _catalog(header.layout, catalog, dense=True)
    return Dataset(
        database,
        replace(graph, dense=dense, is_sorted_by_id=_is_sorted_by_id(header.layout), holds=(header.sources,)),
    )


def _is_sorted_by_id(layout: Layout) -> bool:
    """Keys go by label first, and a node that only edges name has none."""
    spaces = [rows.ends[0].space for rows in (*layout.nodes, *layout.unlisted)]
    has_one_label = len(spaces) == len(set(spaces)) and not any(rows.label for rows in layout.nodes)
    return has_one_label and all(space.id_type in ("INTEGER", "BIGINT") for space in layout.spaces)


def _catalog(layout: Layout, catalog: str, *, dense: bool) -> Catalog:
    """Keyed by the user's ids, as the sources were; or by the dense keys, with every node in a table."""
    spaces = [
        IdSpace(space.key_type, space.prefix, dictionary=table_in(catalog, space.table))
        if dense
        else IdSpace(space.id_type, space.prefix)
        for space in layout.spaces
    ]

    def table(rows: Rows, names: Sequence[str]) -> GraphTable:
        origin = _origin(layout, rows, names, catalog)
        columns = {name: _column(rows, name) for name in names}
        ids = [IdColumn(origin, end.id).value(layout.spaces[end.space].id_type) for end in rows.ends]
        keys = [sql.column(end.key) for end in rows.ends] if dense else ids
        if dense and len(rows.ends) == 1:
            # A condition on a bare node reads this column, where the sources would have used their key.
            space = layout.spaces[rows.ends[0].space]
            columns[layout.id_column] = IdSpace(space.id_type, space.prefix).id(ids[0])
        return GraphTable(
            rows.title,
            origin.source,
            tuple(Key(key, spaces[end.space]) for key, end in zip(keys, rows.ends, strict=True)),
            labels_of(origin, rows.label),
            columns,
            origin=origin,
            sorted_sources=tuple(table_in(catalog, end.table) for end in rows.ends),
            size=rows.size,
        )

    listed = [*layout.nodes, *layout.unlisted] if dense else layout.nodes
    nodes = [table(rows, layout.node_columns) for rows in listed]
    forwards = [table(rows, layout.edge_columns) for rows in layout.edges]
    edges = [each for pair in zip(forwards, layout.edges, strict=True) for each in _directions(*pair)]
    return Catalog(
        tuple(nodes),
        tuple(edges),
        layout.id_type,
        tuple(layout.node_columns),
        tuple(layout.edge_columns),
        ID if dense else layout.id_column,
        origins=tuple(each.origin for each in (*forwards, *nodes) if each.origin),
        undirected=layout.undirected,
        lists_every_node=dense or not layout.unlisted,
    )


def _origin(layout: Layout, rows: Rows, own: Sequence[str], catalog: str) -> Table:
    """The table as a reader would give it, for the routes that copy or move a graph's sources."""
    roles = Roles(
        tuple(end.id for end in rows.ends),
        rows.label,
        fixed_label=rows.fixed_label,
        spaces=tuple(layout.spaces[end.space].prefix.removesuffix(":") or None for end in rows.ends),
        direction=rows.direction,
        undirected=rows.is_undirected,
        key_parts=tuple(rows.key_parts),
        renamed={name: None for name in rows.types if name not in own},
    )
    return Table(rows.title, table_in(catalog, rows.ends[0].table), rows.types, roles)


def _column(rows: Rows, name: str) -> exp.Expr:
    value = sql.column(name) if name in rows.types else exp.Null()
    return sql.cast(value, rows.casts[name]) if name in rows.casts else value


def _directions(forwards: GraphTable, rows: Rows) -> list[GraphTable]:
    if not (rows.is_undirected or rows.direction):
        return [forwards]
    backwards = replace(
        forwards,
        keys=forwards.keys[::-1],
        sorted_sources=forwards.sorted_sources[::-1],
        where=sql.is_not_null(sql.column(rows.direction)) if rows.direction else None,
        is_reversed=True,
    )
    return [forwards, backwards]
