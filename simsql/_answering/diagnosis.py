"""Why an answer is empty, in the user's own names.

Ever larger parts of the question are put to the graph: its nodes, its edges, its semantics, and then its
conditions over several edges. The reason is the first that has no match. So it is true whatever plan or engine
found the answer.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from typing import Protocol

from sqlglot import exp

from simsql._answering.question import Question
from simsql._answering.semantics import relation_behind
from simsql._backends.steps import StepEvaluator
from simsql._pattern import conditions, printer, references
from simsql._pattern.parts import part_of
from simsql._pattern.references import Kind
from simsql._pattern.shape import Edge, Node, Reduced, Scope, Shape
from simsql._plan.catalog import Catalog
from simsql._plan.faster_forms import faster_forms
from simsql._plan.rule_sql.answers import Options
from simsql._plan.rule_sql.program import Program
from simsql._rules import library, standard
from simsql._rules.model import Rules
from simsql._support import sql
from simsql._support.errors import SimsqlError, did_you_mean
from simsql._support.terminal import shortened

_MOST_LABELS_COMPARED = 20_000
_MOST_EDGES_NAMED = 4
_LONGEST_QUOTE = 300
_NEAR_MISSES = {"simulation": "partial", "dual": "partial_dual"}
_ASKS_MORE = {
    **dict.fromkeys(("strong", "strict", "tight"), "a match must lie as close together as the pattern does"),
    "homomorphism": "each pattern node stands for one node, so a cycle must close exactly",
    "isomorphism": "each pattern node needs a node of its own",
}


class Probe(Protocol):
    """The graph, on the engine that found the answer."""

    def has_rows(self, question: Question) -> bool: ...

    def evaluating(self, program: Callable[[Catalog], Program]) -> AbstractContextManager[StepEvaluator]: ...


def reason(probe: Probe, question: Question) -> str:
    """For a `question` that is fitted to the graph, and has no rows there."""
    # A part of the question may reach a row on which a condition fails, though the whole never did.
    with suppress(SimsqlError):
        return _Search(probe, question, _without_symmetry_tests(question)).reason()
    return f"nothing in the graph fits the whole pattern under {question.rules.name}."


def no_candidate(evaluator: StepEvaluator, shape: Shape, u: int) -> str:
    """For a pattern node that no node fits."""
    if missing := next(missing_labels(evaluator, "node", shape.nodes[u].labels), None):
        return missing
    if not _has_any(evaluator, "node"):
        return "the graph is empty."
    return f"no node fits {_quoted(shape, nodes=[u])}."


def missing_labels(evaluator: StepEvaluator, table: str, labels: tuple[str, ...]) -> Iterator[str]:
    """A reason if `table` has rows, and none of them has any of `labels`."""
    if not labels:
        return
    found = sql.query(
        "SELECT label FROM $rows WHERE label IS NOT NULL GROUP BY label "
        "ORDER BY label IN ($wanted) DESC, levenshtein(lower(label), $first), label LIMIT $most",
        rows=sql.table(table),
        wanted=[exp.Literal.string(label) for label in labels],
        first=exp.Literal.string(labels[0].lower()),
        most=exp.Literal.number(_MOST_LABELS_COMPARED),
    )
    known = [label for (label,) in evaluator.fetch(found)]
    if not known and _has_any(evaluator, table):
        fix = "Give a node table with a label column" if table == "node" else "Name their label column"
        flag = "--nodes, --label" if table == "node" else "--edge-label"
        yield f"the {table}s have no labels, so none has the label {labels[0]!r}. {fix} ({flag})."
    elif known and known[0] not in labels:
        nearest = did_you_mean(labels[0], known) or f" The nearest one that occurs is {known[0]!r}."
        yield f"no {table} has the label {' or '.join(map(repr, labels))}.{nearest}"


@dataclass(frozen=True)
class _Search:
    probe: Probe
    question: Question
    shape: Shape

    def reason(self) -> str:
        if found := self._of_options():
            return found
        if found := self._of_nodes() or self._of_edges():
            return found + self._near_misses()
        return self._of_whole_pattern()

    def _matches(self, shape: Shape, rules: Rules | None = None) -> bool:
        """By default under the relation that holds all matches of the question's semantics."""
        rules = rules or relation_behind(self.question.rules)
        options = Options(limit=1 if faster_forms(rules).joins else None)
        return self.probe.has_rows(Question(shape, rules, options, asked=shape))

    def _first_unmatched(self, count: int, part: Callable[[int], Shape], rules: Rules | None = None) -> int:
        """The least n whose `part(n)` has no match, where parts grow with n and the last has none."""
        return bisect_left(range(count - 1), True, key=lambda n: not self._matches(part(n), rules))

    def _tables(self) -> AbstractContextManager[StepEvaluator]:
        """An evaluator in which `node` and `edge` are the graph's."""
        no_pattern = Reduced.unchanged(Shape((Node("any"),), ()))
        return self.probe.evaluating(lambda graph: Program.build(library.built_in("dual"), no_pattern, graph))

    def _of_options(self) -> str | None:
        question, clause = self.question, self.question.shape.returning
        if question.options.min_rank:
            unranked = replace(question, options=replace(question.options, min_rank=None))
            if self.probe.has_rows(unranked):
                return f"no candidate has a rank of {question.options.min_rank} or more."
        if clause and clause.limit and clause.limit.name == "0":
            return "LIMIT 0 asks for no rows."
        if clause and clause.skip and clause.skip.name != "0":
            first_row = replace(clause, order=(), skip=None, limit=exp.Literal.number(1))
            if self.probe.has_rows(replace(question, shape=replace(question.shape, returning=first_row))):
                return f"SKIP {clause.skip.name} passes over every row."
        return None

    def _of_nodes(self) -> str | None:
        shape = self.shape
        # To ask for any node at all would read every edge. The node's own edges will tell as much.
        ends = {end for edge in shape.edges for end in (edge.source, edge.target) if edge.min_hops}
        asked = [
            u
            for u, node in enumerate(shape.nodes)
            if node.labels or node.condition or shape.node_tests(u) or u not in ends
        ]
        if not asked or self._matches(part_of(shape, asked)):
            return None
        u = asked[self._first_unmatched(len(asked), lambda n: part_of(shape, asked[: n + 1]))]
        with self._tables() as tables:
            return no_candidate(tables, shape, u)

    def _of_edges(self) -> str | None:
        shape = self.shape
        is_all = self.question.is_simulation and not shape.turn_tests()
        if not shape.edges or (not is_all and self._matches(part_of(shape, edges=range(len(shape.edges))))):
            return None
        connected = _connected_edges(shape)
        order = [e for edges in connected for e in edges]
        e = order[self._first_unmatched(len(order), lambda n: part_of(shape, edges=order[: n + 1]))]
        earlier = next(edges[: edges.index(e)] for edges in connected if e in edges)
        if not earlier or not self._matches(part_of(shape, edges=[e])):
            return self._of_edge(e)
        others = [_edge_text(shape, f) for f in earlier[-_MOST_EDGES_NAMED:]]
        more = len(earlier) - len(others)
        listed = ", ".join(others) + (f" and {more:,} more of the pattern's edges" if more else "")
        return f"some {_kind(shape.edges[e])}s fit {_edge_text(shape, e)}, but none does so together with {listed}."

    def _of_edge(self, e: int) -> str:
        """For a pattern edge that has no match even by itself."""
        edge, alone = self.shape.edges[e], part_of(self.shape, edges=[e])
        inner = edge.group.shape.elements if edge.group else ()
        with self._tables() as tables:
            if not _has_any(tables, "edge"):
                return "the graph has no edges." if _has_any(tables, "node") else "the graph is empty."
            for each in (edge, *inner):
                for missing in missing_labels(
                    tables, "edge" if isinstance(each, Edge) else "node", each.labels
                ):
                    return missing
        text = _quoted(self.shape, edges=[e])
        if edge.source == edge.target:
            return f"no cycle fits {text}."
        turned = replace(
            alone, edges=(replace(edge, source=alone.edges[0].target, target=alone.edges[0].source),)
        )
        is_backwards = edge.directed and not edge.group and self._matches(turned)
        return f"no {_kind(edge)} fits {text}." + " Some do with the arrow turned round." * is_backwards

    def _of_whole_pattern(self) -> str:
        """For a pattern whose nodes and edges, with their own conditions, have a match."""
        shape, rules = self.shape, self.question.rules
        wide = [piece for piece in shape.pieces if piece.scope in (Scope.TURN, Scope.WHOLE)]
        narrow = [piece for piece in shape.pieces if piece.scope in (Scope.NODE, Scope.EDGE)]

        def with_first(count: int) -> Shape:
            return replace(shape, pieces=(*narrow, *wide[:count]), different_edges=())

        met = self._first_unmatched(len(wide) + 1 + bool(shape.different_edges), with_first, rules)
        if met > len(wide):
            return "every match takes some edge twice, which DIFFERENT EDGES rules out."
        if met:
            tests = " AND ".join(printer.expression_text(shape, piece.test) for piece in wide[:met])
            return f"the pattern has a match, but none that meets {shortened(tests, _LONGEST_QUOTE)}."
        found = f"the pattern has a {relation_behind(rules).name} match"
        if (semantics := standard.semantics_of(rules)) is None:
            return f"{found}, but the rules of {rules.name} leave no row."
        apart = ", apart from its conditions over several edges" * bool(wide)
        where = f", where {_ASKS_MORE[semantics]}" if semantics in _ASKS_MORE else ""
        return f"{found}{apart}, but none under {rules.name}{where}."

    def _near_misses(self) -> str:
        question, shape = self.question, self.question.shape
        can_be_ranked = shape.edges and not (shape.returning or shape.turn_tests())
        ranked = _NEAR_MISSES.get(standard.semantics_of(question.rules) or "")
        if not (ranked and can_be_ranked):
            return ""
        return f" For the nearest misses, ranked, use the semantics {ranked}."


