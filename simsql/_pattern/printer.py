"""From a `Shape` back to text that parses to the same `Shape`."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from sqlglot import exp
from sqlglot.dialects.duckdb import DuckDB

from simsql._pattern import conditions, label_expressions
from simsql._pattern.references import Kind, Reference, reference, references, subpattern_number
from simsql._pattern.scanner import is_name_character
from simsql._pattern.shape import Edge, Group, Node, Returning, Shape, Subpattern
from simsql._pattern.variables import STARTING_WORDS
from simsql._support import sql

_NOT_LABELS = ("NULL", "TRUE", "FALSE", "UNKNOWN", "DISTINCT", "NOT")
_ENCLOSING = (exp.Array, exp.Struct, exp.Bracket, exp.Comprehension, exp.ColumnDef)


def pattern_text(shape: Shape) -> str:
    """One part per edge. Nodes are introduced in their order, which `tight` depends on."""
    return _Printer(shape).question()


def expression_text(shape: Shape, tree: exp.Expr) -> str:
    """A piece or an item, in the pattern's own names."""
    return _Printer(shape).text(conditions.as_written(tree))


def node_text(node: Node) -> str:
    return _Printer(Shape((replace(node, condition=conditions.as_written(node.condition)),), ())).node(0)


def own_text(node: Node, piece: exp.Expr) -> str:
    """A part of a node's own condition."""
    return _Printer(Shape((node,), ())).text(conditions.as_piece(piece, Kind.NODE_COLUMN, 0), is_own=True)


def edge_text(shape: Shape, edge: Edge) -> str:
    """An edge between the bare names of its ends."""
    source, target = (quoted(shape.nodes[end].name) for end in (edge.source, edge.target))
    return f"({source}){arrow_text(edge)}({target})"


def arrow_text(edge: Edge, *, backwards: bool = False) -> str:
    written = replace(edge, condition=conditions.as_written(edge.condition))
    return _Printer(Shape((Node("_"),), (written,))).arrow(0, backwards=backwards)


def quoted(name: str) -> str:
    if name and all(map(is_name_character, name)) and name.upper() != "WHERE":
        return name
    return _backticked(name)


def _parameter(name: str) -> str:
    return "$" + (name if name.replace("_", "a").isalnum() else _backticked(name))


def _hop_count(end: int | str | None) -> str:
    return "" if end is None else _parameter(end) if isinstance(end, str) else str(end)


