"""Keeping the candidates, arcs and greatest fixpoint of a watch, which all incremental semantics rest on."""

from dataclasses import dataclass, field

from sqlglot import exp

from simsql._backends.duckdb.evaluator import Evaluator
from simsql._features.watch import programs
from simsql._features.watch.graphs import TableGraph
from simsql._features.watch.programs import none_of, rows_of
from simsql._features.watch.registry import Entry
from simsql._plan.general import trees
from simsql._plan.general.trees import Source
from simsql._support import sql
from simsql._support.database import Stored

# A fall is followed one neighbour at a time for this many rounds. If it goes on, all that rests on it is
# checked at once: that can be more pairs, but it is one round however long the cascade.
CAREFUL_ROUNDS = 4

_STORED_STEPS = {"candidates": "candidate", "arcs": "arc", "pairs": "matched"}


def relation_of(watch: Entry) -> str:
    return "simulation" if watch.semantics == "simulation" else "dual"


def build(graph: TableGraph, watch: Entry) -> None:
    with programs.evaluating(graph, watch, (relation_of(watch),)) as evaluator:
        for kind, step in _STORED_STEPS.items():
            columns = "e, x, y" if kind == "arcs" else "u, v"
            rows = evaluator.resolve(sql.query(f"SELECT DISTINCT {columns} FROM {step}"))
            with evaluator.working_on(step):
                watch.put(kind, rows)


def rule_files(watch: Entry) -> tuple[str, ...]:
    return relation_of(watch), "incremental/arcs", "incremental/repair"


