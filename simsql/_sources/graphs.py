"""Reading a whole graph: from sources of edges and nodes, from a mapping, or from NetworkX."""

from simsql._plan.catalog import Catalog
from simsql._sources import id_spaces, missing_ids
from simsql._sources.assembly import assemble
from simsql._sources.networkx_graphs import networkx_tables
from simsql._sources.opening import Opener, open_source
from simsql._sources.options import ReadOptions
from simsql._sources.reading import Reading, reading_into
from simsql._sources.renewal import renewable
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._support.database import Database
from simsql._support.errors import SimsqlError


def read_graph(
    database: Database, edges: object, nodes: object, options: ReadOptions, opener: Opener = open_source
) -> Catalog:
    wanted_edges, wanted_nodes = _wanted(options)
    edges, nodes = _frozen(edges), _frozen(nodes)

    def read(reading: Reading) -> Catalog:
        reading.null = options.null
        tables = opener(reading, edges, wanted_edges, wanted_nodes if nodes is None else None)
        if nodes is not None:
            tables += opener(reading, nodes, wanted_nodes)
        elif (column := options.id or options.label) and all(table.holds_edges for table in tables):
            raise SimsqlError(
                f"there is no node table for the column {column!r}. Give one with --nodes (nodes= in "
                "Python), or name a column of edge labels with --edge-label."
            )
        return _without_mapping(reading, tables, options)

    return renewable(database, options.encoding, read)


def read_networkx(database: Database, graph: object, options: ReadOptions) -> Catalog:
    with reading_into(database, None) as reading:
        tables = networkx_tables(reading, graph, *_wanted(options))
        return _without_mapping(reading, tables, options)


def read_mapping(
    database: Database, mapping: object, options: ReadOptions, opener: Opener = open_source
) -> Catalog:
    """`mapping` is a dict, or the path of a TOML, JSON or SQL file. It names the columns; `options` do not."""
    from simsql._sources.mapping import mapped_tables

    mapping = _frozen(mapping)

    def read(reading: Reading) -> Catalog:
        tables = mapped_tables(reading, mapping, opener, options.null)
        return assemble(reading, tables, undirected=options.undirected, typed_ids=True)

    return renewable(database, options.encoding, read)


def _without_mapping(reading: Reading, tables: list[Table], options: ReadOptions) -> Catalog:
    apart = id_spaces.with_global_space(reading, tables)
    catalog = assemble(reading, apart or tables, undirected=options.undirected, typed_ids=bool(apart))
    missing_ids.report(reading, tables)
    return catalog


def _frozen(given: object) -> object:
    """A copy of the lists and dicts in it, which the user may change before the graph is read again."""
    if isinstance(given, dict):
        return {key: _frozen(value) for key, value in given.items()}
    return [_frozen(item) for item in given] if isinstance(given, list) else given


def _wanted(options: ReadOptions) -> tuple[Wanted, Wanted]:
    return Wanted((options.src, options.dst), options.edge_label), Wanted((options.id,), options.label)
