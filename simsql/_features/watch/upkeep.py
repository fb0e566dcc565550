"""Building a watch's stored answer, reading it, and bringing it after an update."""

from dataclasses import dataclass
from typing import Any

from sqlglot import exp

from simsql._answering.planning import written_program
from simsql._answering.solving import solving
from simsql._features.watch import balls, pairs, programs
from simsql._features.watch.edits import Edits
from simsql._features.watch.graphs import TableGraph
from simsql._features.watch.programs import rows_of
from simsql._features.watch.registry import Entry
from simsql._pattern.features import Feature, features
from simsql._plan.rule_sql.answers import Form
from simsql._rules import standard
from simsql._support import sql
from simsql._support.database import Kept, Scratch

RELATIONS = ("simulation", "dual")
SUBGRAPHS = ("strong", "strict", "tight")

_MOVED_ROWS = """
SELECT *, true AS gained FROM (FROM $after EXCEPT FROM $before)
UNION ALL
SELECT *, false FROM (FROM $before EXCEPT FROM $after)
"""
# A match has the number that it has in the answer that holds it.
_MOVED_MATCHES = """
SELECT match_id, pair.u, pair.v, gained
FROM (
  SELECT match_id, unnest(pairs) AS pair, gained
  FROM (
    SELECT row_number() OVER (PARTITION BY gained ORDER BY pairs) AS match_id, pairs, gained
    FROM (SELECT pairs, true AS gained FROM $after UNION ALL SELECT pairs, false FROM $before)
    QUALIFY count(*) OVER (PARTITION BY pairs) = 1
  )
)
"""


@dataclass(frozen=True)
class Moves:
    """The rows that a watch's answer gained and lost, and how they were found."""

    watch: Entry
    stats: dict[str, Any]
    rows: exp.Query
    kept: Kept | None = None
    """The table that `rows` reads, if there are any."""

    @classmethod
    def keeping(cls, watch: Entry, stats: dict[str, Any], rows: exp.Query) -> "Moves":
        kept = watch.store.database.keep(rows)
        return cls(watch, stats, rows_of(kept.name), kept)


def why_recomputed(watch: Entry) -> str | None:
    """None if rules can bring its answer after an update."""
    if standard.semantics_of(watch.answer.rules) not in RELATIONS + SUBGRAPHS:
        return f"{watch.semantics} has no incremental rules."
    feature = next((each for each in Feature if each in features(watch.shape)), None)
    return feature and f"there are no incremental rules for {feature.value}."


def build(graph: TableGraph, watch: Entry) -> None:
    """Compute all that is stored for `watch` from the start."""
    if why_recomputed(watch):
        _store_answer(graph, watch)
        return
    with graph.dataset.evaluating(written_program(watch.question, graph.dataset)) as evaluator:
        evaluator.enforce_refusals(static=True)
    pairs.build(graph, watch)
    if watch.semantics in SUBGRAPHS:
        balls.build(graph, watch)


def _store_answer(graph: TableGraph, watch: Entry) -> None:
    with solving(graph.dataset, watch.question) as run:
        kept, _ = run.solution.keep()
        rows = rows_of(kept.name)
        if watch.answer.numbered:
            listed = "SELECT match_id AS match, list({'u': u, 'v': v} ORDER BY u, v) AS pairs FROM $rows GROUP BY ALL"
            watch.put("matches", sql.query(listed, rows=rows))
        else:
            watch.put("pairs" if watch.answer.form is Form.RELATION else "ranks", rows)


def stored_answer(watch: Entry) -> exp.Query:
    """The rows of the `answer` step."""
    if watch.answer.form is Form.RELATION:
        return sql.query(
            "SELECT u, v FROM $pairs WHERE (SELECT count(DISTINCT u) FROM $pairs) = $nodes",
            pairs=watch.table("pairs"),
            nodes=exp.Literal.number(len(watch.shape.nodes)),
        )
    if watch.answer.numbered:
        # Equal matches must be equal lists, and release 0.1 could store the nodes of one in any order.
        return sql.query(
            "SELECT list_sort(pairs, 'ASC') AS pairs FROM $matches", matches=watch.table("matches")
        )
    return rows_of(watch.table("ranks"))


def recompute(scratch: Scratch, graph: TableGraph, watch: Entry, reason: str) -> Moves:
    before = scratch.store("before", stored_answer(watch))
    build(graph, watch)
    moved = _moved(watch, before.select(), stored_answer(watch))
    return Moves.keeping(watch, {"method": "recomputed", "reason": reason}, moved)


def follow(scratch: Scratch, graph: TableGraph, watch: Entry, edits: Edits) -> Moves:
    """Bring an answer that was current before `edits` after them."""
    if reason := why_recomputed(watch):
        return recompute(scratch, graph, watch, reason)
    repair = pairs.Repair(scratch, graph, watch, edits)
    moved = repair.run()
    stats = {"method": "incremental", "pairs_checked": repair.checked}
    if watch.semantics in RELATIONS:
        return Moves.keeping(watch, stats, programs.verbatim(moved)) if moved else _none(graph, watch, stats)
    moved_pairs = scratch.store("moved", f"FROM {moved}").name if moved else None
    last = balls.last_match(watch)
    stats["balls_redone"] = balls.repair(graph, watch, edits, moved_pairs, repair.moved_arcs)
    if not stats["balls_redone"]:
        return _none(graph, watch, stats)
    moves = Moves.keeping(watch, stats, _moved(watch, *balls.before_and_after(watch, last)))
    balls.sweep(watch)
    return moves


def _moved(watch: Entry, before: exp.Query, after: exp.Query) -> exp.Query:
    return sql.query(_MOVED_MATCHES if watch.answer.numbered else _MOVED_ROWS, before=before, after=after)


def _none(graph: TableGraph, watch: Entry, stats: dict[str, Any]) -> Moves:
    columns = f"0::BIGINT AS match_id, 0::SMALLINT AS u, NULL::{graph.id_type} AS v, true AS gained"
    return Moves(watch, stats, programs.verbatim(f"(SELECT {columns} LIMIT 0)"))
