"""The order of a join: go on where the rows grow least."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from simsql._plan.ir import Relation
from simsql._support import tuning


@dataclass(frozen=True, eq=False)
class Factor:
    """One side of a join."""

    rows: Relation
    nodes: frozenset[int]
    size: float
    is_read: bool = False
    """Whether anything reads more of it than its nodes."""
    weights: tuple[str, ...] = ()
    """Columns that say how many rows each stands for."""


def ordered(factors: Sequence[Factor], domain: Callable[[int], float]) -> tuple[list[Factor], list[float]]:
    """With the rows to expect after each. `domain` gives the number of data nodes for a pattern node."""
    domains = {u: max(1.0, domain(u)) for factor in factors for u in factor.nodes}
    for factor in factors:
        domains |= {u: max(1.0, min(domains[u], factor.size)) for u in factor.nodes}
    # The smallest start can lead into a product of small tables, so others get a try while that is quick.
    starts = sorted(factors, key=lambda each: (bool(each.nodes), each.size))[
        : max(2, tuning.JOIN_ORDER_MAX_TRIES // len(factors) ** 2)
    ]
    return min((_greedy(start, factors, domains) for start in starts), key=lambda found: sum(found[1]))


def _greedy(
    start: Factor, factors: Sequence[Factor], domains: Mapping[int, float]
) -> tuple[list[Factor], list[float]]:
    order, sizes, placed = [start], [start.size], set(start.nodes)
    pending = [factor for factor in factors if factor is not start]

    def growth(factor: Factor) -> float:
        return factor.size / math.prod(domains[u] for u in factor.nodes & placed)

    while pending:
        factor = min(
            pending, key=lambda each: (bool(each.nodes) and placed.isdisjoint(each.nodes), growth(each))
        )
        sizes.append(min(sizes[-1] * growth(factor), 1e100))
        pending.remove(factor)
        order.append(factor)
        placed |= factor.nodes
    return order, sizes
