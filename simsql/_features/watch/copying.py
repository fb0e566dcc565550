"""Giving a graph that was read from files, frames or views two tables of its own, which can be updated."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlglot import exp

from simsql._features.watch.graphs import Definition, defined, has_plain_roles
from simsql._pattern import conditions, features
from simsql._pattern.features import Feature
from simsql._pattern.references import Kind, references
from simsql._pattern.shape import Edge, Shape
from simsql._plan.catalog import DST, ID, LABEL, SRC, Catalog, union_by_name
from simsql._plan.labels import Holds
from simsql._sources.ids import UNTYPED
from simsql._sources.table import Roles, Table
from simsql._stored.store import SCHEMA, Store
from simsql._support import sql
from simsql._support.errors import SimsqlError
from simsql._support.sql import named, select


@dataclass(frozen=True)
class Layout:
    """The rows of the copy's tables, edges first, and what their columns mean."""

    rows: list[exp.Query]
    definition: Definition

    def write(self, store: Store) -> None:
        for name, rows in zip(
            (self.definition.edges_table, self.definition.nodes_table), self.rows, strict=False
        ):
            store.put(str(name), rows)


def next_number(store: Store) -> int:
    [(number,)] = store.run(
        "SELECT coalesce(max(TRY_CAST(table_name[7:] AS INTEGER)), 0) + 1 FROM duckdb_tables() "
        "WHERE database_name = {catalog} AND schema_name = {schema} "
        "AND table_name[:6] IN ('edges_', 'nodes_')",
        catalog=store.catalog,
        schema=SCHEMA,
    )
    return int(number)


def number_of(definition: Definition) -> int:
    return int(definition.edges_table.removeprefix("edges_"))


def layout(store: Store, tables: Catalog, number: int) -> Layout:
    parts = _as_they_are(store, tables) if is_copied_as_it_is(tables) else _as_assembled(tables)
    names = [(SCHEMA, f"{kind}_{number}") for kind in ("edges", "nodes")[: len(parts)]]
    rows, roles = zip(*parts, strict=True)
    return Layout(list(rows), defined(names, list(roles), undirected=tables.undirected))


def is_copied_as_it_is(tables: Catalog) -> bool:
    """Whether its edge tables are alike, and its node tables too, so that their rows can stand together."""
    return all(map(has_plain_roles, tables.origins)) and all(
        len({repr(table.roles) for table in kind}) == 1 and _types(kind) is not None
        for kind in _kinds(tables)
    )


def expect_same_meaning(shape: Shape, tables: Catalog) -> None:
    """Refuse a pattern that would mean something else on the copy."""
    if is_copied_as_it_is(tables):
        return
    splits_rows = any(
        (table.is_reversed and not tables.undirected)
        or (table.labels.value is not None and (table.labels.fixed or table.labels.holds is Holds.LIST))
        for table in tables.edge_tables
    )
    if splits_rows:
        route = "a watch on edges that have several labels, or of which only some are undirected,"
        features.require(shape, route, (Feature.NODE_SCOPE, Feature.ZERO_HOPS))
    if any(key.space.prefix for table in tables.edge_tables for key in table.keys):
        for name in _columns_read(shape) & {"node id", "edge src", "edge dst"}:
            kind, column = name.split()
            raise SimsqlError(
                f"a watch copies the graph to two tables, in which the {kind} column {column} holds whole ids "
                "such as Person:14. Test the node itself, as in WHERE a = 'Person:14', or use match."
            )


def _columns_read(shape: Shape) -> set[str]:
    """Such as `node age`."""
    found = set()
    for each in shape.with_inner_shapes():
        for part in each.elements:
            names = conditions.own_columns(part.condition) if part.condition else ()
            found |= {f"{'edge' if isinstance(part, Edge) else 'node'} {name.lower()}" for name in names}
        for read in (read for tree in each.expressions() for read in references(tree)):
            if read.kind in (Kind.NODE_COLUMN, Kind.EDGE_COLUMN):
                found.add(f"{'edge' if read.of_edge else 'node'} {read.name.lower()}")
    return found


def _kinds(tables: Catalog) -> list[list[Table]]:
    kinds = ([table for table in tables.origins if table.holds_edges == edges] for edges in (True, False))
    return [kind for kind in kinds if kind]


def _types(tables: Sequence[Table]) -> dict[str, str] | None:
    """Of the columns of `tables`, unless they disagree on one."""
    types: dict[str, str] = {}
    for name, kind in (column for table in tables for column in table.columns.items()):
        if types.get(name, UNTYPED) == UNTYPED:
            types[name] = kind
        elif kind not in (UNTYPED, types[name]):
            return None
    return types if len(set(map(str.lower, types))) == len(types) else None


def _as_they_are(store: Store, tables: Catalog) -> list[tuple[exp.Query, Roles]]:
    id_type = store.database.columns(tables.edges)[SRC]

    def column(table: Table, name: str, kind: str) -> exp.Expr:
        """With a type that can take the values of later updates."""
        if kind == UNTYPED or kind.startswith("ENUM"):
            kind = id_type if name in table.roles.ids else "VARCHAR"
        return (
            sql.column(name) if kind == table.columns[name] else named(sql.cast(sql.column(name), kind), name)
        )

    parts = []
    for alike in _kinds(tables):
        types = _types(alike) or {}
        rows = [t.select(*(column(t, name, types[name]) for name in t.columns)) for t in alike]
        parts.append((union_by_name(rows), alike[0].roles))
    if len(parts) == 1 and not tables.origins[0].roles.end_labels:
        parts.append(_as_assembled(tables)[1])
    return parts


def _as_assembled(tables: Catalog) -> list[tuple[exp.Query, Roles]]:
    def rows(query: exp.Query, roles: dict[str, str], own: Sequence[str] | None, edges: bool) -> exp.Query:
        origins = [table for table in tables.origins if table.holds_edges == edges]
        left_out = {name.lower() for table in origins for name in table.roles.end_labels} | {*roles.values()}
        others = [sql.column(name) for name in own or () if name.lower() not in map(str.lower, left_out)]
        return select(query, *(named(sql.column(old), new) for old, new in roles.items()), *others)

    id_column = "id" if tables.id_column == ID else tables.id_column
    # The copy of an undirected graph is undirected itself, so it needs each edge just once.
    edges = sql.union_all([t.rows() for t in tables.edge_tables if not (t.is_reversed and tables.undirected)])
    return [
        (
            rows(edges, {SRC: "src", DST: "dst", LABEL: "label"}, tables.edge_columns, edges=True),
            Roles(("src", "dst"), "label"),
        ),
        (
            rows(tables.nodes, {ID: id_column, LABEL: "label"}, tables.node_columns, edges=False),
            Roles((id_column,), "label"),
        ),
    ]
