"""A data graph as it is kept: its tables, each with its own keys, labels and columns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from sqlglot import exp

from simsql._plan.labels import Labels
from simsql._support import sql

if TYPE_CHECKING:
    from simsql._sources.table import Table

# Named so that they cannot clash with a source's own columns, which stand beside them.
ID, LABEL, SRC, DST = "simsql_id", "simsql_label", "simsql_src", "simsql_dst"


@dataclass(frozen=True)
class IdSpace:
    """The ids within which a key names one node."""

    type: str | None
    """DuckDB's name for the type of the keys; None if it is not known."""
    prefix: str = ""
    """What stands before a key in an answer, such as `Person:`."""
    dictionary: exp.Expr | None = None
    """Where keys are dense integers that stand for ids: a table of `key` and `id`, sorted by key."""

    def id(self, key: exp.Expr) -> exp.Expr:
        """The id that users see."""
        if self.dictionary is not None:
            # Its columns are renamed, or they would capture an `id` or `key` that `key` reads.
            lookup = (
                "SELECT simsql_found FROM $ids AS ids(simsql_sought, simsql_found) WHERE simsql_sought = $key"
            )
            found = sql.query(lookup, ids=self.dictionary, key=key)
            key = exp.Subquery(this=found)
        if not self.prefix:
            return key
        return exp.DPipe(this=exp.Literal.string(self.prefix), expression=sql.cast(key, "VARCHAR"))

    def overlaps(self, other: "IdSpace") -> bool:
        """An id without a prefix is free text, and may spell any other."""
        return self.prefix == other.prefix or not (self.prefix and other.prefix)


@dataclass(frozen=True)
class Key:
    """The id of a table's nodes, or one end of its edges."""

    value: exp.Expr
    """Over the table's columns, in the type of `space`. A row in which it is NULL is no part of the graph."""
    space: IdSpace


@dataclass(frozen=True, eq=False)
class GraphTable:
    """Nodes, or edges in one direction. A table of undirected edges is two of these."""

    title: str
    source: exp.Expr
    """A table, a table function or a query."""
    keys: tuple[Key, ...]
    labels: Labels
    columns: Mapping[str, exp.Expr] | None
    """What each column that a condition may name is here, NULL included. None where the schema is unknown."""
    where: exp.Expr | None = None
    """Which rows count, if not all do."""
    is_reversed: bool = False
    """Whether these are the edges of another table, read backwards."""
    origin: "Table | None" = None
    """What a reader made of the user's source. None if `source` has the form of `rows` already."""
    sorted_sources: tuple[exp.Expr, ...] = ()
    """The rows of `source`, sorted by each of `keys`."""
    size: int | None = None
    """Its rows, if that is known without asking."""

    def column(self, name: str) -> exp.Expr:
        if self.columns is None:
            return sql.column(name)
        return next(value for own, value in self.columns.items() if own.lower() == name.lower()).copy()

    def rows(self) -> exp.Query:
        """Its part of `Catalog.nodes` or `Catalog.edges`."""
        if self.origin is None:
            assert isinstance(self.source, exp.Query)
            return self.source.copy()
        return sql.union_all([self._rows(labels, test) for test, labels in self.labels.cases()])

    def _rows(self, labels: Labels, test: exp.Expr | None) -> exp.Query:
        names = (ID,) if len(self.keys) == 1 else (SRC, DST)
        values = {name: key.space.id(key.value.copy()) for name, key in zip(names, self.keys, strict=True)}
        values |= {LABEL: labels.each(), **{n: v.copy() for n, v in (self.columns or {}).items()}}
        items = [v if v == sql.column(n) and v.name == n else v.as_(sql.name(n)) for n, v in values.items()]
        items += [exp.Star()] if self.columns is None else []
        rows = sql.select_all(self.source.copy()).select(*items, append=False, copy=False)
        tests = [*(sql.is_not_null(key.value.copy()) for key in self.keys), *filter(None, (self.where, test))]
        return rows.where(exp.and_(*tests, wrap=False), copy=False)


