"""`simsql.Watch` and `simsql.Delta`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sqlglot import exp

from simsql._api.pattern import Pattern
from simsql._api.result import Result
from simsql._features.watch import operations
from simsql._features.watch.registry import Entry
from simsql._features.watch.staging import Changes
from simsql._features.watch.upkeep import Moves
from simsql._pattern.shape import Reduced
from simsql._plan.rule_sql import inputs
from simsql._sources.options import null_markers
from simsql._support import output, sql

if TYPE_CHECKING:
    import pyarrow


def presented(moves: Moves, *, gained: bool) -> exp.Query:
    """The rows that were added, or removed, as users see them."""
    rows = sql.query("SELECT * FROM $rows WHERE gained = $side", rows=moves.rows, side=exp.convert(gained))
    written = inputs.written_nodes(Reduced.unchanged(moves.watch.shape))
    return moves.watch.answer.presented(rows, written)


class Delta:
    """How an update changed the answer of a watch."""

    __module__ = "simsql"

    def __init__(self, moves: Moves, others: Mapping[str, "Delta"]) -> None:
        self._moves = moves
        self._others = dict(others)

    @cached_property
    def added(self) -> "pyarrow.Table":
        """The rows that the answer gained. Separate matches come whole, with their new `match_id`."""
        return self._rows(gained=True)

    @cached_property
    def removed(self) -> "pyarrow.Table":
        """The rows that the answer lost. Separate matches go whole, with their old `match_id`."""
        return self._rows(gained=False)

    @property
    def stats(self) -> dict[str, Any]:
        """Whether the `method` was incremental, and how much was done."""
        return self._moves.stats

    @property
    def others(self) -> dict[str, "Delta"]:
        """What the same update did to the graph's other watches, by name."""
        return self._others

    def _rows(self, *, gained: bool) -> "pyarrow.Table":
        database, kept = self._moves.watch.store.database, self._moves.kept
        with database.scratch(kept.objects if kept else None):
            return output.arrow_table(database, presented(self._moves, gained=gained))

    def __repr__(self) -> str:
        sizes = f"{self.added.num_rows:,} rows added, {self.removed.num_rows:,} removed"
        return f"<simsql.Delta of {self._moves.watch.name!r}: {sizes}>"


class Watch:
    """A pattern whose answer is stored in the graph's database and follows updates. See `Graph.watch`."""

    __module__ = "simsql"

    def __init__(self, entry: Entry) -> None:
        self._entry = entry

    @property
    def name(self) -> str:
        return self._entry.name

    @property
    def pattern(self) -> Pattern:
        return Pattern(self._entry.shape)

    @property
    def semantics(self) -> str:
        return self._entry.semantics

    @property
    def unique(self) -> bool:
        return self._entry.unique

    def result(self) -> Result:
        """The answer for the graph as it is now."""
        return Result(operations.result(self._entry))

    def update(
        self,
        *,
        insert_edges: object = None,
        delete_edges: object = None,
        insert_nodes: object = None,
        delete_nodes: object = None,
        null: str | Sequence[str] | None = None,
    ) -> Delta:
        """Change the graph's tables and the answers of all its watches, in one transaction.

        Each argument is a source as for `Graph`, or a list of tuples or dicts; `delete_nodes` may be a list
        of ids. Deletions come first. A deleted node takes its edges with it. Inserting a node that exists
        changes the given columns, such as its label, and keeps its edges. `null` is as for `Graph`, and by
        default the one with which the graph's files were read.
        """
        asked = Changes(
            insert_edges, delete_edges, insert_nodes, delete_nodes, null=null_markers(null, "null=")
        )
        return self._delta(operations.update(self._entry, asked))

    def refresh(self) -> Delta:
        """Take in the files that have been added, replaced or removed, for all watches of the graph."""
        return self._delta(operations.refresh(self._entry))

    def _delta(self, all_moves: list[Moves]) -> Delta:
        moves = {each.watch.name: each for each in all_moves}
        own = moves.pop(self.name)
        self._entry = replace(self._entry, definition=own.watch.definition)
        return Delta(own, {name: Delta(each, {}) for name, each in moves.items()})

    def drop(self) -> None:
        """Remove the watch and its stored answer from the database. The graph stays."""
        operations.drop(self._entry)

    def __repr__(self) -> str:
        return f"<simsql.Watch {self.name!r}: {self._entry.title}>"
