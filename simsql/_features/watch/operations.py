"""Reading, updating, refreshing and dropping watches, each in one transaction."""

import time

from simsql._answering import matching
from simsql._answering.outcome import Outcome
from simsql._backends.duckdb.collect import sizes
from simsql._features.watch import folders, freshness, graphs, provenance, registry, staging, upkeep
from simsql._features.watch.edits import Editor, Edits
from simsql._features.watch.registry import Entry
from simsql._features.watch.staging import Changes
from simsql._features.watch.transition import Transition
from simsql._features.watch.upkeep import Moves
from simsql._sources.reading import reading_into
from simsql._sources.stamps import Difference
from simsql._stored.store import SCHEMA
from simsql._stored.transactions import Facts, situation_of, transaction, writing
from simsql._support.errors import SimsqlError, warn


def _current(watch: Entry, facts: Facts) -> tuple[Entry, list[Entry]]:
    """`watch` as it is stored now, and all watches of its database."""
    known = registry.entries(watch.store, facts)
    entry = registry.called(watch.name, known)
    if _identity(entry) != _identity(watch):
        raise SimsqlError(
            f"this watch was dropped, and {watch.name!r} is now another. Get it from watches()."
        )
    return entry, known


def _identity(watch: Entry) -> object:
    """A copy's columns change with those of its files."""
    graph = watch.definition
    return graph.edges_table if graph.edges_schema == SCHEMA else graph, watch.title


def result(watch: Entry) -> Outcome:
    started, store = time.perf_counter(), watch.store
    with store.database.scratch() as scratch, transaction(situation_of(store)) as facts:
        watch, _ = _current(watch, facts)
        graph = graphs.opened(store, watch.definition, facts)
        fitted = freshness.on_graph(graph, watch)
        if (copy := provenance.of_graph(store, watch.definition)) and Difference.since(copy.stamps).is_news:
            warn(
                "the graph's files have changed, and this answer is of them as they were. "
                "refresh() takes them in, as does 'simsql update --refresh'."
            )
        if not (outdated := freshness.outdated(graph, fitted, facts)):
            kept = scratch.keep(watch.answer.finished(upkeep.stored_answer(watch)))
            stats = {"semantics": watch.semantics, **sizes(scratch, kept, watch.answer)}
            stats |= {"seconds": time.perf_counter() - started, "method": "stored"}
            return Outcome(graph.dataset, fitted.shape, watch.answer, kept, stats, fitted.question)
    fresh = matching.match(graph.dataset, fitted.question)
    if outdated.is_surprising:
        warn(
            f"{outdated.reason}, so this answer was computed afresh. The next update, even an empty one, "
            "stores it."
        )
    fresh.stats["method"] = "recomputed"
    return fresh


def update(watch: Entry, asked: Changes, encoding: str | None = None) -> list[Moves]:
    """Change the graph of `watch`, and say how the answer of each of its watches moved."""
    started, store = time.perf_counter(), watch.store
    with reading_into(store.database, encoding) as reading, store.database.scratch() as scratch:
        # Files are read first, as a failed attempt at one would abort the transaction.
        opened = staging.open_changes(reading, store, watch.definition, asked)
        with writing(store, "update the graph", reading.connections) as facts:
            transition = Transition(scratch, *_current(watch, facts), facts)
            staged = staging.stage(scratch, transition.graph, opened)
            moves = transition.follow(
                Editor(scratch, transition.graph).apply(staged, either_way=transition.either_way)
            )
    for each in moves:
        each.stats["seconds"] = time.perf_counter() - started
    return moves


def refresh(watch: Entry) -> list[Moves]:
    """Take in the files that the graph was copied from, as they are now."""
    started, store = time.perf_counter(), watch.store
    with store.database.scratch():
        if (copy := provenance.of_graph(store, _current(watch, {})[0].definition)) is None:
            raise SimsqlError(
                f"the watch {watch.name!r} has no files to take in: its graph is not read from local files "
                "alone, or release 0.1 copied it. Change it by an update, or start the watch anew on the files."
            )
        arrival = folders.read(store, copy)
        with store.database.scratch(arrival.objects) as scratch, writing(store, "take in the files") as facts:
            transition = Transition(scratch, *_current(watch, facts), facts)
            before, taken = transition.checksum, folders.take_in(scratch, transition.graph, arrival, facts)
            moves = transition.follow(taken) if isinstance(taken, Edits) else transition.recompute(taken)
            folders.note(store, arrival, transition.graph.definition, before, transition.checksum)
    for each in moves:
        each.stats.update(files=arrival.difference.counts(), seconds=time.perf_counter() - started)
    return moves


def drop(watch: Entry) -> None:
    with watch.store.database.scratch(), writing(watch.store, "drop a watch") as facts:
        registry.remove(_current(watch, facts)[0])
        registry.forget(facts)
