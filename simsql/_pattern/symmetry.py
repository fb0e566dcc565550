"""`unique`: conditions such as `a < b`, which just one of each set of symmetric embeddings meets.

After Grochow and Kellis, "Network Motif Discovery Using Subgraph Enumeration and Symmetry-Breaking": each
node in turn is made the least of those that a symmetry can swap it with, and is then held in place.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from sqlglot import exp

from simsql._pattern import canonical, scopes
from simsql._pattern.references import Kind, Reference, edges_read, nodes_read
from simsql._pattern.shape import Edge, Shape
from simsql._support.errors import SimsqlError

_MOST_STEPS = 2_000_000

# The elements are the nodes, then the edges, then the DIFFERENT EDGES clauses.
Renaming = Mapping[int, int] | range


@dataclass(frozen=True)
class _Fact:
    elements: frozenset[int]
    key: Callable[[Renaming], str]


def without_symmetric_matches(shape: Shape) -> Shape:
    search, pieces = _Search(shape), []
    for u in range(len(shape.nodes)):
        for w in range(u + 1, len(shape.nodes)):
            if search.can_swap(u, w):
                less = exp.LT(
                    this=Reference(Kind.NODE_ID, u).leaf(), expression=Reference(Kind.NODE_ID, w).leaf()
                )
                pieces.append(scopes.placed(less, len(shape.nodes), shape.edges))
    return replace(shape, pieces=(*shape.pieces, *pieces))


class _Search:
    def __init__(self, shape: Shape) -> None:
        self.colours = [f"node {canonical.demand(node)}" for node in shape.nodes]
        self.colours += [f"edge {canonical.demand(edge)}" for edge in shape.edges]
        self.colours += ["clause"] * len(shape.different_edges)
        facts = list(_facts(shape))
        self.true = {fact.key(range(len(self.colours))) for fact in facts}
        self.about: dict[int, list[_Fact]] = defaultdict(list)
        for fact in facts:
            for element in fact.elements:
                self.about[element].append(fact)
        self.neighbours = {x: {y for fact in self.about[x] for y in fact.elements} - {x} for x in self.about}
        self.steps = 0
        self._refine()

    def _refine(self) -> None:
        """Tell elements apart by their surroundings, so that the search seldom has to turn back."""
        while True:
            around = [
                (colour, *sorted(Counter(self.colours[y] for y in self.neighbours.get(x, ())).items()))
                for x, colour in enumerate(self.colours)
            ]
            numbers = {each: str(number) for number, each in enumerate(dict.fromkeys(around))}
            if len(numbers) == len(set(self.colours)):
                return
            self.colours = [numbers[each] for each in around]

    def can_swap(self, u: int, w: int) -> bool:
        """Whether a symmetry takes `u` to `w`, and moves no earlier node."""
        if self.colours[u] != self.colours[w]:
            return False
        mapped = {x: x for x in range(u)}
        order = self._outwards_from(u)
        choices: list[Iterator[int]] = [iter([w])]
        while choices:
            x = order[len(choices) - 1]
            mapped.pop(x, None)
            if not any(self._fits(mapped, x, y) for y in choices[-1]):
                choices.pop()
            elif len(choices) == len(order):
                return True
            else:
                choices.append(self._images(mapped, order[len(choices)]))
        return False

    def _outwards_from(self, u: int) -> list[int]:
        order, seen = [], set(range(u))
        for start in range(u, len(self.colours)):
            pending = [start] * (start not in seen)
            seen.add(start)
            for x in pending:
                order.append(x)
                pending += sorted(self.neighbours.get(x, set()) - seen)
                seen.update(pending[-len(self.neighbours.get(x, ())) :])
        return order

    def _images(self, mapped: dict[int, int], x: int) -> Iterator[int]:
        beside = next((y for y in self.neighbours.get(x, ()) if y in mapped), None)
        near = range(len(self.colours)) if beside is None else self.neighbours[mapped[beside]]
        used = set(mapped.values())
        return iter(
            sorted((y for y in near if self.colours[y] == self.colours[x] and y not in used), key=x.__ne__)
        )

    def _fits(self, mapped: dict[int, int], x: int, y: int) -> bool:
        self.steps += 1
        if self.steps > _MOST_STEPS:
            raise SimsqlError("the pattern has too many symmetries for unique. Order its nodes, as in a < b.")
        mapped[x] = y
        if all(fact.key(mapped) in self.true for fact in self.about[x] if fact.elements <= mapped.keys()):
            return True
        del mapped[x]
        return False


def _facts(shape: Shape) -> Iterator[_Fact]:
    first_edge, first_clause = len(shape.nodes), len(shape.nodes) + len(shape.edges)

    def ends(e: int, edge: Edge) -> _Fact:
        order = list if edge.directed else sorted
        return _Fact(
            frozenset((e, edge.source, edge.target)),
            lambda to: f"{to[e]} {order((to[edge.source], to[edge.target]))}",
        )

    def member(e: int, clause: int) -> _Fact:
        return _Fact(frozenset((e, clause)), lambda to: f"{to[e]} in {to[clause]}")

    def holds(test: exp.Expr) -> _Fact:
        def key(to: Renaming) -> str:
            return canonical.key(test, shape, lambda read: str(to[read.at + first_edge * read.of_edge]))

        return _Fact(nodes_read(test) | {first_edge + e for e in edges_read(test)}, key)

    yield from (ends(e, edge) for e, edge in enumerate(shape.edges, first_edge))
    for clause, edges in enumerate(shape.different_edges, first_clause):
        yield from (member(first_edge + e, clause) for e in edges)
    yield from (holds(piece.test) for piece in shape.pieces)
