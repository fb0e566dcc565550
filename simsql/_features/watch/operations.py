"""Starting, reading, updating and dropping watches, each in one transaction."""

import time
import warnings
from itertools import count

from sqlglot import exp

from simsql._answering import matching
from simsql._answering.outcome import Outcome
from simsql._answering.question import Question
from simsql._backends.duckdb.collect import sizes
from simsql._backends.duckdb.dataset import Dataset
from simsql._features.storage import circumstances
from simsql._features.storage.store import default_store
from simsql._features.storage.transactions import Facts, situation_of, transaction, writing
from simsql._features.watch import changes, copying, freshness, graphs, registry, upkeep
from simsql._features.watch.changes import Changes
from simsql._features.watch.edits import Editor
from simsql._features.watch.following import Change
from simsql._features.watch.registry import WATCHES, Entry
from simsql._features.watch.upkeep import Moves
from simsql._pattern import printer
from simsql._pattern.shape import Shape
from simsql._rules import library
from simsql._sources.reading import reading_into
from simsql._support.errors import SimsqlError, SimsqlWarning


def start(dataset: Dataset, shape: Shape, semantics: object, name: object) -> tuple[Entry, Dataset]:
    """The watch, new or as it was stored, and the graph that it follows: `dataset`, or a copy in tables."""
    semantics, name = _checked(shape, semantics, name)
    pattern = printer.pattern_text(shape)
    with dataset.database.scratch(dataset.catalog.objects):
        store, definition = graphs.located(dataset) or (default_store(dataset.database), None)
        known = registry.entries(store)
        for entry in known:
            is_same = (entry.definition, entry.pattern, entry.semantics) == (definition, pattern, semantics)
            if is_same and name in (None, entry.name):
                return entry, dataset
        taken = {entry.name for entry in known}
        if name in taken:
            other = registry.called(str(name), known)
            raise SimsqlError(
                f"there is a watch {name!r} already, of {other.pattern} under {other.semantics} on "
                f"{other.definition.edges_schema}.{other.definition.edges_table}. "
                "Drop it, or choose another name."
            )
        name = name or next(free for n in count(1) if (free := f"watch_{n}") not in taken)
        with writing(store, "start a watch") as facts:
            store.prepare(WATCHES)
            graph = graphs.opened(store, definition or copying.copy_into(store, dataset.catalog), facts)
            registry.forget(facts)
            entry = registry.add(store, graph.definition, name, pattern, semantics)
            fitted = freshness.on_graph(graph, entry)
            upkeep.build(graph, fitted)
            registry.mark_current(store, {entry.number: freshness.stamp(fitted, graph.checksum(facts))})
            graph.index_if_large(entry.graph)
        if definition is None and (dataset.database.borrowed or situation_of(store).path):
            tables = " and ".join(
                f"{table.source.db}.{table.source.name}"
                for table in graph.tables.origins
                if isinstance(table.source, exp.Table)
            )
            warnings.warn(
                f"a watch needs tables that it can update, so the graph was copied to {tables}. Updates go "
                "there, not to where it was read from. Name those tables to open this graph again.",
                SimsqlWarning,
                stacklevel=3,
            )
    return entry, dataset if definition else graph.dataset


def _checked(shape: Shape, semantics: object, name: object) -> tuple[str, str | None]:
    if not isinstance(semantics, str) or semantics.lower().endswith(".sql"):
        raise SimsqlError(
            "a watch outlasts any rule file, so its semantics is one of "
            f"{', '.join(library.built_in_names())}. Use match for a rule file."
        )
    library.semantics(semantics)
    if name is not None and not (isinstance(name, str) and name and name.isprintable()):
        raise SimsqlError(f"the name of a watch is printable text, not {name!r}.")
    if called := circumstances.passing_call(circumstances.expressions(shape)):
        raise SimsqlError(
            f"a watched condition cannot call {called}(), as the answer would change without an update. "
            "Write the value as a constant."
        )
    return semantics, name


def of_graph(dataset: Dataset) -> list[Entry]:
    with dataset.database.scratch():
        store, definition = graphs.located(dataset) or (default_store(dataset.database), None)
        return [entry for entry in registry.entries(store) if entry.definition == definition]


def _current(watch: Entry, facts: Facts) -> tuple[Entry, list[Entry]]:
    """`watch` as it is stored now, and all watches of its database."""
    known = registry.entries(watch.store, facts)
    entry = registry.called(watch.name, known)
    if (entry.definition, entry.pattern, entry.semantics) != (
        watch.definition,
        watch.pattern,
        watch.semantics,
    ):
        raise SimsqlError(
            f"this watch was dropped, and {watch.name!r} is now another. Get it from watches()."
        )
    return entry, known


def result(watch: Entry) -> Outcome:
    started, store = time.perf_counter(), watch.store
    with store.database.scratch() as scratch, transaction(situation_of(store)) as facts:
        watch, _ = _current(watch, facts)
        graph = graphs.opened(store, watch.definition, facts)
        fitted = freshness.on_graph(graph, watch)
        if not (outdated := freshness.outdated(graph, fitted, facts)):
            kept = scratch.keep(watch.answer.finished(upkeep.stored_answer(watch)))
            stats = {"semantics": watch.semantics, **sizes(scratch, kept, watch.answer)}
            stats |= {"seconds": time.perf_counter() - started, "method": "stored"}
            return Outcome(graph.dataset, fitted.shape, watch.answer, kept, stats)
    fresh = matching.match(graph.dataset, Question(fitted.shape, watch.answer.rules))._outcome
    if outdated.is_surprising:
        warnings.warn(
            f"{outdated.reason}, so this answer was computed afresh. The next update, even an empty one, "
            "stores it.",
            SimsqlWarning,
            stacklevel=3,
        )
    fresh.stats["method"] = "recomputed"
    return fresh


def update(watch: Entry, asked: Changes, encoding: str | None = None) -> list[Moves]:
    """Change the graph of `watch`, and say how the answer of each of its watches moved."""
    started, store = time.perf_counter(), watch.store
    with reading_into(store.database, encoding) as reading, store.database.scratch() as scratch:
        # Files are read first, as a failed attempt at one would abort the transaction.
        opened = changes.open_changes(reading, watch.definition, asked)
        with writing(store, "update the graph", reading.connections) as facts:
            change = Change(scratch, *_current(watch, facts), facts)
            staged = changes.stage(scratch, change.graph, opened)
            moves = change.follow(Editor(scratch, change.graph).apply(staged, either_way=change.either_way))
    for each in moves:
        each.stats["seconds"] = time.perf_counter() - started
    return moves


def drop(watch: Entry) -> None:
    with watch.store.database.scratch(), writing(watch.store, "drop a watch") as facts:
        registry.remove(_current(watch, facts)[0])
        registry.forget(facts)
