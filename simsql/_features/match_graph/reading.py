"""Reading the graph again for the rows of an answer, and for no others."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from sqlglot import exp

from simsql._answering.outcome import Outcome
from simsql._backends.duckdb import progress
from simsql._pattern.shape import Shape
from simsql._plan.catalog import Catalog, IdSpace
from simsql._support import sql
from simsql._support.database import Scratch
from simsql._support.errors import SimsqlError


@dataclass(frozen=True)
class Reading:
    outcome: Outcome
    scratch: Scratch
    purpose: str
    pairs: exp.Query
    """`match_id, u, v`: the answer, or a part of it."""

    @property
    def catalog(self) -> Catalog:
        return self.outcome.dataset.catalog

    def matches_of(self, positions: Iterable[int]) -> exp.Query:
        numbers: list[exp.Expr] = [exp.Literal.number(u + 1) for u in sorted(set(positions))]
        if len(numbers) == len(self.outcome.shape.nodes):
            return self.pairs.select("v", append=False)
        return sql.query("SELECT v FROM $pairs WHERE u IN ($numbers)", pairs=self.pairs, numbers=numbers)

    def counts(self) -> list[int]:
        """How many data nodes match each pattern node; nothing for an empty answer."""
        counting = sql.query("SELECT u, count(DISTINCT v) FROM $pairs GROUP BY u", pairs=self.pairs)
        found = dict(self.scratch.rows(counting, spend=True))
        return [found.get(u + 1, 0) for u in range(len(self.outcome.shape.nodes))] if found else []

    def may_hold(self, space: IdSpace, u: int) -> bool:
        """Whether the pattern node at position `u` may have matches in `space`."""
        return not space.prefix or space.prefix in self._prefixes[u]

    @cached_property
    def _prefixes(self) -> list[set[str]]:
        """Those that occur, and those that labels imply, so that an empty answer has the same columns."""
        tables = self.catalog.node_tables
        keys = (key for table in (*tables, *self.catalog.edge_tables) for key in table.keys)
        known = sorted({key.space.prefix for key in keys} - {""})
        found = [
            {
                t.keys[0].space.prefix
                for t in tables
                if node.labels and t.labels.test(node.labels) is not False
            }
            for node in self.outcome.shape.nodes
        ]
        is_labelled = self.outcome.answer.rules.built_in and all(n.labels for n in self.outcome.shape.nodes)
        if is_labelled and not any("" in prefixes for prefixes in found):
            return found
        tests = [
            sql.template("bool_or(starts_with(v, $prefix))", prefix=exp.Literal.string(p)) for p in known
        ]
        occurring = sql.query("SELECT u, $tests FROM $pairs GROUP BY u", tests=tests, pairs=self.pairs)
        for u, *occurs in self.scratch.rows(occurring, spend=True):
            found[u - 1].update(prefix for prefix, does in zip(known, occurs, strict=True) if does)
        return found


def expect_pairs(shape: Shape, purpose: str) -> None:
    """`purpose` is what users asked for, such as "nodes()"."""
    if shape.returning:
        raise SimsqlError(
            f"{purpose} cannot take a question with RETURN, whose rows are its items and not matched nodes. "
            "Leave out RETURN, or return the columns that you need."
        )


@contextmanager
def reading(outcome: Outcome, purpose: str) -> Iterator[Reading]:
    expect_pairs(outcome.shape, purpose)
    dataset = outcome.dataset.expect_local(purpose)
    with (
        dataset.database.scratch({**dataset.catalog.objects, **outcome.kept.objects}) as scratch,
        progress.shown(progress.Log("reading the matched rows")),
    ):
        yield Reading(outcome, scratch, purpose, outcome.pairs())