def _without_symmetry_tests(question: Question) -> Shape:
    """The pattern without RETURN, and without the tests such as `a < b` that `unique` has added to it."""
    written = question.asked.pieces if question.unique and question.asked else question.shape.pieces
    pieces = (
        piece
        for piece in question.shape.pieces
        if piece in written or {read.kind for read in references.references(piece.test)} != {Kind.NODE_ID}
    )
    return replace(question.shape, pieces=tuple(pieces), returning=None)


def _connected_edges(shape: Shape) -> list[list[int]]:
    """The edges of each connected part, outwards from a node with a condition, so that few rows are read."""

    def ends(e: int) -> set[int]:
        return {shape.edges[e].source, shape.edges[e].target}

    left, parts = list(range(len(shape.edges))), []
    while left:
        reached = {next((u for e in left for u in ends(e) if shape.nodes[u].condition), min(ends(left[0])))}
        part: list[int] = []
        while (e := next((e for e in left if ends(e) & reached), None)) is not None:
            left.remove(e)
            part.append(e)
            reached |= ends(e)
        parts.append(part)
    return parts


def _has_any(evaluator: StepEvaluator, table: str) -> bool:
    """The ends of edges are nodes too, though the table `node` need not list them."""
    has_rows = evaluator.fetch(sql.query("SELECT 1 AS one FROM $rows LIMIT 1", rows=sql.table(table)))
    return bool(has_rows) or (table == "node" and _has_any(evaluator, "edge"))


def _kind(edge: Edge) -> str:
    return "path" if edge.is_walk else "edge"


def _edge_text(shape: Shape, e: int) -> str:
    written = _as_written(shape)
    return shortened(printer.edge_text(written, written.edges[e]), _LONGEST_QUOTE)


def _quoted(shape: Shape, nodes: Sequence[int] = (), edges: Sequence[int] = ()) -> str:
    return shortened(printer.pattern_text(part_of(_as_written(shape), nodes, edges)), _LONGEST_QUOTE)


def _as_written(shape: Shape) -> Shape:
    """With the user's names for edges, and without the conversions that fitted it to the graph's cells."""
    edges = tuple(replace(edge, name=edge.name or edge.written_name) for edge in shape.edges)
    return replace(shape, edges=edges).rewritten(lambda tree, *_: conditions.as_written(tree))
