"""Why a pair is or is not in the answer, where conditions reach beyond an element's own columns.

The question is put again with more and more of its pieces. The first that loses the pair is to blame.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from sqlglot import exp

from simsql._answering import matching
from simsql._answering.question import Question
from simsql._backends.duckdb.dataset import Dataset
from simsql._features.why import wording
from simsql._features.why.findings import Duty, Hop, Support
from simsql._features.why.inquiry import MOST_NAMED
from simsql._features.why.nodes import Nodes
from simsql._features.why.relation import Verdict
from simsql._pattern import printer, references
from simsql._pattern.references import Kind, Reference
from simsql._pattern.shape import Item, Order, Piece, Returning, Scope, Shape
from simsql._support import sql

_SHOWN = (Kind.NODE_COLUMN, Kind.EDGE_COLUMN, Kind.NODE_HAS_LABEL, Kind.NODE_LABELS)
_Row = dict[exp.Expr, str | None]


@dataclass(frozen=True)
class Trial:
    dataset: Dataset
    question: Question
    nodes: Nodes
    u: int
    node: str

    def verdict(self) -> Verdict | None:
        """None if the pair is not in the answer even without the pieces."""
        shape = self.question.shape
        if self._holds(shape):
            return Verdict(True, list(self._evidence(shape, shape.pieces, 1)))
        if not self._holds(replace(shape, pieces=())):
            return None
        # Those of the narrowest scope first, and of those the node's own, as they say the most.
        pieces = sorted(shape.pieces, key=lambda p: (list(Scope).index(p.scope), (self.u,) not in p.places))
        passed = 0
        while passed + 1 < len(pieces) and self._holds(replace(shape, pieces=tuple(pieces[: passed + 1]))):
            passed += 1
        culprit, before = pieces[passed], replace(shape, pieces=tuple(pieces[:passed]))
        text = printer.expression_text(shape, culprit.test)
        if culprit.scope is Scope.NODE and (self.u,) in culprit.places:
            [row] = self._rows(before, self._values([culprit], {self.u}, set()), 1)
            return Verdict(False, [f"  It fails {text}{self._said(row, ': it has ')}."])
        lines = [f"  It is ruled out by {text}. Without that, it would have:"]
        return Verdict(False, [*lines, *self._evidence(before, [culprit], MOST_NAMED)])

    def _holds(self, shape: Shape) -> bool:
        return bool(self._rows(shape, [], 1))

    def _evidence(self, shape: Shape, pieces: Sequence[Piece], most: int) -> Iterator[str]:
        """One embedding; or under a relation, up to `most` bindings of each edge at the pair."""
        edges = [e for e, edge in enumerate(shape.edges) if not edge.is_walk]
        if self.question.is_join:
            ends = [_id(u) for u in range(len(shape.nodes))] + [_type(e) for e in edges]
            [row] = self._rows(
                shape, ends + self._values(pieces, set(range(len(shape.nodes))), set(edges)), 1
            )
            yield from (self._line(e, row, pieces) for e in range(len(shape.edges)))
            return
        for e in edges:
            at = {shape.edges[e].source, shape.edges[e].target}
            if self.u in at:
                wanted = [*map(_id, at), _type(e), *self._values(pieces, at, {e})]
                yield from (self._line(e, row, pieces) for row in self._rows(shape, wanted, most))

    def _values(self, pieces: Sequence[Piece], nodes: set[int], edges: set[int]) -> list[exp.Expr]:
        """The columns, labels and counts that `pieces` read of these elements alone."""
        shape, found = self.question.shape, []
        for part in (part for piece in pieces for part in piece.test.dfs()):
            read, number = references.reference(part), references.subpattern_number(part)
            labels = read and read.kind is Kind.NODE_HAS_LABEL and Reference(Kind.NODE_LABELS, read.at).leaf()
            is_shown = (
                read.kind in _SHOWN if read else number is not None and shape.subpatterns[number].counts
            )
            if is_shown and references.nodes_read(part) <= nodes and references.edges_read(part) <= edges:
                found.append(labels or part.copy())
        return list(dict.fromkeys(found))

    def _line(self, e: int, row: _Row, pieces: Sequence[Piece]) -> str:
        shape = self.question.shape
        edge = shape.edges[e]
        source, target = (str(row[_id(u)]) for u in (edge.source, edge.target))
        if edge.is_walk or not edge.directed:
            label = row.get(_type(e))
            line = "..." if edge.is_walk else f"-[:{printer.quoted(label)}]-" if label else "--"
            hop = f"{wording.plain(source)} {line} {wording.plain(target)}"
        else:
            duty = Duty(0, e, True, edge.source, edge.target)
            hop = wording.walk(Support(duty, source, (Hop(target, row[_type(e)], against=False),)))
        own = {tree: row[tree] for tree in self._values(pieces, {edge.source, edge.target}, {e})}
        return f"  {printer.edge_text(shape, edge)}  {hop}{self._said(own, ', with ')}"

    def _said(self, row: _Row, lead_in: str) -> str:
        shape = self.question.shape
        said = [
            f"{printer.expression_text(shape, tree)} = {wording.shown(value)}" for tree, value in row.items()
        ]
        return lead_in + wording.listed(said) if said else ""

    def _rows(self, shape: Shape, values: list[exp.Expr], most: int) -> list[_Row]:
        """Of the rows of RETURN that hold the pair."""
        is_it = exp.EQ(this=_id(self.u), expression=self.nodes.constant(self.node))
        trees = [is_it, *(sql.cast(value.copy(), "TEXT") for value in values)]
        order = [Order(tree, at, descending=not at) for at, tree in enumerate(trees)]
        if self.question.is_join:  # All of them could be far too many to sort.
            shape, order = self.nodes.pinned(shape, self.u, self.node), []
        items = tuple(Item(f"value {at}", tree) for at, tree in enumerate(trees))
        clause = Returning(items, order=tuple(order), limit=exp.Literal.number(most))
        question = Question(replace(shape, returning=clause), self.question.rules, asked=shape)
        with matching.match(self.dataset, question).reading() as (database, rows):
            return [dict(zip(values, row, strict=True)) for holds, *row in database.rows(rows) if holds]


def _id(u: int) -> exp.Expr:
    return Reference(Kind.NODE_ID, u).leaf()


def _type(e: int) -> exp.Expr:
    return Reference(Kind.EDGE_TYPE, e).leaf()
