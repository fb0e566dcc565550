"""Keeping the candidates, arcs and greatest fixpoint of a watch, which all incremental semantics rest on."""

import itertools

from simsql._features.watch import programs
from simsql._features.watch.edits import Edits
from simsql._features.watch.graphs import TableGraph
from simsql._features.watch.registry import Entry
from simsql._features.watch.steps import Given, Steps, union
from simsql._pattern import scopes
from simsql._support import sql, tuning
from simsql._support.database import Scratch, Stored

_FRESH = {
    "candidates": ("candidate", "SELECT DISTINCT u, v FROM candidate"),
    "arcs": ("link", "SELECT DISTINCT e, near AS x, far AS y FROM link WHERE forward"),
    "pairs": ("matched", "SELECT DISTINCT u, v FROM matched"),
}


def build(graph: TableGraph, watch: Entry) -> None:
    with graph.dataset.evaluating(
        programs.program(graph, watch, (programs.relation_of(watch),))
    ) as evaluator:
        for kind, (step, query) in _FRESH.items():
            rows = evaluator.resolve(sql.query(query))
            with evaluator.working_on(step):
                watch.put(kind, rows)


class Repair:
    """One update of the stored tables. A table of moves has rows that are `gained`, and lost ones."""

    def __init__(self, scratch: Scratch, graph: TableGraph, watch: Entry, edits: Edits) -> None:
        self._scratch, self._watch = scratch, watch
        self._steps = steps = Steps(scratch, graph, watch)
        self._has_walks = any(edge.is_walk for edge in watch.shape.edges)
        self._edited = {
            "old_edge": steps.edges(edits.old_edges),
            "new_edge": steps.edges(edits.new_edges),
            "spared_edge": steps.edges(edits.spared_edges),
            "changed_node": union(*(f"(FROM ({sql.render(ids)}) AS ids(v))" for ids in edits.changed_ids)),
        }
        self._verdicts: list[str] = []
        self.moved_arcs: str | None = None
        self.checked = 0

    def run(self) -> str | None:
        """The moves of the answer, if it can have changed."""
        candidates, their_edges = self._move_candidates()
        found = {**self._edited, "moved_candidate": candidates, "touched_edge": their_edges}
        self.moved_arcs = self._move("arcs", self._steps.store("moved_arc", found), "e", "x", "y")
        moved = {"moved_candidate": candidates, "moved_arc": self.moved_arcs, "moved_hop": self._moved_hops()}
        if not any(moved.values()):
            return None
        arcs, was_total = self._measure()
        self._settle(moved, arcs)
        if not self._verdicts:
            return None
        _, is_total = self._measure()
        if not (was_total or is_total):
            return None
        moves = union(*self._verdicts)
        if len(self._verdicts) > 1:
            moves = self._steps.rows("moved_match", {"verdicts": moves})
        if was_total and is_total:
            return moves
        return self._steps.rows("all_gained" if is_total else "all_lost", {"moved_match": moves})

    def _move_candidates(self) -> tuple[str | None, str | None]:
        """The moves, and the edges at the nodes that changed."""
        steps, new_edges = self._steps, self._edited["new_edge"]
        touched = _any_rows(steps.store("touched", self._edited))
        edges = _all_rows(steps.store("touched_edge", {"touched": touched}))
        rechecked = steps.rows("rechecked", {"touched": touched, "new_edge": new_edges})
        if rechecked is None:
            return None, None
        nodes = _all_rows(steps.store("rechecked_node", {"rechecked": rechecked}))
        near = {"rechecked": rechecked, "node": nodes, "edge": union(edges, new_edges)}
        return self._move("candidates", steps.store("moved_candidate", near), "u", "v"), edges

    def _moved_hops(self) -> str | None:
        sides = [
            f"(SELECT *, {gained} AS gained FROM {hops})"
            for name, gained in (("old_edge", "false"), ("new_edge", "true"))
            if (hops := self._steps.rows("hop", {"edge": self._edited[name]}))
        ]
        return _any_rows(self._scratch.store("moved_hop", f"FROM {union(*sides)}")) if sides else None

    def _measure(self) -> tuple[int, bool]:
        """The number of arcs, and whether every pattern node has a match."""
        [(arcs, matched)] = self._watch.store.run(
            "SELECT (SELECT count(*) FROM {arcs}), count(DISTINCT u) FROM {pairs}",
            arcs=self._watch.table("arcs"),
            pairs=self._watch.table("pairs"),
        )
        return arcs, matched == len(self._watch.shape.nodes)

    def _settle(self, moved: Given, arcs: int) -> None:
        """Check the unmatched pairs that a gain can revive and the matches that a loss can bring down."""
        # A walk is searched in the graph's own edges, of which there can be any number.
        store = (
            self._steps.store_stepwise
            if self._has_walks or arcs >= tuning.WATCH_ROUND_BY_ROUND_MIN_ROWS
            else self._steps.store
        )
        careful_rounds = (
            tuning.WATCH_CAREFUL_ROUNDS if self._has_walks or arcs >= tuning.WATCH_CAREFUL_MIN_ROWS else 0
        )
        fallen = self._take(self._steps.store("vanished", moved))
        for rounds in itertools.count():
            is_last = rounds == careful_rounds
            may_gain = rounds == 0 and any(self._edited[name] for name in ("new_edge", "changed_node"))
            # Without a search, nothing is passed on, which spares hashing all arcs.
            search = f"(SELECT {str(is_last).lower()} AS follows_losses)" if is_last or may_gain else None
            found = store("doubt", {**moved, "fallen": fallen, "search": search})
            if not (found and found.rows):
                return
            self.checked += found.rows
            given = {"doubt": _all_rows(found)}
            if self._has_walks:
                given["hop"] = _all_rows(store("hop_ahead", given))
                if found.rows >= tuning.WATCH_WAYPOINTS_MIN_ROWS and scopes.has_cycle(self._watch.shape):
                    given["hopeful"] = _all_rows(store("passed_doubt", {**given, "matched": found.name}))
            fallen, moved = self._take(store("verdict", given)), dict.fromkeys(moved)
            if is_last or not fallen:
                return

    def _take(self, verdicts: Stored | None) -> str | None:
        """Apply `verdicts`, and give the matches that fell."""
        if not (moves := self._move("pairs", verdicts, "u", "v")):
            return None
        self._verdicts.append(moves)
        return f"(FROM {moves} WHERE NOT gained)"

    def _move(self, kind: str, moves: Stored | None, *key: str) -> str | None:
        """Apply `moves` to a stored table, and hand them back if there are any."""
        if not (moves and moves.rows):
            return None
        same = " AND ".join(f"stored.{name} = moved.{name}" for name in key)
        self._watch.store.run(
            f"DELETE FROM {{table}} AS stored USING {moves.name} AS moved WHERE NOT gained AND {same};"
            f"INSERT INTO {{table}} SELECT {', '.join(key)} FROM {moves.name} WHERE gained",
            table=self._watch.table(kind),
        )
        return _all_rows(moves)


def _all_rows(stored: Stored | None) -> str | None:
    return stored.name if stored else None


def _any_rows(stored: Stored | None) -> str | None:
    return _all_rows(stored) if stored and stored.rows else None