def _backticked(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _owner(name: str) -> str:
    return name if name.isidentifier() else _backticked(name)


def _alone(name: str) -> str:
    """A name that is a whole operand must not be taken for a keyword."""
    is_keyword = name.upper() in DuckDB.tokenizer_class.KEYWORDS or name.upper() in STARTING_WORDS
    return _backticked(name) if is_keyword else _owner(name)


class _Printer:
    def __init__(
        self, shape: Shape, outer: "_Printer | None" = None, arguments: Sequence[exp.Expr] = ()
    ) -> None:
        self.shape, self.outer, self.arguments = shape, outer, arguments
        shapes = list(shape.with_inner_shapes())
        taken = {part.name for each in shapes for part in each.elements}
        self.free_names: itertools.filterfalse[str] = (
            outer.free_names
            if outer
            else itertools.filterfalse(taken.__contains__, (f"e{number}" for number in itertools.count(1)))
        )
        # Edges may share a name only where nothing else could read it.
        alone = not (outer or shape.pieces or shape.returning or len(shapes) > 1)
        self.edge_names = [
            edge.name or ("" if not edge.condition else "e" if alone else next(self.free_names))
            for edge in shape.edges
        ]
        self.inline: dict[tuple[bool, int], list[exp.Expr]] = {}
        self.where: list[exp.Expr] = []
        for piece in shape.pieces:
            home = self.home(piece.test)
            (self.inline.setdefault(home, []) if home else self.where).append(piece.test)

    def home(self, test: exp.Expr) -> tuple[bool, int] | None:
        """The element in whose brackets a piece is written, if it is not in the outer WHERE."""
        if label_expressions.is_about_one(test):
            return references(test)[0].of_edge, references(test)[0].at
        for column in test.find_all(exp.Column):
            read = reference(column)
            if read and (
                column.meta.get(conditions.BARE) or (read.of_edge and self.shape.edges[read.at].is_walk)
            ):
                return read.of_edge, read.at
        return None

    def question(self) -> str:
        shape = self.shape
        starts = {edges[0]: edges[-1] + 1 for edges in shape.different_edges if edges}
        clauses: list[tuple[bool, list[str]]] = [(0 in starts, [])]
        introduced = 0

        def mention(number: int) -> str:
            nonlocal introduced
            if number < introduced:
                return f"({quoted(shape.nodes[number].name)})"
            introduced += 1
            return self.node(number)

        for e, edge in enumerate(shape.edges):
            if e and (e in starts or e in starts.values()):
                clauses.append((e in starts, []))
            parts = clauses[-1][1]
            low, high = sorted((edge.source, edge.target))
            backwards = edge.directed and not edge.group and edge.source > edge.target >= introduced
            # Introduce on their own the nodes that this edge would otherwise overtake.
            in_order = backwards or edge.source <= edge.target
            while introduced < (low if in_order and low == high - 1 else high):
                parts.append(mention(introduced))
            left, right = (edge.target, edge.source) if backwards else (edge.source, edge.target)
            parts.append(mention(left) + self.arrow(e, backwards=backwards) + mention(right))
        while introduced < len(shape.nodes):
            clauses[-1][1].append(mention(introduced))
        if () in shape.different_edges and not starts:
            clauses.append((True, [mention(0)]))
        text = " ".join(f"MATCH {'DIFFERENT EDGES ' * differ}{', '.join(parts)}" for differ, parts in clauses)
        text = text if shape.different_edges else text.removeprefix("MATCH ")
        return (
            text + self.condition(self.where) + (self.returning(shape.returning) if shape.returning else "")
        )

    def node(self, u: int) -> str:
        node = self.shape.nodes[u]
        labels, where = self.filler(node, False, u)
        return f"({quoted(node.name)}{labels}{where})"

    def arrow(self, e: int, *, backwards: bool = False) -> str:
        edge = self.shape.edges[e]
        low, high = map(_hop_count, edge.unbound_hops or (edge.min_hops, edge.max_hops))
        if edge.group:
            return f" ({self.group(edge.group)}){{{low},{high}}} "
        hops = "" if not edge.is_walk else f"*{low}" if low == high else f"*{low}..{high}"
        labels, where = self.filler(edge, True, e)
        inside = (self.edge_names[e] and quoted(self.edge_names[e])) + labels + hops + where
        line = f"-[{inside}]-" if inside else "--"
        if not edge.directed:
            return line
        return f"<{line}" if backwards else f"{line}>"

    def filler(self, part: Node | Edge, is_edge: bool, at: int) -> tuple[str, str]:
        """The labels and the WHERE of an element."""
        labels = ["|".join(map(quoted, part.labels))] if part.labels else []
        own = Kind.EDGE_COLUMN if is_edge else Kind.NODE_COLUMN
        tests = [conditions.as_piece(part.condition, own, at)] if part.condition else []
        for test in self.inline.get((is_edge, at), ()):
            if label_expressions.is_about_one(test):
                labels.append(_labels_text(test))
            else:
                tests.append(test)
        if len(labels) > 1:
            labels = [f"({each})" if "|" in each else each for each in labels]
        return ":" * bool(labels) + "&".join(labels), self.condition(tests, is_own=True)

    def condition(self, tests: Sequence[exp.Expr], *, is_own: bool = False) -> str:
        if not tests:
            return ""
        texts = [self.text(test, is_own=is_own) for test in tests]
        loose = [len(tests) > 1 and isinstance(test, exp.Or | exp.Lambda | exp.JSONExtract) for test in tests]
        return " WHERE " + " AND ".join(f"({t})" if wrap else t for t, wrap in zip(texts, loose, strict=True))

    def group(self, group: Group) -> str:
        inner = _Printer(group.shape, self)
        at, seen = 0, {0}
        text = inner.node(0)
        for e, edge in enumerate(group.shape.edges):
            backwards = edge.source != at
            at = edge.source if backwards else edge.target
            text += inner.arrow(e, backwards=backwards)
            text += f"({quoted(group.shape.nodes[at].name)})" if at in seen else inner.node(at)
            seen.add(at)
        return text + inner.condition(inner.where)

    def subpattern(self, subpattern: Subpattern, arguments: Sequence[exp.Expr]) -> str:
        inner = _Printer(subpattern.shape, self, arguments)
        return f"{'COUNT' if subpattern.counts else 'EXISTS'} {{ {inner.question()} }}"

    def returning(self, clause: Returning) -> str:
        items = []
        for item in clause.items:
            text = self.text(item.value)
            is_star = item.name.endswith(".*") and text.endswith(".*")
            items.append(text if is_star or item.name in (text, "") else f"{text} AS {quoted(item.name)}")
        keys = [
            (self.text(key.value) if key.item is None else _alone(clause.items[key.item].name))
            + " DESC" * key.descending
            + " NULLS FIRST" * key.nulls_first
            for key in clause.order
        ]
        text = f" RETURN {'DISTINCT ' * clause.distinct}{', '.join(items)}"
        text += f" ORDER BY {', '.join(keys)}" if keys else ""
        for keyword, count in (("SKIP", clause.skip), ("LIMIT", clause.limit)):
            text += f" {keyword} {self.text(count)}" if count else ""
        return text

    def text(self, tree: exp.Expr, *, is_own: bool = False) -> str:
        def written(node: exp.Expr) -> exp.Expr:
            if (number := subpattern_number(node)) is not None:
                return exp.Var(this=self.subpattern(self.shape.subpatterns[number], node.expressions))
            if not (read := reference(node)):
                return node
            if is_own and node.meta.get(conditions.BARE):
                return exp.Var(this=_alone(read.name))
            return exp.Var(this=self.leaf(read, enclosed=node.find_ancestor(*_ENCLOSING) is not None))

        readable = tree.transform(written)
        # Outside an element's brackets, `//` is refused.
        for division in () if is_own else reversed(list(readable.find_all(exp.IntDiv))):
            call = sql.call("divide", division.this, division.expression)
            readable = call if division is readable else readable
            division.replace(call)
        return sql.render(readable, spend=True)

    def leaf(self, read: Reference, *, enclosed: bool) -> str:
        if read.kind is Kind.PARAMETER:
            return _parameter(read.name)
        if read.kind is Kind.ARGUMENT:
            outer = reference(self.arguments[read.at])
            assert self.outer
            assert outer
            return self.outer.leaf(outer, enclosed=enclosed)
        name = (self.edge_names[read.at] or "e") if read.of_edge else self.shape.nodes[read.at].name
        if read.kind in (Kind.NODE_COLUMN, Kind.EDGE_COLUMN):
            return f"{_owner(name)}.{sql.render(exp.to_identifier(read.name))}"
        if read.kind in (Kind.NODE_HAS_LABEL, Kind.EDGE_HAS_LABEL):
            label = _backticked(read.name) if read.name.upper() in _NOT_LABELS else quoted(read.name)
            return f"{_alone(name)}{' IS ' if enclosed else ':'}{label}"
        if read.kind in (Kind.NODE_STAR, Kind.EDGE_STAR):
            return f"{_owner(name)}.*"
        function = {Kind.NODE_LABELS: "labels", Kind.EDGE_TYPE: "type"}.get(read.kind)
        return f"{function}({_owner(name)})" if function else _alone(name)


def _labels_text(test: exp.Expr) -> str:
    if isinstance(test, exp.Paren):
        inner = _labels_text(test.this)
        return f"({inner})" if isinstance(test.this, exp.Connector) else inner
    if isinstance(test, exp.Not):
        return "!" + _labels_text(test.this)
    if isinstance(test, exp.Connector):
        return ("&" if isinstance(test, exp.And) else "|").join(map(_labels_text, test.flatten(unnest=False)))
    return quoted(test.name)
