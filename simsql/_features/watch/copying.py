"""Giving a graph that was read from files, frames or views two tables of its own, which can be updated."""

from collections.abc import Sequence

from sqlglot import exp

from simsql._features.storage.store import SCHEMA, Store
from simsql._features.watch.graphs import Definition, defined, is_plain
from simsql._plan.catalog import DST, ID, LABEL, SRC, Catalog
from simsql._sources.table import Roles, Table, named, select
from simsql._support import sql

_Copy = tuple[exp.Query, Roles]


def copy_into(store: Store, tables: Catalog) -> Definition:
    copies = _as_they_are(store, tables) if is_plain(tables) else _as_assembled(tables)
    [(number,)] = store.run(
        "SELECT coalesce(max(TRY_CAST(table_name[7:] AS INTEGER)), 0) + 1 FROM duckdb_tables() "
        "WHERE database_name = {catalog} AND schema_name = {schema} "
        "AND table_name[:6] IN ('edges_', 'nodes_')",
        catalog=store.catalog,
        schema=SCHEMA,
    )
    names = [f"{kind}_{number}" for kind in ("edges", "nodes")[: len(copies)]]
    for name, (rows, _) in zip(names, copies, strict=True):
        store.put(name, rows)
    roles = [roles for _, roles in copies]
    return defined([(SCHEMA, name) for name in names], roles, undirected=tables.undirected)


def _as_they_are(store: Store, tables: Catalog) -> list[_Copy]:
    id_type = store.database.columns(tables.edges)[SRC]

    def column(table: Table, name: str) -> exp.Expr:
        """With a type that can take the values of later updates."""
        kind = table.columns[name]
        if kind == '"NULL"' or kind.startswith("ENUM"):
            return named(sql.cast(sql.column(name), id_type if name in table.roles.ids else "VARCHAR"), name)
        return sql.column(name)

    copies: list[_Copy] = [
        (table.select(*(column(table, name) for name in table.columns)), table.roles)
        for table in tables.origins
    ]
    if len(copies) == 1 and not tables.origins[0].roles.end_labels:
        copies.append(_as_assembled(tables)[1])
    return copies


def _as_assembled(tables: Catalog) -> list[_Copy]:
    def rows(query: exp.Query, roles: dict[str, str], own: Sequence[str] | None, edges: bool) -> exp.Query:
        origins = [table for table in tables.origins if table.holds_edges == edges]
        left_out = {name.lower() for table in origins for name in table.roles.end_labels} | {*roles.values()}
        others = [sql.column(name) for name in own or () if name.lower() not in map(str.lower, left_out)]
        return select(query, *(named(sql.column(old), new) for old, new in roles.items()), *others)

    id_column = "id" if tables.id_column == ID else tables.id_column
    return [
        (
            rows(tables.edges, {SRC: "src", DST: "dst", LABEL: "label"}, tables.edge_columns, edges=True),
            Roles(("src", "dst"), "label"),
        ),
        (
            rows(tables.nodes, {ID: id_column, LABEL: "label"}, tables.node_columns, edges=False),
            Roles((id_column,), "label"),
        ),
    ]
