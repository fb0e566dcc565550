"""Starting a watch: on the graph's own tables, on a copy that other watches share, or on a new copy."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count

import sqlglot
from sqlglot import exp
from sqlglot.errors import SqlglotError

from simsql._answering.question import Question
from simsql._backends.duckdb.dataset import Dataset
from simsql._features.watch import copying, folders, freshness, graphs, provenance, registry, upkeep
from simsql._features.watch.graphs import Definition, TableGraph
from simsql._features.watch.provenance import Copy
from simsql._features.watch.registry import Entry
from simsql._features.watch.unlisted_nodes import expect_no_key_missed
from simsql._pattern import features, parameters, parser, printer
from simsql._pattern.features import Feature
from simsql._pattern.shape import Shape
from simsql._plan.catalog import Catalog
from simsql._rules import library
from simsql._sources import Sources
from simsql._sources.stamps import for_storing
from simsql._stored import circumstances
from simsql._stored.store import SCHEMA, Store, default_store
from simsql._stored.transactions import Facts, situation_of, transaction, writing
from simsql._support import sql
from simsql._support.errors import SimsqlError, warn

CAN = (
    Feature.NODE_SCOPE,
    Feature.EDGE_SCOPE,
    Feature.TURN_SCOPE,
    Feature.WHOLE_SCOPE,
    Feature.ZERO_HOPS,
    Feature.GROUPS,
    Feature.SUBPATTERNS,
    Feature.DIFFERENT_EDGES,
)
"""A watch with any of these is recomputed by every update."""


def start(
    dataset: Dataset,
    shape: Shape,
    semantics: object,
    name: object,
    sources: Sources | None = None,
    params: Mapping[str, object] | None = None,
    *,
    unique: bool = False,
) -> tuple[Entry, Dataset]:
    """The watch, new or as it was stored, and the graph that it follows: `dataset`, or a copy in tables."""
    shape = parameters.bound(shape, params)
    semantics, name = _checked(shape, semantics, name, unique)
    asked = printer.pattern_text(shape), semantics, bool(unique)
    with dataset.database.scratch(dataset.catalog.objects):
        store, own, of_files = _homes(dataset, sources)
        if own is None:
            copying.expect_same_meaning(shape, dataset.catalog)
        expect_no_key_missed(shape, dataset)
        shared = next((copy for copy in of_files if _is_untouched(store, copy)), None)
        known = registry.entries(store)
        # A watch that is asked for by name is the user's own, however its copy has been updated since.
        homes = [own, *(copy.definition for copy in of_files if name or copy is shared)]
        alike = [e for e in known if e.definition in homes and _asks(e, *asked)]
        entry = next((entry for entry in alike if name in (None, entry.name)), None)
        if entry is None:
            name = _free_name(name, known)
        arrival = folders.read(store, shared) if shared and not (entry and name) else None
        if entry and not (arrival and arrival.catalog):
            return entry, dataset if own else _dataset_of(
                graphs.opened(store, entry.definition, {}), dataset.catalog
            )
        objects = arrival.objects if arrival else {}
        with store.database.scratch(objects) as scratch, writing(store, "start a watch") as facts:
            registry.prepare(store, unique=unique and not entry)
            if arrival:
                graph = folders.catch_up(scratch, store, arrival, facts)
            else:
                graph = graphs.opened(store, own, facts) if own else _copied(store, dataset, sources, facts)
            entry = entry or _build(graph, str(name), *asked, facts)
            registry.forget(facts)
        if not (own or shared) and (dataset.database.borrowed or situation_of(store).path):
            _warn_of_copy(graph)
    return entry, dataset if own else _dataset_of(graph, dataset.catalog)


def of_graph(dataset: Dataset, sources: Sources | None = None) -> list[Entry]:
    with dataset.database.scratch():
        store, own, of_files = _homes(dataset, sources)
        homes = [own, *(copy.definition for copy in of_files)]
        return [entry for entry in registry.entries(store) if entry.definition in homes]


def _homes(dataset: Dataset, sources: Sources | None) -> tuple[Store, Definition | None, list[Copy]]:
    """Where the graph's watches are: on its own tables, or on the copies of its files."""
    if located := graphs.located(dataset):
        return *located, []
    store, files = default_store(dataset.database), sources and sources.as_files(dataset.catalog)
    return store, None, provenance.of_sources(store, files) if files else []


