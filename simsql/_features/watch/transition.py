"""Taking all watches of a graph through one change of its tables, inside a transaction."""

import duckdb

from simsql._features.watch import freshness, graphs, registry, upkeep
from simsql._features.watch.edits import Edits
from simsql._features.watch.graphs import Definition
from simsql._features.watch.registry import Entry
from simsql._features.watch.upkeep import Moves
from simsql._stored.transactions import Facts
from simsql._support.database import Scratch, summary
from simsql._support.errors import SimsqlError

_READ_ANEW = "the text that a condition reads is now read in another way"


class Transition:
    """Made before the tables change, to see which stored answers hold until then."""

    def __init__(self, scratch: Scratch, watch: Entry, known: list[Entry], facts: Facts) -> None:
        self._scratch, self._known, self._facts = scratch, known, facts
        self.graph = graph = graphs.opened(watch.store, watch.definition, facts)
        self.checksum = graph.checksum(facts)
        """Of the tables, before `follow` and after it."""
        self._watches = [entry for entry in known if entry.graph == watch.graph]
        self._contexts: dict[int, int] = {}
        self._reasons: dict[int, str] = {}
        for entry in self._watches:
            try:
                fitted = freshness.on_graph(graph, entry)
            except SimsqlError:  # A cell that another client wrote, and that this change may mend.
                self._reasons[entry.number] = freshness.CHANGED
                continue
            self._contexts[entry.number] = fitted.context
            if outdated := freshness.outdated(graph, fitted, facts):
                self._reasons[entry.number] = outdated.reason
        if self._reasons:  # The table may be a new one.
            graph.index_if_large(watch.graph)

    @property
    def either_way(self) -> bool:
        """Whether some pattern has an undirected edge."""
        return any(not edge.directed for entry in self._watches for edge in entry.shape.edges)

    def follow(self, edits: Edits) -> list[Moves]:
        """Bring every answer after `edits`, which have been applied."""
        foreseen = edits.checksum_after(self.graph, self.checksum)
        self.checksum = self.graph.checksum({}) if self.graph.has_triggers else foreseen
        if self.checksum != foreseen:
            self._reasons = dict.fromkeys((entry.number for entry in self._watches), freshness.CHANGED)
        return self._finish(edits)

    def recompute(self, definition: Definition) -> list[Moves]:
        """Bring every answer after tables that were made anew."""
        store, number = self.graph.store, self._watches[0].graph
        self.graph = graphs.opened(store, definition, self._facts)
        self.graph.index_if_large(number)
        self.checksum = self.graph.checksum(self._facts)
        self._known = registry.entries(store)
        self._watches = [entry for entry in self._known if entry.graph == number]
        self._reasons = dict.fromkeys(
            (entry.number for entry in self._watches), "the graph's columns changed"
        )
        return self._finish(Edits())

    def _finish(self, edits: Edits) -> list[Moves]:
        moves = [self._moves(entry, edits) for entry in self._watches]
        stamps = {each.watch.number: freshness.stamp(each.watch, self.checksum) for each in moves}
        registry.mark_current(self.graph.store, stamps)
        self.graph.note_change(self._facts, self.checksum)
        registry.remember(self._facts, self._known, stamps)
        return moves

    def _moves(self, watch: Entry, edits: Edits) -> Moves:
        try:
            watch = freshness.on_graph(self.graph, watch)
            if watch.number in self._reasons or watch.context != self._contexts[watch.number]:
                reason = self._reasons.get(watch.number, _READ_ANEW)
                return upkeep.recompute(self._scratch, self.graph, watch, f"{reason}.")
            return upkeep.follow(self._scratch, self.graph, watch, edits)
        except (SimsqlError, duckdb.DataError) as error:
            cause = summary(error) if isinstance(error, duckdb.Error) else error
            raise SimsqlError(
                f"nothing was changed, as the watch {watch.name!r} cannot follow: {cause}"
            ) from error
