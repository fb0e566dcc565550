"""The variables of a pattern, and what the names in its expressions stand for."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

from sqlglot import exp

from simsql._pattern import conditions, spellings
from simsql._pattern import tokens as lexing
from simsql._pattern.expressions import Builder
from simsql._pattern.references import Kind, Reference, reference, substituted
from simsql._pattern.scanner import Scanner
from simsql._pattern.shape import Edge, Item
from simsql._pattern.syntax import Query
from simsql._pattern.tokens import Token, Tokens, Type
from simsql._support.errors import did_you_mean

# Never a variable without quotes, as an expression may start with them.
STARTING_WORDS = {
    *("NOT", "CASE", "WHEN", "NULL", "TRUE", "FALSE"),
    *("INTERVAL", "DISTINCT", "LAMBDA", "DATE", "TIME", "TIMESTAMP", "ARRAY"),
}


class Own(NamedTuple):
    """The element in whose brackets an expression stands."""

    is_edge: bool
    at: int
    name: str


@dataclass
class PatternText:
    """What all the patterns in one text share."""

    scanner: Scanner
    taken: set[str]
    """Every variable, at any depth."""
    not_columns: frozenset[tuple[bool, str]]
    """(is_edge, name) for bare names that the graph has no such column for."""
    parameters: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)

    def fresh(self, prefix: str) -> str:
        number = 1
        while (name := f"{prefix}{number}") in self.taken:
            number += 1
        self.taken.add(name)
        return name


@dataclass
class Variables:
    source: PatternText
    edge_list: list[Edge]
    subpattern: Callable[[Query], exp.Expr]
    outer: "Variables | None" = None
    """Of the pattern around a sub-pattern."""
    hidden: "Variables | None" = None
    """Of the pattern around a group."""
    nodes: dict[str, int] = field(default_factory=dict)
    edges: dict[str, list[int]] = field(default_factory=dict)
    arguments: list[Reference] = field(default_factory=list)
    """What a sub-pattern reads of `outer`."""
    own: Own | None = None
    items: tuple[Item, ...] = ()
    """Those that ORDER BY may name."""

    def sees(self, name: str) -> bool:
        return name in self.nodes or name in self.edges or bool(self.outer and self.outer.sees(name))

    def tree(self, tokens: Tokens, *, may_aggregate: bool = False) -> tuple[exp.Expr, bool]:
        """The tree of an expression, and whether it aggregates."""
        prepared = spellings.as_duckdb(self._prepared(tokens))
        tree, aggregates = Builder(self.source.scanner, self._resolve, may_aggregate).build(prepared)
        for column in tree.find_all(exp.Column):
            if _is_row(column, self) and not _may_be_row(column, self):
                self.fail(
                    "an edge variable alone can only be counted, or compared with another by = or <>; "
                    "name a column, as in x.amount, x.* or type(x)",
                    tokens[0],
                )
        return tree, aggregates

    def fail(self, problem: str, token: Token) -> NoReturn:
        self.source.scanner.fail(problem, token.at)

    def _prepared(self, tokens: Tokens) -> list[Token]:
        """With trees for all that DuckDB would not know, and variables in quotes, as they may be keywords."""
        result: list[Token] = []
        keys = [*(token.key for token in tokens), "", "", ""]
        place = 0
        while place < len(tokens):
            token, length = tokens[place], 1
            is_field = keys[place - 1] == "."
            is_call = keys[place + 1 : place + 4 : 2] == ["(", ")"] and not is_field
            if token.type is Type.PARAMETER:
                self.source.parameters.add(token.text)
                token = _tree(token, Reference(Kind.PARAMETER, 0, token.text).leaf())
            elif token.type is Type.SUBPATTERN:
                if keys[place - 2 : place] == ["SIZE", "("]:
                    self.fail("to count a path, write COUNT { a pattern } in place of size(…)", token)
                token = _tree(token, self.subpattern(token.value))
            elif keys[place] == "EXISTS" and is_call and tokens[place + 2].type is Type.SUBPATTERN:
                token, length = _tree(token, self.subpattern(tokens[place + 2].value)), 4
            elif token.type is Type.LABEL_TEST:
                token = _tree(token, self._label_test(token))
            elif keys[place] in ("TYPE", "LABELS") and is_call:
                token, length = _tree(token, self._labels_of(token, tokens[place + 2])), 4
            elif token.type is Type.WORD and not is_field and self.sees(token.text):
                alone = self.own is None and keys[place + 1] != "(" and keys[place - 1] != "::"
                if keys[place + 1] == "." or (alone and _is_operand(tokens, place)):
                    token = token._replace(type=Type.QUOTED)
            result.append(token)
            place += length
        return result

    def _label_test(self, token: Token) -> exp.Expr:
        kinds = Kind.NODE_HAS_LABEL, Kind.EDGE_HAS_LABEL
        return substituted(token.value, lambda label: self.read(token, *kinds, label.name).leaf())

    def _labels_of(self, function: Token, variable: Token) -> exp.Expr:
        if function.key == "TYPE":
            return self.read(variable, None, Kind.EDGE_TYPE).leaf()
        return self.read(variable, Kind.NODE_LABELS, None).leaf()

    def _resolve(self, path: Tokens) -> tuple[exp.Expr, int]:
        first = path[0]
        if len(path) > 1:
            return self.read(first, Kind.NODE_COLUMN, Kind.EDGE_COLUMN, path[1].text).leaf(), 2
        for item in self.items:
            if item.name == first.text or (
                item.name.lower() == first.text.lower() and not self.sees(first.text)
            ):
                return item.value.copy(), 1
        if self.own and (self.own.is_edge, first.text) not in self.source.not_columns:
            column = Reference(
                Kind.EDGE_COLUMN if self.own.is_edge else Kind.NODE_COLUMN, self.own.at, first.text
            )
            leaf = column.leaf()
            if self.sees(first.text):
                leaf.meta[conditions.BARE] = True
            return leaf, 1
        return self.read(first, Kind.NODE_ID, Kind.EDGE_ROW).leaf(), 1

    def read(self, variable: Token, of_node: Kind | None, of_edge: Kind | None, name: str = "") -> Reference:
        """The reference of the one kind or the other, as `variable` names a node or an edge."""
        is_here = variable.text in self.nodes or variable.text in self.edges
        if self.outer and not is_here and self.outer.sees(variable.text):
            return self.argument(self.outer.read(variable, of_node, of_edge, name))
        is_edge, at = self._element(variable, is_bare=of_node is Kind.NODE_ID)
        kind = of_edge if is_edge else of_node
        if kind is None:
            wanted = "type(x) takes an edge variable, and labels(a) a node variable"
            self.fail(f"{variable.text} is {'an edge' if is_edge else 'a node'}; {wanted}", variable)
        return Reference(kind, at, name)

    def argument(self, outer: Reference) -> Reference:
        if outer not in self.arguments:
            self.arguments.append(outer)
        return Reference(Kind.ARGUMENT, self.arguments.index(outer), outer.name)

    def origin(self, read: Reference) -> Reference:
        """What an argument stands for, in whichever pattern around this one."""
        return (
            self.outer.origin(self.arguments[read.at]) if self.outer and read.kind is Kind.ARGUMENT else read
        )

    def _element(self, variable: Token, *, is_bare: bool) -> tuple[bool, int]:
        name = variable.text
        if self.own and self.own.name == name:
            return self.own.is_edge, self.own.at
        edges = self.edges.get(name, [])
        if len(edges) + (name in self.nodes) > 1:
            which = "a node and an edge" if name in self.nodes else "several edges"
            self.fail(f"{name} names {which}; give each a name of its own", variable)
        if edges and self.edge_list[edges[0]].is_walk:
            self.fail(
                f"{name} is a hop range, not one edge; test each hop inside it, as in -[x*1..3 WHERE x.t > 0]->",
                variable,
            )
        if edges or name in self.nodes:
            return bool(edges), edges[0] if edges else self.nodes[name]
        if self._is_hidden(name):
            self.fail(f"a group sees only its own variables, and {name} is outside it", variable)
        if name in self.source.taken:
            self.fail(f"{name} belongs to a group or a sub-pattern, and is unseen outside it", variable)
        known = [*self.nodes, *self.edges, *(item.name for item in self.items)]
        hint = " Write a column as variable.column, and text in single quotes." if is_bare else ""
        self.fail(f"{name} is not a variable of the pattern.{did_you_mean(name, known) or hint}", variable)

    def _is_hidden(self, name: str) -> bool:
        around = self.hidden or self.outer
        return bool(around and (around.sees(name) or around._is_hidden(name)))


def _tree(token: Token, value: exp.Expr) -> Token:
    return token._replace(type=Type.TREE, value=value)


def _is_operand(tokens: Tokens, place: int) -> bool:
    return lexing.expects_operand(tokens, place) and tokens[place].key not in STARTING_WORDS


def _is_row(node: exp.Expr, variables: Variables) -> bool:
    read = reference(node.unnest()) if isinstance(node, exp.Column | exp.Paren) else None
    return read is not None and variables.origin(read).kind is Kind.EDGE_ROW


def _may_be_row(column: exp.Expr, variables: Variables) -> bool:
    user = column.parent
    while isinstance(user, exp.Paren | exp.Distinct):
        user = user.parent
    if isinstance(user, exp.EQ | exp.NEQ):
        return _is_row(user.left, variables) and _is_row(user.right, variables)
    return isinstance(user, exp.Count) or (
        isinstance(user, exp.Anonymous) and user.name.startswith("simsql_")
    )
