"""A graph that can be updated: a table of edges and perhaps one of nodes, in one database."""

from collections.abc import Hashable
from dataclasses import astuple, dataclass, replace

from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._plan.catalog import SRC, Catalog
from simsql._sources import collations, named_tables
from simsql._sources.assembly import assemble
from simsql._sources.reading import bound_columns, reading_into
from simsql._sources.roles import Wanted
from simsql._sources.table import Roles, Table
from simsql._stored import checksums
from simsql._stored.places import places_of
from simsql._stored.store import Store
from simsql._stored.transactions import Facts
from simsql._support import sql, tuning


@dataclass(frozen=True)
class Definition:
    """Which tables and columns make the graph. These are the columns of `simsql_store.graphs`."""

    edges_schema: str
    edges_table: str
    src: str
    dst: str
    edge_label: str | None
    undirected: bool
    nodes_schema: str | None = None
    nodes_table: str | None = None
    id: str | None = None
    label: str | None = None

    def row(self) -> exp.Tuple:
        return exp.Tuple(expressions=[exp.convert(value) for value in astuple(self)])


@dataclass(frozen=True)
class TableGraph:
    store: Store
    definition: Definition
    tables: Catalog
    id_type: str
    has_triggers: bool
    """If so, an update may do more to the tables than it says."""
    collations: tuple[str, ...]
    """The definitions of those tables that name a collation."""
    row_hashes: tuple[str, ...]
    """For the checksum, as SQL for each of the tables."""
    signature: str
    """The same for two graphs only if the same SQL reads them."""
    texts: dict[Hashable, tuple[str, ...]]
    """Parts of statements that have been rendered for these tables."""

    @property
    def dataset(self) -> Dataset:
        return Dataset(self.store.database, self.tables)

    @property
    def edges(self) -> Table:
        return self.tables.origins[0]

    @property
    def nodes(self) -> Table | None:
        return self.tables.origins[1] if len(self.tables.origins) > 1 else None

    def edges_among(self, rows: exp.Table) -> Catalog:
        """The graph as it would be if the table of edges held just `rows`."""
        return self.tables.reading(lambda source: rows if source == self.edges.source else None)

    def has_same_columns(self) -> bool:
        """Whether its tables still have the columns that they had when it was opened."""
        database = self.store.database
        return all(bound_columns(database, sql.render(t.select())) == t.columns for t in self.tables.origins)

    def checksum(self, facts: Facts, row_hash: checksums.RowHash = checksums.row_hash) -> int:
        key = "checksum", self.definition, row_hash
        if key not in facts:
            rows = zip(_row_hashes(self.tables, row_hash), self.tables.origins, strict=True)
            parts = [checksums.hashed(row, table.source) for row, table in rows]
            facts[key] = checksums.total(self.store.database, parts)
        return int(facts[key])

    def note_change(self, facts: Facts, checksum: int) -> None:
        """Forget all else that was known, as another graph may share these tables."""
        known = facts["graph", self.definition]
        facts.clear()
        facts["graph", self.definition] = known
        facts["checksum", self.definition, checksums.row_hash] = checksum

    def index_if_large(self, number: int) -> None:
        [(size,)] = self.store.run("SELECT count(*) FROM {edges}", edges=self.edges.source)
        if size >= tuning.WATCH_INDEX_MIN_ROWS:
            self.store.run(
                "CREATE INDEX IF NOT EXISTS {index} ON {edges} ({src})",
                index=sql.name(index_name(number)),
                edges=self.edges.source,
                src=sql.name(self.definition.src),
            )


def index_name(number: int) -> str:
    return f"simsql_graph_{number}_src"


def _row_hashes(tables: Catalog, row_hash: checksums.RowHash) -> tuple[str, ...]:
    return tuple(
        sql.render(row_hash(table.columns, "edges" if table.holds_edges else "nodes"))
        for table in tables.origins
    )


def opened(store: Store, definition: Definition, facts: Facts) -> TableGraph:
    """The graph, with the columns that its tables have now."""
    key = "graph", definition
    if key not in facts:
        tables = _read(store, definition)
        notes = store.run(
            "SELECT note FROM (SELECT NULL AS note, database_name, table_name FROM duckdb_triggers() UNION ALL "
            "SELECT sql, database_name, table_name FROM duckdb_tables() WHERE sql ILIKE '%COLLATE%') "
            "WHERE database_name = {catalog} AND table_name IN {tables}",
            catalog=store.catalog,
            tables=exp.convert((definition.edges_table, definition.nodes_table)),
        )
        id_type = store.database.columns(tables.edges)[SRC]
        collations = tuple(sorted(note for (note,) in notes if note))
        hashes = _row_hashes(tables, checksums.row_hash)
        signature = " ".join([sql.render(tables.edges), sql.render(tables.nodes), *hashes])
        facts[key] = tables, id_type, (None,) in notes, collations, hashes, signature, {}
    return TableGraph(store, definition, *facts[key])


def _read(store: Store, of: Definition) -> Catalog:
    wanted = [(of.edges_schema, of.edges_table, Wanted((of.src, of.dst), of.edge_label))]
    if of.nodes_schema and of.nodes_table:
        wanted.append((of.nodes_schema, of.nodes_table, Wanted((of.id,), of.label)))
    with reading_into(store.database, None) as reading:
        tables = []
        for schema, name, columns in wanted:
            table = named_tables.read_named(reading, sql.render(store.table(name, schema)), columns)
            tables.append(
                replace(table, title=f"table {name}", roles=replace(table.roles, label=columns.label))
            )
        compared = [collations.uncollated(reading, table) for table in tables]
        graph = assemble(reading, compared, undirected=of.undirected, typed_ids=False)
        reading.notices.clear()  # They were given when the graph was first read.
    return replace(graph, origins=tuple(tables))  # Updates go to the tables themselves.


def has_plain_roles(table: Table) -> bool:
    """Whether it is read as `Definition` can say."""
    return table.roles == Roles(table.roles.ids, table.roles.label, end_labels=table.roles.end_labels)


def located(dataset: Dataset) -> tuple[Store, Definition] | None:
    """Where the graph's own tables are, if it has such tables."""
    tables = dataset.catalog
    edges_first = [table.holds_edges for table in tables.origins] in ([True], [True, False])
    if not (edges_first and all(map(has_plain_roles, tables.origins))):
        return None
    places = list(
        filter(None, places_of(dataset.database, [_bare(table.source) for table in tables.origins]))
    )
    if len(set(places)) < len(tables.origins) or len({place.catalog for place in places}) > 1:
        return None
    names = [(place.schema, place.table) for place in places]
    roles = [table.roles for table in tables.origins]
    return Store(dataset.database, places[0].catalog), defined(names, roles, undirected=tables.undirected)


def _bare(source: exp.Expr) -> exp.Expr:
    """The table, if `source` only takes the collations off its columns."""
    if isinstance(source, exp.Select) and [type(item) for item in source.selects] == [exp.Star]:
        parts = {name for name, part in source.args.items() if part}
        if parts == {"expressions", "from_"} and source.selects[0].args.get("replace"):
            table: exp.Expr = source.args["from_"].this
            return table
    return source


def defined(names: list[tuple[str, str]], roles: list[Roles], *, undirected: bool) -> Definition:
    """From the schema, name and roles of each table, edges first."""
    src, dst = roles[0].ids
    edges = Definition(*names[0], src, dst, roles[0].label, undirected)
    if len(names) == 1:
        return edges
    return replace(
        edges, nodes_schema=names[1][0], nodes_table=names[1][1], id=roles[1].ids[0], label=roles[1].label
    )