@dataclass
class Repair:
    """One update of the stored tables. A table of moves has rows that are `gained`, and lost ones."""

    evaluator: Evaluator
    watch: Entry
    moved_arcs: Stored | None = None
    rechecked: int = 0
    _flips: list[Stored] = field(default_factory=list)

    def run(self) -> exp.Query | None:
        """The moves of the answer, if it can have changed."""
        candidates = self._move_candidates()
        self.moved_arcs = self._move_arcs()
        walks = any(edge.is_walk for edge in self.watch.shape.edges)
        if not (candidates or self.moved_arcs or walks):
            return None
        with self.evaluator.assuming({"arc": self.evaluator.bind(rows_of("stored_arc"))}) as evaluator:
            self._settle(evaluator, candidates)
            if not self._flips:
                return None
            with evaluator.assuming({"flip": sql.union_all([f.select() for f in self._flips])}) as inner:
                return inner.resolve(rows_of("moved_total"))

    def _move_candidates(self) -> Stored | None:
        evaluator = self.evaluator
        if evaluator.is_empty("touched"):
            return None
        steps = {"node": "touched_node", "edge": "touched_edge", "recheck": "touched"}
        with evaluator.assuming(
            {name: _table(evaluator.table(step)) for name, step in steps.items()}
        ) as inner:
            moves = inner.store("moved_candidate", rows_of("moved_candidate"))
        return self._move("candidates", moves, "u", "v")

    def _move_arcs(self) -> Stored | None:
        evaluator = self.evaluator
        if evaluator.is_empty("promising_edge"):
            if evaluator.is_empty("shaky_arc"):
                return None
            found = none_of(evaluator, "stored_arc")
        else:
            steps = {"edge": "promising_edge", "candidate": "end_candidate"}
            with evaluator.assuming({name: _table(evaluator.table(s)) for name, s in steps.items()}) as inner:
                found = inner.store("found_arc", sql.query("SELECT e, x, y FROM arc")).select()
        with evaluator.assuming({"found_arc": found}) as inner:
            return self._move("arcs", inner.store("moved_arc", rows_of("moved_arc")), "e", "x", "y")

    def _settle(self, evaluator: Evaluator, candidates: Stored | None) -> None:
        """Check the unmatched pairs that a gain can revive and the matches that a loss can bring down."""
        born = vanished = None
        if candidates:
            born = _side(candidates, gained=True)
            gone = sql.query(
                "SELECT * FROM $moves SEMI JOIN stored_match USING (u, v)", moves=_table(candidates)
            )
            vanished = self._flip(evaluator.store("vanished", gone))
        hopeful = self._reached(evaluator, self._jolts(evaluator, born, gained=True), "flooded", "unmatched")
        shaken = self._reached(
            evaluator, self._jolts(evaluator, vanished, gained=False), "rippled", "stored_match"
        )
        parts = [part for part in (born, hopeful, shaken) if part]
        rounds = 0
        while parts:
            doubt = evaluator.store("doubt", sql.select_all(sql.union_all(parts)).distinct(copy=False))
            fallen = self._check(evaluator, doubt) if doubt.rows else None
            if not fallen or rounds == CAREFUL_ROUNDS:
                return
            rounds += 1
            jolts = [self._leaning_on(evaluator, fallen)]
            how = "flooded" if rounds == CAREFUL_ROUNDS else "rippled"
            parts = [part for part in [self._reached(evaluator, jolts, how, "stored_match")] if part]

    def _jolts(self, evaluator: Evaluator, pairs: exp.Query | None, *, gained: bool) -> list[Stored]:
        jolts = [self._leaning_on(evaluator, pairs)] if pairs else []
        arcs = _side(self.moved_arcs, gained=gained) if self.moved_arcs else None
        given: dict[str, Source] = {
            "arc": arcs or none_of(evaluator, "stored_arc"),
            "edge": evaluator.bind(rows_of("new_edge" if gained else "old_edge")),
        }
        with evaluator.assuming(given) as inner:
            return [*jolts, inner.store("jolt", sql.query("SELECT d, near AS v FROM stride"))]

    def _leaning_on(self, evaluator: Evaluator, pairs: exp.Query) -> Stored:
        with evaluator.assuming({"fallen": pairs}) as inner:
            return inner.store("jolt", rows_of("leaning"))

    def _reached(self, evaluator: Evaluator, jolts: list[Stored], how: str, among: str) -> exp.Query | None:
        """The pairs of the step `among` that `jolts` reach."""
        parts: list[exp.Query] = [jolt.select() for jolt in jolts if jolt.rows]
        if not parts:
            return None
        eligible = evaluator.bind(rows_of(among))
        with evaluator.assuming({"jolt": sql.union_all(parts), "eligible": eligible}) as inner:
            found = inner.store(how, rows_of(how))
        return found.select() if found.rows else None

    def _check(self, evaluator: Evaluator, doubt: Stored) -> exp.Query | None:
        """Decide the pairs in doubt. The result is the matches that fell."""
        self.rechecked += doubt.rows
        with evaluator.assuming({"doubt": _table(doubt)}) as doubting:
            hops = {} if doubting.is_empty("walk_duty") else {"hop": _table(doubting.table("hop_ahead"))}
            with doubting.assuming(hops) as inner:
                return self._flip(inner.store("verdict", rows_of("verdict")))

    def _flip(self, moves: Stored) -> exp.Query | None:
        if not self._move("pairs", moves, "u", "v"):
            return None
        self._flips.append(moves)
        return _side(moves, gained=False)

    def _move(self, kind: str, moves: Stored, *key: str) -> Stored | None:
        """Apply `moves` to a stored table, and hand them back if there are any."""
        if not moves.rows:
            return None
        self.watch.store.run(
            "DELETE FROM {table} AS stored USING {moves} AS moved WHERE NOT gained AND {same};"
            f"INSERT INTO {{table}} SELECT {', '.join(key)} FROM {{moves}} WHERE gained",
            table=self.watch.table(kind),
            moves=_table(moves),
            same=trees.equal(key, "stored", "moved"),
        )
        return moves


def _table(stored: Stored) -> exp.Table:
    return sql.table(stored.name)


def _side(moves: Stored, *, gained: bool) -> exp.Query:
    return sql.query(
        "SELECT * EXCLUDE (gained) FROM $moves WHERE gained = $side",
        moves=_table(moves),
        side=exp.convert(gained),
    )
