"""Keeping the balls of a watch: which match each centre has, and each distinct match once."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlglot import exp

from simsql._backends.duckdb.batches import portions
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._features.watch import programs
from simsql._features.watch.edits import Edits
from simsql._features.watch.graphs import TableGraph
from simsql._features.watch.programs import rows_of
from simsql._features.watch.registry import Entry
from simsql._plan.catalog import DST, SRC
from simsql._plan.rule_sql.trees import Source
from simsql._support import sql


def build(graph: TableGraph, watch: Entry) -> None:
    """From the stored dual answer."""
    for kind, columns in (
        ("balls", "v AS c, false AS exposed, CAST(0 AS BIGINT) AS match"),
        ("matches", "CAST(0 AS BIGINT) AS match, [{'u': u, 'v': v}] AS pairs"),
    ):
        watch.put(kind, sql.query(f"SELECT {columns} FROM $pairs WHERE false", pairs=watch.table("pairs")))
    with _evaluating(graph, watch, {}) as evaluator:
        _redo(evaluator, watch, evaluator.bind(rows_of("stored_match")))


def repair(
    graph: TableGraph, watch: Entry, edits: Edits, moved_pairs: str | None, moved_arcs: str | None
) -> int:
    """Redo the balls that the moves of the dual answer can reach, and count them.

    Matches that no centre has any more stay until `sweep`.
    """
    ends = [
        sql.query(f"SELECT {SRC} AS src, {DST} AS dst FROM $rows", rows=graph.edges_among(part).edges)
        for part in edits.old_edges + edits.new_edges
    ]
    given = {
        "moved_pair": programs.verbatim(moved_pairs) if moved_pairs else _none_of("stored_match"),
        "moved_link": programs.verbatim(moved_arcs) if moved_arcs else _none_of("stored_arc"),
        "moved_edge": sql.union_all(ends) if ends else _none_of("edge"),
    }
    with _evaluating(graph, watch, given) as evaluator:
        if evaluator.is_empty("outdated"):
            return 0
        due = sql.table(evaluator.table("outdated").name)
        [(dropped,)] = watch.store.run(
            "DELETE FROM {balls} WHERE c IN (SELECT v FROM {due})", balls=watch.table("balls"), due=due
        )
        return max(int(dropped), _redo(evaluator, watch, due))


def _none_of(name: str) -> exp.Query:
    return rows_of(name).where(exp.false(), copy=False)


def last_match(watch: Entry) -> int:
    [(last,)] = watch.store.run(
        "SELECT coalesce(max(match), 0) FROM {matches}", matches=watch.table("matches")
    )
    return int(last)


def before_and_after(watch: Entry, last_before: int) -> tuple[exp.Query, exp.Query]:
    """The matches as they were when `last_before` was the last one, and as they are now."""
    matches = sql.query("SELECT pairs FROM $matches", matches=watch.table("matches"))
    in_use = sql.template(
        "$match IN (SELECT $match FROM $balls)", match=sql.column("match"), balls=watch.table("balls")
    )
    return matches.where(sql.column("match") <= last_before), matches.where(in_use)


def sweep(watch: Entry) -> None:
    watch.store.run(
        "DELETE FROM {matches} AS own WHERE NOT EXISTS (FROM {balls} AS ball WHERE ball.match = own.match)",
        matches=watch.table("matches"),
        balls=watch.table("balls"),
    )


@contextmanager
def _evaluating(graph: TableGraph, watch: Entry, given: dict[str, exp.Query]) -> Iterator[Evaluator]:
    files = watch.semantics, "incremental/strong" if watch.semantics == "strong" else "incremental/balls"
    given = {"matched": rows_of("stored_match"), "arc": rows_of("stored_arc"), **given}
    with (
        graph.dataset.evaluating(programs.program(graph, watch, files)) as outer,
        outer.assuming({name: outer.bind(rows) for name, rows in given.items()}) as evaluator,
    ):
        yield evaluator


def _redo(outer: Evaluator, watch: Entry, due: Source) -> int:
    count = 0
    with outer.assuming({"due": due}) as evaluator:
        for portion in portions(evaluator):
            redone = portion.store("redone", rows_of("redone"))
            watch.store.run(
                """
                INSERT INTO {matches}
                SELECT {last} + row_number() OVER (), pairs
                FROM (SELECT pairs FROM {redone} WHERE pairs IS NOT NULL EXCEPT SELECT pairs FROM {matches});
                INSERT INTO {balls}
                SELECT c, exposed, own.match FROM {redone} LEFT JOIN {matches} AS own USING (pairs)
                """,
                last=last_match(watch),
                redone=sql.table(redone.name),
                matches=watch.table("matches"),
                balls=watch.table("balls"),
            )
            count += redone.rows
            portion.scratch.drop(redone)
    return count
