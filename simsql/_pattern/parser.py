"""From a question's text, such as `(a:X)-[:r*1..3]->(b) WHERE b.age > 30`, to a `Shape`."""

from dataclasses import replace
from functools import lru_cache

from sqlglot import exp

from simsql._pattern import conditions, label_expressions, returning, scopes, syntax
from simsql._pattern import tokens as lexing
from simsql._pattern.expressions import MAX_DEPTH, TOO_DEEP
from simsql._pattern.references import Kind, Reference, has_subpatterns, operand, references, subpattern_call
from simsql._pattern.scanner import Scanner
from simsql._pattern.shape import (
    Edge,
    Group,
    Item,
    Node,
    Piece,
    Returning,
    Scope,
    Shape,
    Subpattern,
    check_size,
    widest_range,
)
from simsql._pattern.tokens import Token, Tokens, Type
from simsql._pattern.variables import Own, PatternText, Variables
from simsql._support import sql
from simsql._support.errors import SimsqlError, warn

MAX_CHARACTERS = 1_000_000

_OWN_KINDS = (Kind.NODE_COLUMN, Kind.EDGE_COLUMN, Kind.PARAMETER)


def parse(text: str, not_columns: frozenset[tuple[bool, str]] = frozenset()) -> Shape:
    """In an element's own condition a bare name is a column, unless `not_columns` has (is_edge, name)."""
    if len(text) > MAX_CHARACTERS:
        raise SimsqlError(f"the pattern is longer than {MAX_CHARACTERS:,} characters, the limit. Shorten it.")
    shape, remarks = _parsed(text.removeprefix("\ufeff"), not_columns)
    warn(*remarks)
    return shape


@lru_cache(maxsize=256)
def _parsed(text: str, not_columns: frozenset[tuple[bool, str]]) -> tuple[Shape, tuple[str, ...]]:
    scanner = Scanner(text)
    if unusable := sql.NOT_IN_TEXT.search(text):
        scanner.fail("this is not text; save the pattern as UTF-8", unusable.start())
    reader = syntax.Reader(scanner)
    query = reader.whole()
    source = PatternText(scanner, reader.variables, not_columns)
    pattern = _Pattern(query, source)
    shape = pattern.shape(returning.resolved(query.returning, pattern.variables) if query.returning else None)
    return replace(shape, parameters=frozenset(source.parameters)), tuple(source.warnings)


