"""The single questions that `why` puts to rules/explain/evidence.sql."""

from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property

from sqlglot import exp

from simsql._backends.duckdb.evaluator import Evaluator
from simsql._features.why import falls
from simsql._features.why.findings import Duty, Hop, Miss, Profile, Support
from simsql._features.why.nodes import Nodes
from simsql._pattern.shape import Shape
from simsql._support import sql

MOST_NAMED = 3


@dataclass(frozen=True)
class Inquiry:
    evaluator: Evaluator
    """One that has been given a `result`."""
    shape: Shape
    nodes: Nodes

    @cached_property
    def duties(self) -> dict[int, Duty]:
        return falls.duties(self.evaluator)

    def stands(self, u: int, node: str) -> bool | None:
        """Whether a candidate never fell; None if `node` is no candidate."""
        found = self.evaluator.fetch(self._about("SELECT round IS NULL FROM result", u, node))
        return found[0][0] if found else None

    def first_emptied(self) -> tuple[int, int, str | None] | None:
        """The pattern node that was first without a match, its number of candidates, and the last to fall."""
        found = self.evaluator.fetch(
            sql.query(
                """
                SELECT p.u - 1, count(v), arg_max(v, (round, v))::TEXT
                FROM pattern_node AS p LEFT JOIN result ON result.u = p.u
                GROUP BY p.u HAVING count(v) = count(round)
                ORDER BY coalesce(max(round), -1), p.u LIMIT 1
                """
            )
        )
        return found[0] if found else None

    def blamed(self, u: int, node: str) -> Duty:
        [(number,)] = self.evaluator.fetch(self._about("SELECT d FROM blame", u, node))
        return self.duties[number]

    def miss(self, duty: Duty, node: str) -> Miss:
        with self._asking(duty, node) as inner:
            [(candidates, others, named)] = inner.fetch(
                sql.query(
                    "SELECT count(*) FILTER (candidate), count(*) FILTER (NOT candidate), "
                    "min_by(v::TEXT, (round, v), $most) FILTER (candidate) FROM far_end",
                    most=exp.Literal.number(MOST_NAMED),
                )
            )
            nearest = sql.query("SELECT v::TEXT FROM near_miss ORDER BY labelled DESC, near_miss.v")
            missed = inner.fetch(nearest.limit(MOST_NAMED)) if others and not candidates else []
        profiles = tuple(self.profile(duty.far, other) for (other,) in missed)
        return Miss(duty, node, candidates, tuple(named or ()), others, profiles)

    def chain_end(self, duty: Duty, node: str) -> tuple[Duty, str, int]:
        """The miss that a run of one-hop misses from this one ends in, and how many steps away it is."""
        with self._asking(duty, node) as inner:
            [(number, last, steps)] = inner.fetch(
                sql.query("SELECT d, v::TEXT, steps FROM descent ORDER BY steps DESC LIMIT 1")
            )
        return self.duties[number], last, steps

    def support(self, duty: Duty, node: str, preferred: Iterable[str]) -> Support | None:
        with self._asking(duty, node, preferred) as inner:
            hops = inner.fetch(
                sql.query("SELECT v::TEXT, arrival.label, arrival.against FROM route ORDER BY arrival.hops")
            )
        return Support(duty, node, tuple(Hop(*hop) for hop in hops)) if hops else None

    def profile(self, u: int, node: str) -> Profile:
        return self.nodes.profile(node, self.shape.nodes[u].condition)

    def _about(self, rows: str, u: int, node: str) -> exp.Query:
        return sql.query(
            f"{rows} WHERE u = $u AND v = $v", u=exp.Literal.number(u + 1), v=self.nodes.constant(node)
        )

    def _asking(
        self, duty: Duty, node: str, preferred: Iterable[str] = ()
    ) -> AbstractContextManager[Evaluator]:
        asked = sql.query(
            "SELECT $d AS d, $v AS v, $preferred AS preferred",
            d=exp.Literal.number(duty.number),
            v=self.nodes.constant(node),
            preferred=exp.Array(expressions=[self.nodes.constant(other) for other in preferred]),
        )
        return self.evaluator.assuming({"asked": asked})
