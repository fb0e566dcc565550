"""A finished answer, from which results, files and pictures are made."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlglot import exp

from simsql._answering.question import Question
from simsql._backends.duckdb.dataset import Dataset
from simsql._pattern.shape import Reduced, Returning, Shape
from simsql._plan.rule_sql import inputs
from simsql._plan.rule_sql.answers import Answer
from simsql._support import sql
from simsql._support.database import Database, Kept


@dataclass(frozen=True)
class Outcome:
    """A finished answer with the question that it answers."""

    dataset: Dataset
    shape: Shape
    answer: Answer
    kept: Kept
    stats: dict[str, Any]
    given: Question | None = None
    """The question as it was put, where that says more than `shape` and `answer`."""
    unmerged: "Outcome | None" = None
    """The matches that were merged, if a limit chose them. Another search might choose others."""

    @property
    def question(self) -> Question:
        return self.given or Question(self.shape, self.answer.rules, self.answer.options, asked=self.shape)

    def merged(self, question: Question) -> "Outcome":
        """The distinct pairs of these matches, as the answer to `question`."""
        with self.dataset.database.scratch(self.kept.objects) as scratch:
            kept = scratch.keep(sql.query("SELECT DISTINCT u, v FROM $pairs", pairs=self.pairs()))
        stats = {key: value for key, value in self.stats.items() if key != "matches"} | {"rows": kept.rows}
        return Outcome(self.dataset, self.shape, question.answer, kept, stats, question, self)

    @contextmanager
    def reading(self, *, may_join: bool = True) -> Iterator[tuple[Database, exp.Query]]:
        """The connection, and a query for the rows as users see them. See `scratch` for `may_join`."""
        if self.shape.returning:
            rows = _returned(self.shape.returning, self.kept)
        else:
            rows = self.answer.named(sql.table(self.kept.name), [node.name for node in self.shape.nodes])
        with self.dataset.database.scratch(self.kept.objects, may_join=may_join):
            yield self.dataset.database, rows

    def presented(self) -> exp.Query:
        """The rows of `reading`, in SQL whose order holds on Spark too."""
        if self.shape.returning:
            return _returned(self.shape.returning, self.kept)
        written = inputs.written_nodes(Reduced.unchanged(self.shape))
        return self.answer.presented(sql.table(self.kept.name), written)

    def pairs(self) -> exp.Query:
        return self.answer.pairs(sql.table(self.kept.name))


def _returned(clause: Returning, kept: Kept) -> exp.Query:
    """The kept rows have the items as c0, c1… and then the keys of their order as k0, k1…"""
    items = (exp.column(f"c{n}", "kept").as_(sql.name(item.name)) for n, item in enumerate(clause.items))
    rows = exp.select(*items).from_(sql.table(kept.name).as_("kept"), copy=False)
    keys = [
        exp.Ordered(this=exp.column(f"k{n}", "kept"), desc=key.descending, nulls_first=key.nulls_first)
        for n, key in enumerate(clause.order)
    ]
    return rows.order_by(*keys, copy=False) if keys else rows


def served_edges(answer: Answer) -> exp.Query:
    """The rows of `Result.edges`, from the steps of explain/edges."""
    wanted = "match_id, " * answer.numbered + "pattern_edge, pattern_src, pattern_dst, src, dst, label"
    order = "match_id, " * answer.numbered + "pattern_edge, served.src, served.dst, label"
    rows = f"(SELECT DISTINCT {wanted} FROM served) AS served" if answer.options.merge else "served"
    return sql.query(f"SELECT {wanted} FROM {rows} ORDER BY {order}")