def _asks(watch: Entry, pattern: str, semantics: str, unique: bool) -> bool:
    """Release 0.1 stored conditions as sqlglot spells them, such as LENGTH for len."""
    if (watch.semantics, watch.unique) != (semantics, unique):
        return False
    if watch.pattern == pattern:
        return True
    shapes = watch.shape, parser.parse(pattern)
    try:
        return not any(map(features.features, shapes)) and _respelt(shapes[0]) == _respelt(shapes[1])
    except SqlglotError:
        return False


def _respelt(shape: Shape) -> list[object]:
    def respelt(condition: exp.Expr) -> exp.Expr:
        tree = sqlglot.parse_one(sql.render(condition), dialect="duckdb")
        for brackets in list(tree.find_all(exp.Paren)):
            brackets.replace(brackets.this)
        return tree.unnest()

    return [replace(part, condition=part.condition and respelt(part.condition)) for part in shape.elements]


def _dataset_of(graph: TableGraph, original: Catalog) -> Dataset:
    """A copy, whose columns may change when it takes in files."""
    store, name = graph.store, graph.definition.edges_table

    def renewed() -> Catalog | None:
        with store.database.scratch():
            if graph.has_same_columns():
                return None
            now = (entry.definition for entry in registry.entries(store))
            same = (each for each in now if (each.edges_schema, each.edges_table) == (SCHEMA, name))
            return _dataset_of(graphs.opened(store, next(same, graph.definition), {}), original).catalog

    typed = tuple(table for table in original.node_tables if table.keys[0].space.prefix)
    return Dataset(store.database, replace(graph.tables, copied_from=typed, renewed=renewed))


def _is_untouched(store: Store, copy: Copy) -> bool:
    """Whether it holds just the rows of its files."""
    with transaction(situation_of(store)) as facts:
        return copy.checksum == graphs.opened(store, copy.definition, facts).checksum(facts)


def _checked(shape: Shape, semantics: object, name: object, unique: bool) -> tuple[str, str | None]:
    if not isinstance(semantics, str) or semantics.lower().endswith(".sql"):
        raise SimsqlError(
            "a watch outlasts any rule file, so its semantics is one of "
            f"{', '.join(library.built_in_names())}. Use match for a rule file."
        )
    features.require(shape, "a watch", CAN, "Leave it out, and use the result's nodes() or edges().")
    Question.of(shape, semantics, unique=unique)
    if name is not None and not (isinstance(name, str) and name and name.isprintable()):
        raise SimsqlError(f"the name of a watch is printable text, not {name!r}.")
    if called := circumstances.passing_call(circumstances.expressions(shape)):
        raise SimsqlError(
            f"a watched condition cannot call {called}(), as the answer would change without an update. "
            "Write the value as a constant."
        )
    return semantics, name


def _free_name(name: str | None, known: list[Entry]) -> str:
    taken = {entry.name: entry for entry in known}
    if other := taken.get(name or ""):
        raise SimsqlError(
            f"there is a watch {name!r} already, of {other.title} on "
            f"{other.definition.edges_schema}.{other.definition.edges_table}. Drop it, or choose another name."
        )
    return name or next(free for n in count(1) if (free := f"watch_{n}") not in taken)


def _copied(store: Store, dataset: Dataset, sources: Sources | None, facts: Facts) -> TableGraph:
    layout = copying.layout(store, dataset.catalog, copying.next_number(store))
    layout.write(store)
    graph = graphs.opened(store, layout.definition, facts)
    if files := sources and sources.as_files(dataset.catalog):
        stamps = for_storing(dataset.catalog.stamps)
        provenance.record(store, Copy(layout.definition, files, stamps, graph.checksum(facts)))
    else:
        provenance.forget(store, layout.definition)
    return graph


def _build(graph: TableGraph, name: str, pattern: str, semantics: str, unique: bool, facts: Facts) -> Entry:
    entry = registry.add(graph.store, graph.definition, name, pattern, semantics, unique)
    fitted = freshness.on_graph(graph, entry)
    upkeep.build(graph, fitted)
    registry.mark_current(graph.store, {entry.number: freshness.stamp(fitted, graph.checksum(facts))})
    graph.index_if_large(entry.graph)
    return entry


def _warn_of_copy(graph: TableGraph) -> None:
    sources = [table.source for table in graph.tables.origins]
    tables = " and ".join(f"{source.db}.{source.name}" for source in sources if isinstance(source, exp.Table))
    warn(
        f"a watch needs tables that it can update, so the graph was copied to {tables}. Updates go "
        "there, not to where it was read from. Name those tables to open this graph again."
    )