class _Pattern:
    """The nodes and edges of one pattern, and its conditions, each in its scope."""

    def __init__(
        self,
        query: syntax.Query,
        source: PatternText,
        outer: Variables | None = None,
        hidden: Variables | None = None,
    ) -> None:
        self.source = source
        self.nodes: list[Node] = []
        self.edges: list[Edge] = []
        self.pieces: list[Piece] = []
        self.subpatterns: list[Subpattern] = []
        self.different: list[tuple[int, ...]] = []
        self.written: list[tuple[Own, syntax.Element]] = []
        self.groups: dict[int, syntax.Query] = {}
        self.variables = Variables(source, self.edges, self.subpattern, outer, hidden)
        for clause in query.clauses:
            self.lay_out(clause)
        self.nodes = [node if node.name else replace(node, name=source.fresh("_")) for node in self.nodes]
        self.fixed_nodes, self.fixed_edges = self.fixed(outer) if outer else ((), ())
        for e, repeated in self.groups.items():
            inner = _Pattern(repeated, source, hidden=self.variables)
            self.edges[e] = replace(self.edges[e], group=Group(inner.shape(), inner.last))
        self.warn_of_shared_names()
        self.add_labels()
        for own, element in self.written:
            self.add_own_conditions(own, element)
        for clause in query.clauses:
            self.add_where(clause.where)

    def lay_out(self, clause: syntax.Clause) -> None:
        first_edge = len(self.edges)
        for path in clause.paths:
            self.last = self.node(path.first)
            for step in path.steps:
                left, self.last = self.last, self.node(step.node)
                self.edge(step, *((self.last, left) if step.backwards else (left, self.last)))
                if clause.different_edges and (step.group or step.hops != (1, 1)):
                    self.source.scanner.fail(
                        "DIFFERENT EDGES cannot take a hop range or a group; put that in a MATCH of its own",
                        step.edge.at,
                    )
        if clause.different_edges:
            self.different.append(tuple(range(first_edge, len(self.edges))))

    def node(self, element: syntax.Element) -> int:
        name = element.name
        u = self.variables.nodes.setdefault(name, len(self.nodes)) if name else len(self.nodes)
        if u == len(self.nodes):
            self.nodes.append(Node(name))
            check_size(len(self.nodes), len(self.edges))
        self.written.append((Own(False, u, name), element))
        return u

    def edge(self, step: syntax.Step, source: int, target: int) -> None:
        e, name = len(self.edges), step.edge.name
        parameters = [end for end in step.hops if isinstance(end, str)]
        self.source.parameters.update(parameters)
        edge = Edge(source, target, (), None, *widest_range(*step.hops), step.directed, written_name=name)
        self.edges.append(replace(edge, unbound_hops=step.hops) if parameters else edge)
        self.written.append((Own(True, e, name), step.edge))
        if name:
            self.variables.edges.setdefault(name, []).append(e)
        if step.group:
            self.groups[e] = step.group

    def fixed(self, outer: Variables) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The nodes and edges that are the outer pattern's. They become the first arguments."""
        places: dict[bool, dict[str, int]] = {False: {}, True: {}}
        for own, element in sorted(self.written, key=lambda each: each[0].is_edge):
            if own.name and outer.sees(own.name) and places[own.is_edge].get(own.name) != own.at:
                variable = Token(Type.WORD, own.name, element.at)
                read = outer.read(variable, Kind.NODE_ID, Kind.EDGE_ROW)
                fits = outer.origin(read).of_edge == own.is_edge and own.name not in places[own.is_edge]
                if not fits or (own.is_edge and self.edges[own.at].is_walk):
                    outer.fail(f"{own.name} is another part of the pattern around this; rename it", variable)
                self.variables.argument(read)
                places[own.is_edge][own.name] = own.at
        return tuple(places[False].values()), tuple(places[True].values())

    def warn_of_shared_names(self) -> None:
        bare = {own.at for own, each in self.written if own.is_edge and not (each.where or each.properties)}
        for name, edges in self.variables.edges.items():
            if len(bare.intersection(edges)) > 1:
                self.source.warnings.append(
                    f"{name} names {len(edges)} edges, which are matched apart and need not be the same. "
                    f"If a label was meant, write [:{name}]."
                )

    def add_labels(self) -> None:
        given: dict[Own, object] = {}
        for own, element in self.written:
            if element.labels is None:
                continue
            asked = frozenset(label_expressions.alternatives(element.labels)) or element.labels
            if own not in given:
                given[own] = asked
                kind = Kind.EDGE_HAS_LABEL if own.is_edge else Kind.NODE_HAS_LABEL
                for test in conditions.conjuncts(label_expressions.about(element.labels, kind, own.at)):
                    self.add(test.copy())
            elif given[own] != asked:
                self.source.scanner.fail(
                    f"{own.name} has other labels already; give them once, as in (a:X|Y) or (a:X&Y)",
                    element.labels_at,
                )

    def add_own_conditions(self, own: Own, element: syntax.Element) -> None:
        self.variables.own = own
        for key, tokens in element.properties:
            value, _ = self.variables.tree(tokens)
            column = Reference(Kind.EDGE_COLUMN if own.is_edge else Kind.NODE_COLUMN, own.at, key).leaf()
            compare = exp.Is if isinstance(value, exp.Null) else exp.EQ
            needs_brackets = isinstance(value, exp.Binary | exp.Predicate | exp.Not)
            self.add(
                compare(this=column, expression=operand(value) if needs_brackets else value), own, tokens
            )
        self.add_where(element.where, own)
        self.variables.own = None

    def add_where(self, tokens: Tokens, own: Own | None = None) -> None:
        parts = lexing.conjuncts(tokens) if tokens else []
        if len(parts) > MAX_DEPTH:
            self.variables.fail(TOO_DEEP, tokens[0])
        for part in parts:
            tree, _ = self.variables.tree(part)
            reads = references(tree)
            if isinstance(tree, exp.Column) and reads and reads[0].kind is Kind.NODE_ID:
                self.variables.fail("a node alone is no condition; compare it, or give it an edge", part[0])
            for test in conditions.conjuncts(tree) if isinstance(tree, exp.And) else [tree]:
                self.add(test.copy() if test.parent else test, own, part)

    def add(self, test: exp.Expr, own: Own | None = None, tokens: Tokens = ()) -> None:
        reads = [read for read in references(test) if read.kind is not Kind.PARAMETER]
        is_plain = all(read.kind in _OWN_KINDS for read in reads) and not has_subpatterns(test)
        if own and is_plain and not reads:
            self.narrow(own.is_edge, own.at, test)
            return
        walks = {read.at for read in reads if read.of_edge and self.edges[read.at].is_walk}
        if walks and not all(read.of_edge and read.at in walks for read in reads):
            self.variables.fail("the condition of a hop range sees one hop, and no other variable", tokens[0])
        piece = scopes.placed(test, len(self.nodes), self.edges)
        is_edge = piece.scope is Scope.EDGE
        elements = {(read.of_edge, read.at) for read in reads}
        if piece.scope in (Scope.NODE, Scope.EDGE) and len(elements) <= 1:
            if is_plain:
                for (at,) in piece.places:
                    self.narrow(is_edge, at, test)
                return
            if (labels := label_expressions.alternatives(test)) and self.label(is_edge, reads[0].at, labels):
                return
        self.pieces.append(piece)

    def narrow(self, is_edge: bool, at: int, test: exp.Expr) -> None:
        both = conditions.all_of(
            [(self.edges if is_edge else self.nodes)[at].condition, conditions.as_own(test)]
        )
        if is_edge:
            self.edges[at] = replace(self.edges[at], condition=both)
        else:
            self.nodes[at] = replace(self.nodes[at], condition=both)

    def label(self, is_edge: bool, at: int, labels: tuple[str, ...]) -> bool:
        """Give an element its labels, unless it has some."""
        if (self.edges if is_edge else self.nodes)[at].labels:
            return False
        if is_edge:
            self.edges[at] = replace(self.edges[at], labels=labels)
        else:
            self.nodes[at] = replace(self.nodes[at], labels=labels)
        return True

    def subpattern(self, query: syntax.Query) -> exp.Expr:
        inner = _Pattern(query, self.source, outer=self.variables)
        returned = None
        if clause := query.returning:
            is_one = clause.distinct and len(clause.items) == 1
            if not (query.counts and is_one) or clause.order or clause.skip or clause.limit:
                self.source.scanner.fail(
                    "in a sub-pattern, RETURN stands only as COUNT { … RETURN DISTINCT one item }", clause.at
                )
            returned = Returning((Item("", inner.variables.tree(clause.items[0].tokens)[0]),), distinct=True)
        shape = inner.shape(returned)
        self.subpatterns.append(Subpattern(shape, inner.fixed_nodes, inner.fixed_edges, query.counts))
        return subpattern_call(len(self.subpatterns) - 1, [read.leaf() for read in inner.variables.arguments])

    def shape(self, returned: Returning | None = None) -> Shape:
        nodes, pieces = tuple(self.nodes), tuple(self.pieces)
        shape = Shape(
            nodes, tuple(self.edges), pieces, tuple(self.subpatterns), tuple(self.different), returned
        )
        # A label expression is written in its edge's brackets, and so needs no name.
        trees = [piece.test for piece in pieces if not label_expressions.is_about_one(piece.test)]
        trees += replace(shape, pieces=()).expressions()
        read = {each.at for tree in trees for each in references(tree) if each.of_edge}.union(
            self.fixed_edges
        )
        for own, _ in self.written:
            if own.is_edge and own.at in read:
                is_unique = len(self.variables.edges.get(own.name, ())) == 1
                name = (
                    own.name
                    if is_unique and own.name not in self.variables.nodes
                    else self.source.fresh("_e")
                )
                self.edges[own.at] = replace(self.edges[own.at], name=name)
        return replace(shape, edges=tuple(self.edges))