@dataclass(frozen=True, eq=False)
class Catalog:
    node_tables: tuple[GraphTable, ...]
    """They need not list every edge end."""
    edge_tables: tuple[GraphTable, ...]
    id_type: str | None
    """Of the ids that users see; None if it is not known."""
    node_columns: tuple[str, ...] | None
    """The own columns that a condition may name; None where they are unknown, as in compiled SQL."""
    edge_columns: tuple[str, ...] | None
    id_column: str
    """The node column that ID comes from. A condition on it also holds for nodes known only from edges."""
    objects: Mapping[str, object] = field(default_factory=dict)
    """Python objects that the tables read, by the name they read them under."""
    holds: tuple[object, ...] = ()
    """Whatever must stay alive for the tables to work, such as `Kept` rows."""
    origins: "tuple[Table, ...]" = ()
    """The tables that it was assembled from, edges first."""
    undirected: bool = False
    lists_every_node: bool = False
    """Whether each edge end is in a node table."""
    dense: "Catalog | None" = None
    """The same graph keyed by dense integers, with a dictionary per id space, if it is kept so too."""
    is_sorted_by_id: bool = False
    """Whether `sorted_sources` are in the order of integer ids, so that a few lookups need no dictionary."""
    stamps: Mapping[str, Mapping[str, Sequence[int]]] = field(default_factory=dict)
    """For each path, folder or glob that it was read from: the size and time that its files had."""
    copied_from: tuple[GraphTable, ...] = ()
    """For a watch's copy of a table per type: the original node tables, which say what columns an id spells."""
    renewed: "Callable[[], Catalog | None] | None" = None
    """Reads the graph again if a source has changed. Its first call makes the checks that opening put off."""

    def current(self) -> "Catalog":
        """For each use of a graph: itself, unless its files or the columns of its tables have changed."""
        return (self.renewed() if self.renewed else None) or self

    @classmethod
    def of_rows(
        cls,
        nodes: exp.Query,
        edges: exp.Query,
        node_columns: tuple[str, ...] | None = (),
        edge_columns: tuple[str, ...] | None = (),
        id_column: str = ID,
    ) -> "Catalog":
        """From two queries that have the form of `nodes` and `edges`."""
        node_table = table_of_rows(nodes, (ID,), IdSpace(None), node_columns)
        edge_table = table_of_rows(edges, (SRC, DST), IdSpace(None), edge_columns)
        return cls((node_table,), (edge_table,), None, node_columns, edge_columns, id_column)

    @cached_property
    def nodes(self) -> exp.Query:
        """ID, LABEL and the own columns of all node tables, a row per label. Rules read this as `node`."""
        if self.node_tables:
            return _all_rows(self.node_tables)
        text = f"SELECT $id AS {ID}, CAST(NULL AS TEXT) AS {LABEL}, $id AS id"
        if self.id_type:
            return sql.query(f"{text} WHERE false", id=sql.cast(exp.Null(), self.id_type))
        edges = self.edge_tables[0]  # Only they can give the ids a type.
        return sql.query(f"{text} FROM $edges WHERE false", id=edges.keys[0].value, edges=edges.source)

    @cached_property
    def edges(self) -> exp.Query:
        """SRC, DST, LABEL and the own columns of all edge tables: a row per label and direction."""
        return _all_rows(self.edge_tables)

    def reading(self, source_for: Callable[[exp.Expr], exp.Expr | None]) -> "Catalog":
        """The same graph over other rows: `source_for` gives what stands in for the source of an origin."""
        sources = [origin.source for origin in self.origins]

        def moved(table: GraphTable) -> GraphTable:
            def swap(node: exp.Expr) -> exp.Expr:
                other = source_for(node) if node in sources else None
                return node if other is None else other.copy()

            return replace(table, source=table.source.transform(swap), sorted_sources=(), size=None)

        return replace(
            self,
            node_tables=tuple(map(moved, self.node_tables)),
            edge_tables=tuple(map(moved, self.edge_tables)),
            dense=None,
            is_sorted_by_id=False,
            renewed=None,
        )


def _all_rows(tables: Sequence[GraphTable]) -> exp.Query:
    rows = [table.rows() for table in tables]
    may_differ = tables[0].columns is None and any(table.source != tables[0].source for table in tables)
    return union_by_name(rows) if may_differ else sql.union_all(rows)


def union_by_name(queries: Sequence[exp.Query]) -> exp.Query:
    if len(queries) == 1:
        return queries[0]
    middle = len(queries) // 2
    left, right = (union_by_name(half).subquery(copy=False) for half in (queries[:middle], queries[middle:]))
    return exp.Union(this=left, expression=right, distinct=False, by_name=True)


def table_of_rows(
    rows: exp.Query, keys: Sequence[str], space: IdSpace, columns: Sequence[str] | None
) -> GraphTable:
    """For a query with `keys`, LABEL and `columns`."""
    return GraphTable(
        "nodes" if len(keys) == 1 else "edges",
        rows,
        tuple(Key(exp.column(name), space) for name in keys),
        Labels(value=exp.column(LABEL)),
        None if columns is None else {name: sql.column(name) for name in columns},
    )
