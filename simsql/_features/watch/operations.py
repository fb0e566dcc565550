"""Starting, reading, updating and dropping watches, each in one transaction."""

import time
import warnings
from itertools import count

from sqlglot import exp

from simsql._answering import matching
from simsql._answering.outcome import Outcome
from simsql._answering.question import Question
from simsql._api.result import Result
from simsql._backends.duckdb.dataset import Dataset
from simsql._features.storage.store import default_store
from simsql._features.storage.transactions import situation_of, transaction, writing
from simsql._features.watch import changes, copying, graphs, registry, upkeep
from simsql._features.watch.changes import Changes
from simsql._features.watch.edits import Editor, Edits
from simsql._features.watch.graphs import TableGraph
from simsql._features.watch.registry import WATCHES, Entry
from simsql._features.watch.upkeep import Moves
from simsql._pattern import printer
from simsql._pattern.shape import Edge, Node, Shape
from simsql._rules import library
from simsql._sources.reading import reading_into
from simsql._support.database import Scratch
from simsql._support.errors import SimsqlError, SimsqlWarning

_CHANGED_ELSEWHERE = "the graph's tables were changed by other means than an update of its watches"
_CLOCKS = ("now", "today", "get_current_time", "get_current_timestamp", "transaction_timestamp", "age", "ago")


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
            entry = registry.add(store, graph.definition, name, pattern, semantics)
            upkeep.build(graph, entry)
            registry.mark_current(store, [entry], graph.checksum(facts))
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
    parts: list[Node | Edge] = [*shape.nodes, *shape.edges]
    for call in (call for part in parts if part.condition for call in part.condition.find_all(exp.Func)):
        called = (call.name if isinstance(call, exp.Anonymous) else call.sql_name()).lower()
        is_difference = called == "age" and len(call.expressions) == 2
        if (called in _CLOCKS and not is_difference) or called.startswith(("current_", "localtime")):
            raise SimsqlError(
                f"a watched condition cannot call {called}(), as the answer would change without an update. "
                "Write the value as a constant."
            )
    return semantics, name


def of_graph(dataset: Dataset) -> list[Entry]:
    with dataset.database.scratch():
        store, definition = graphs.located(dataset) or (default_store(dataset.database), None)
        return [entry for entry in registry.entries(store) if entry.definition == definition]


def _current(watch: Entry) -> tuple[Entry, list[Entry]]:
    """`watch` as it is stored now, and all watches of its graph."""
    known = registry.entries(watch.store)
    entry = registry.called(watch.name, known)
    if (entry.definition, entry.pattern, entry.semantics) != (
        watch.definition,
        watch.pattern,
        watch.semantics,
    ):
        raise SimsqlError(
            f"this watch was dropped, and {watch.name!r} is now another. Get it from watches()."
        )
    return entry, [other for other in known if other.graph == entry.graph]


def result(watch: Entry) -> Result:
    started, store = time.perf_counter(), watch.store
    with store.database.scratch() as scratch, transaction(situation_of(store)) as facts:
        watch, _ = _current(watch)
        graph = graphs.opened(store, watch.definition, facts)
        if watch.checksum == graph.checksum(facts):
            kept = scratch.keep(watch.answer.finished(upkeep.stored_answer(watch)))
            stats = {"semantics": watch.semantics, **matching.sizes(scratch, kept, watch.answer)}
            stats |= {"seconds": time.perf_counter() - started, "method": "stored"}
            return Result(Outcome(graph.dataset, watch.shape, watch.answer, kept, stats))
    fresh = matching.match(graph.dataset, Question(watch.shape, watch.answer.rules))
    warnings.warn(
        f"{_CHANGED_ELSEWHERE}, so this answer was computed afresh. The next update, even an empty one, "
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
            watch, watches = _current(watch)
            graph = graphs.opened(store, watch.definition, facts)
            before = graph.checksum(facts)
            if watch.checksum != before:  # The table may be a new one.
                graph.index_if_large(watch.graph)
            either_way = any(not edge.directed for entry in watches for edge in entry.shape.edges)
            edits = Editor(scratch, graph).apply(changes.stage(scratch, graph, opened), either_way=either_way)
            foreseen = edits.checksum_after(graph, before)
            after = graph.checksum({}) if graph.has_triggers else foreseen
            moves = [
                _moves(
                    scratch, graph, entry, edits if entry.checksum == before and after == foreseen else None
                )
                for entry in watches
            ]
            registry.mark_current(store, watches, after)
            graph.note_change(facts, after)
    for each in moves:
        each.stats["seconds"] = time.perf_counter() - started
    return moves


def _moves(scratch: Scratch, graph: TableGraph, watch: Entry, edits: Edits | None) -> Moves:
    """`edits` is None if they are not all that has happened to the graph since the watch's answer."""
    try:
        if edits is None:
            return upkeep.recompute(scratch, graph, watch, f"{_CHANGED_ELSEWHERE}.")
        return upkeep.follow(scratch, graph, watch, edits)
    except SimsqlError as error:
        raise SimsqlError(
            f"nothing was changed, as the watch {watch.name!r} cannot follow: {error}"
        ) from error


def drop(watch: Entry) -> None:
    with watch.store.database.scratch(), writing(watch.store, "drop a watch"):
        registry.remove(_current(watch)[0])
