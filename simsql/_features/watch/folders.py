"""Bringing a copied graph up to date with the files that it came from.

Files that were only added, and look like the earlier ones, are read by themselves. After any other change all
files are read again, as a new `Graph` would read them, and compared with the copy.
"""

import glob
import os
from dataclasses import dataclass, replace

from simsql._backends.duckdb.dataset import Dataset
from simsql._features.watch import copying, graphs, provenance, registry, unlisted_nodes
from simsql._features.watch.edits import Editor, Edits
from simsql._features.watch.graphs import Definition, TableGraph
from simsql._features.watch.provenance import Copy
from simsql._plan.catalog import Catalog
from simsql._sources import paths, read_graph, read_mapping
from simsql._sources.arguments import items
from simsql._sources.ids import UNTYPED
from simsql._sources.opening import open_source
from simsql._sources.reading import Reading, bound_columns
from simsql._sources.roles import Wanted
from simsql._sources.stamps import Difference, for_storing
from simsql._sources.table import Table
from simsql._sources.table_formats import delta_root
from simsql._stored.store import Store
from simsql._stored.transactions import Facts
from simsql._support import sql
from simsql._support.database import Scratch
from simsql._support.errors import SimsqlError


@dataclass(frozen=True)
class Arrival:
    """What has been read of a copy's files."""

    copy: Copy
    difference: Difference
    catalog: Catalog | None = None
    """None if no file has changed."""
    is_whole: bool = False
    """If not, `catalog` has just the added files."""

    @property
    def objects(self) -> dict[str, object]:
        return dict(self.catalog.objects) if self.catalog else {}


class _UnlikeError(SimsqlError):
    """An added file is not read as the earlier ones were."""


def read(store: Store, copy: Copy) -> Arrival:
    """Before the transaction, which a failed attempt at a file would abort."""
    difference = Difference.since(copy.stamps)
    if not difference:
        return Arrival(copy, difference)
    graph = graphs.opened(store, copy.definition, {})
    # The files of a Delta table are those of its log, of which a new one may also delete rows.
    grows = not (difference.replaced or difference.removed or any(map(delta_root, difference.added)))
    if grows and not copy.sources.mapping:
        try:
            return Arrival(copy, difference, _read(graph, copy, difference.added))
        except SimsqlError:
            pass  # Beside the others they may read well. If not, that attempt says why.
    return Arrival(copy, difference, _read(graph, copy, None), is_whole=True)


def _read(graph: TableGraph, copy: Copy, only: frozenset[str] | None) -> Catalog:
    sources, database = copy.sources, graph.store.database

    def opener(reading: Reading, source: object, wanted: Wanted, other: Wanted | None = None) -> list[Table]:
        texts = [sources.located(text) for text in items(source)]
        if only is not None:
            texts = [file for text in texts for file in paths.expand(text) if os.path.abspath(file) in only]
        elif not sources.mapping:
            texts = [text for text in texts if not _has_run_empty(text)]
        if not texts:
            own = _counterpart(graph, edges=wanted.edges)
            return [replace(own, source=own.select().limit(0))]
        tables = open_source(reading, texts, wanted, other)
        if only is not None and not all(
            _is_like(t, _counterpart(graph, edges=t.holds_edges)) for t in tables
        ):
            raise _UnlikeError
        return tables

    if sources.mapping is None:
        return read_graph(database, sources.edges, sources.nodes, sources.options, opener).current()
    mapping = sources.located(sources.mapping) if isinstance(sources.mapping, str) else sources.mapping
    return read_mapping(database, mapping, sources.options, opener).current()


def _counterpart(graph: TableGraph, *, edges: bool) -> Table:
    if (table := graph.edges if edges else graph.nodes) is None:
        raise _UnlikeError("the copy has no table of nodes.")
    return table


def _is_like(table: Table, own: Table) -> bool:
    same_types = all(kind in (UNTYPED, own.columns.get(name)) for name, kind in table.columns.items())
    return table.roles == own.roles and table.columns.keys() == own.columns.keys() and same_types


def _has_run_empty(text: str) -> bool:
    """Whether the folder of `text` is there, without a file. One that is gone may just not be mounted."""
    folder = os.path.expanduser(text)
    while glob.has_magic(folder) and not os.path.isdir(folder):
        folder = os.path.dirname(folder)
    return os.path.isdir(folder or os.curdir) and not paths.expand(text)


def take_in(scratch: Scratch, graph: TableGraph, arrival: Arrival, facts: Facts) -> Edits | Definition:
    """Change the copy's tables; or make them anew, if their columns change, and give their definition."""
    store, copy = graph.store, arrival.copy
    if provenance.of_graph(store, graph.definition) != copy:
        raise SimsqlError("another client has just taken in the graph's files. Try again.")
    editor = Editor(scratch, graph)
    if arrival.catalog is None:
        return editor.edits
    if not arrival.is_whole:
        return editor.append(arrival.catalog.origins)
    if copy.checksum != graph.checksum(facts):
        changed = min(arrival.difference.replaced | arrival.difference.removed or arrival.difference.added)
        raise SimsqlError(
            f"to take in the change of {changed}, all files must be read again. That would undo the updates "
            "made to the graph since it was copied, so nothing was changed. Make this change by an update too, "
            "or drop the graph's watches and start them again."
        )
    for watch in registry.entries(store, facts):
        if watch.definition == graph.definition:
            _expect_no_key_missed(watch, Dataset(store.database, arrival.catalog))
    layout = copying.layout(store, arrival.catalog, copying.number_of(graph.definition))
    columns = [bound_columns(store.database, sql.render(rows)) for rows in layout.rows]
    if layout.definition == graph.definition and columns == [table.columns for table in graph.tables.origins]:
        return editor.make_equal(layout.rows)
    layout.write(store)
    registry.redefine(store, graph.definition, layout.definition)
    facts.clear()
    return layout.definition


def _expect_no_key_missed(watch: registry.Entry, files: Dataset) -> None:
    try:
        unlisted_nodes.expect_no_key_missed(watch.shape, files)
    except SimsqlError as error:
        raise SimsqlError(f"the watch {watch.name!r} cannot take in the files: {error}") from error


def catch_up(scratch: Scratch, store: Store, arrival: Arrival, facts: Facts) -> TableGraph:
    """`take_in`, leaving the watches as they are, so that their next deltas still show what came and went."""
    graph = graphs.opened(store, arrival.copy.definition, facts)
    if arrival.catalog is None:
        return graph
    before = graph.checksum(facts)
    taken = take_in(scratch, graph, arrival, facts)
    facts.clear()
    graph = graphs.opened(store, taken if isinstance(taken, Definition) else graph.definition, facts)
    note(store, arrival, graph.definition, before, graph.checksum(facts))
    return graph


def note(store: Store, arrival: Arrival, definition: Definition, before: int, after: int) -> None:
    """Record what was taken in, which took the tables' checksum from `before` to `after`."""
    if arrival.catalog:
        checksum = after if arrival.copy.checksum == before else None
        # A mapping that has changed may name other files.
        stamps = arrival.catalog.stamps if arrival.copy.sources.mapping else arrival.difference.now
        stored = for_storing(stamps, arrival.copy.stamps)
        provenance.record(store, Copy(definition, arrival.copy.sources, stored, checksum))
