"""Seeded random graphs, as queries."""

import math
from dataclasses import dataclass

from sqlglot import exp

from simsql._support import sql

# In [0, 1), and the same for a row whatever the number of threads.
_UNIFORM = "(hash(xor(CAST(range AS UBIGINT), hash($stream))) >> 11) / 9007199254740992"


@dataclass(frozen=True)
class RandomGraph:
    """Nodes 0, 1, 2… with labels L0, L1, L2…, and edges drawn independently, so a few may repeat."""

    node_count: int
    edge_count: int
    label_count: int
    seed: int
    skewed: bool
    """Whether the k-th busiest node has a degree in proportion to 1/√k. Otherwise all are alike."""

    def nodes(self) -> exp.Query:
        return sql.query(
            "SELECT range AS id, 'L' || CAST(floor($labels * $draw) AS BIGINT) AS label FROM range($nodes)",
            labels=exp.Literal.number(self.label_count),
            draw=self._draw(0),
            nodes=exp.Literal.number(self.node_count),
        )

    def edges(self) -> exp.Query:
        return sql.query(
            "SELECT $src AS src, $dst AS dst FROM range($edges)",
            src=self._end(1),
            dst=self._end(2),
            edges=exp.Literal.number(self.edge_count),
        )

    def _draw(self, stream: int) -> exp.Expr:
        return exp.paren(
            sql.template(_UNIFORM, stream=sql.cast(exp.convert(3 * self.seed + stream), "BIGINT"))
        )

    def _end(self, stream: int) -> exp.Expr:
        # A stride with no factor in common with the count is a permutation: it spreads hubs over the ids.
        stride = int(self.node_count * 0.618) | 1
        while math.gcd(stride, self.node_count) != 1:
            stride += 2
        return sql.template(
            "CAST(floor($nodes * pow($draw, $power)) AS BIGINT) * $stride % $nodes",
            nodes=exp.Literal.number(self.node_count),
            draw=self._draw(stream),
            power=exp.Literal.number(2 if self.skewed else 1),
            stride=exp.Literal.number(stride),
        )


@dataclass(frozen=True)
class Chain:
    """A path labelled A, B, A, B…: against `(a:A)-->(b:B)-->(a)`, each node falls only after its neighbour."""

    node_count: int

    def nodes(self) -> exp.Query:
        count = exp.Literal.number(self.node_count)
        return sql.query(
            "SELECT range AS id, if(range % 2 = 0, 'A', 'B') AS label FROM range($count)", count=count
        )

    def edges(self) -> exp.Query:
        count = exp.Literal.number(self.node_count - 1)
        return sql.query("SELECT range AS src, range + 1 AS dst FROM range($count)", count=count)
