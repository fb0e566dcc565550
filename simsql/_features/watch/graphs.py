"""A graph that can be updated: a table of edges and perhaps one of nodes, in one database."""

from dataclasses import astuple, dataclass, replace

from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._features.storage import checksums
from simsql._features.storage.places import places_of
from simsql._features.storage.store import Store
from simsql._features.storage.transactions import Facts
from simsql._plan.catalog import SRC, Catalog
from simsql._sources import named_tables
from simsql._sources.assembly import assemble
from simsql._sources.reading import reading_into
from simsql._sources.roles import Wanted
from simsql._sources.table import Roles, Table
from simsql._support import sql

# Below this, a scan finds the edges to delete about as fast as an index does.
INDEXED_EDGES = 1_000_000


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

    def checksum(self, facts: Facts) -> int:
        key = "checksum", self.definition
        if key not in facts:
            sums = [checksums.summed(row_hash(table), table.source) for table in self.tables.origins]
            facts[key] = checksums.total(self.store.database, sums)
        return int(facts[key])

    def note_change(self, facts: Facts, checksum: int) -> None:
        """Forget all that was known, as another graph may share these tables."""
        facts.clear()
        facts.update(
            {
                ("graph", self.definition): (self.tables, self.id_type, self.has_triggers),
                ("checksum", self.definition): checksum,
            }
        )

    def index_if_large(self, number: int) -> None:
        [(size,)] = self.store.run("SELECT count(*) FROM {edges}", edges=self.edges.source)
        if size >= INDEXED_EDGES:
            self.store.run(
                "CREATE INDEX IF NOT EXISTS {index} ON {edges} ({src})",
                index=sql.name(index_name(number)),
                edges=self.edges.source,
                src=sql.name(self.definition.src),
            )


def index_name(number: int) -> str:
    return f"simsql_graph_{number}_src"


def row_hash(table: Table) -> exp.Expr:
    return checksums.row_hash(table.columns, "edges" if table.holds_edges else "nodes")


def opened(store: Store, definition: Definition, facts: Facts) -> TableGraph:
    """The graph, with the columns that its tables have now."""
    key = "graph", definition
    if key not in facts:
        tables = _read(store, definition)
        triggers = store.run(
            "SELECT 1 FROM duckdb_triggers() WHERE database_name = {catalog} AND table_name IN {tables}",
            catalog=store.catalog,
            tables=exp.convert((definition.edges_table, definition.nodes_table)),
        )
        facts[key] = tables, store.database.columns(tables.edges)[SRC], bool(triggers)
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
        graph = assemble(reading, tables, undirected=of.undirected, typed_ids=False)
        reading.notices.clear()  # They were given when the graph was first read.
    return graph


def is_plain(tables: Catalog) -> bool:
    """Whether the graph is one table of edges and at most one of nodes, read as `Definition` can say."""
    edges_first = [table.holds_edges for table in tables.origins] in ([True], [True, False])
    return edges_first and all(
        table.roles == Roles(table.roles.ids, table.roles.label, end_labels=table.roles.end_labels)
        for table in tables.origins
    )


def located(dataset: Dataset) -> tuple[Store, Definition] | None:
    """Where the graph's own tables are, if it has such tables."""
    tables = dataset.catalog
    if not is_plain(tables):
        return None
    places = list(filter(None, places_of(dataset.database, [table.source for table in tables.origins])))
    if len(set(places)) < len(tables.origins) or len({place.catalog for place in places}) > 1:
        return None
    names = [(place.schema, place.table) for place in places]
    roles = [table.roles for table in tables.origins]
    return Store(dataset.database, places[0].catalog), defined(names, roles, undirected=tables.undirected)


def defined(names: list[tuple[str, str]], roles: list[Roles], *, undirected: bool) -> Definition:
    """From the schema, name and roles of each table, edges first."""
    src, dst = roles[0].ids
    edges = Definition(*names[0], src, dst, roles[0].label, undirected)
    if len(names) == 1:
        return edges
    return replace(
        edges, nodes_schema=names[1][0], nodes_table=names[1][1], id=roles[1].ids[0], label=roles[1].label
    )
