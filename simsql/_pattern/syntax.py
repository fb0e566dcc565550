"""The grammar: from text to clauses, paths and the tokens of expressions. No name is looked up yet."""

import re
from dataclasses import dataclass, field

from sqlglot import exp

from simsql._pattern import label_expressions, refusals
from simsql._pattern.scanner import Scanner
from simsql._pattern.shape import MAX_NESTING, check_size, hop_range_fault, widest_range
from simsql._pattern.tokens import PATH_GOES_ON, Lexer, Token, Tokens, Type

_COUNT = re.compile(r"[0-9]{1,18}(?![0-9])")
_DOUBLE_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')
_GROUP_START = re.compile(r"\(\s*\(")
_IS_BEFORE_LABEL = re.compile(r"(?i:IS)\s+(?!(?i:WHERE|IS)\b)(?=[\w`!(])")

_NEXT_CLAUSE = {"MATCH", "RETURN", "COLUMNS", "WHERE", *refusals.CLAUSES}
_AFTER_WHERE = {"ORDER", "SKIP", "OFFSET", "LIMIT", *_NEXT_CLAUSE}
_AFTER_ITEM = {"AS", *_AFTER_WHERE}
_AFTER_KEY = {"ASC", "ASCENDING", "DESC", "DESCENDING", "NULLS", *_AFTER_WHERE}

Hops = tuple[int | str, int | str | None]
"""The ends of a hop range. Text is the name of a parameter."""


@dataclass
class Element:
    at: int
    name: str = ""
    labels: exp.Expr | None = None
    labels_at: int = 0
    properties: list[tuple[str, Tokens]] = field(default_factory=list)
    where: Tokens = ()


@dataclass
class Step:
    """An edge or a group, and the node after it."""

    edge: Element
    node: Element
    hops: Hops = (1, 1)
    directed: bool = True
    backwards: bool = False
    group: "Query | None" = None


@dataclass
class Path:
    first: Element
    steps: list[Step]


@dataclass
class Clause:
    at: int
    different_edges: bool = False
    paths: list[Path] = field(default_factory=list)
    where: Tokens = ()


@dataclass
class Item:
    tokens: Tokens
    name: str


@dataclass
class Key:
    tokens: Tokens
    descending: bool
    nulls_first: bool


@dataclass
class Return:
    at: int
    distinct: bool
    items: list[Item]
    order: list[Key] = field(default_factory=list)
    skip: Tokens = ()
    limit: Tokens = ()


@dataclass
class Query:
    clauses: list[Clause]
    returning: Return | None = None
    counts: bool = False
    """For a sub-pattern."""


class Reader:
    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner
        self.variables: set[str] = set()
        self.depth = 0
        self.step_count = 0

    def whole(self) -> Query:
        query = self.query()
        if not self.scanner.at_end():
            refusals.check(self.scanner)
            self.scanner.expected("the end of the question")
        return query

    def query(self) -> Query:
        scanner = self.scanner
        clauses: list[Clause] = []
        while not self.at_last_clause():
            if scanner.take_keyword("MATCH") or not clauses or clauses[-1].where:
                clauses.append(Clause(scanner.next_position(), self.match_mode()))
            refusals.check(scanner)
            clauses[-1].paths.append(self.path())
            if scanner.take_keyword("WHERE"):
                clauses[-1].where = self.expression(_AFTER_WHERE)
                if scanner.sees(","):
                    scanner.fail("join conditions with AND, and put all paths before WHERE or after a MATCH")
                if scanner.sees_keyword("WHERE"):
                    scanner.fail("this clause has a WHERE already; join conditions with AND")
            separated = scanner.take(",") or scanner.take(";") or scanner.on_new_line()
            if not (separated or self.at_last_clause() or scanner.sees_keyword("MATCH")):
                refusals.check(scanner)
                scanner.expected("an edge such as '-->', a comma or a new line")
        if not clauses and not scanner.at_end():
            scanner.expected("'(' to start a node")
        return Query(clauses, self.returning())

    def at_last_clause(self) -> bool:
        scanner = self.scanner
        return scanner.at_end() or scanner.sees_keyword("RETURN", "COLUMNS") or scanner.sees("}")

    def match_mode(self) -> bool:
        """Whether the clause's edges must differ."""
        if self.scanner.take_keyword("REPEATABLE"):
            self.scanner.expect_keyword("ELEMENTS")
        elif self.scanner.take_keyword("DIFFERENT"):
            self.scanner.expect_keyword("EDGES", "RELATIONSHIPS")
            return True
        return False

    def expression(self, ends: set[str] | None = None) -> Tokens:
        """An element's own, unless words that end it are given."""
        return Lexer(self.scanner, self.subpattern, is_own=ends is None, ends=ends or ()).read()

    def subpattern(self, keyword: str) -> Query:
        self.descend()
        if keyword:
            self.scanner.expect("{", "'{'")
            query = self.query()
            self.scanner.expect("}", f"'}}' to close {keyword}")
            query.counts = keyword == "COUNT"
        else:
            query = Query([Clause(self.scanner.next_position(), paths=[self.path(in_expression=True)])])
        self.depth -= 1
        return query

    def descend(self) -> None:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.scanner.fail(
                f"sub-patterns and groups may be nested {MAX_NESTING} deep at most; simplify it"
            )

    def path(self, *, in_expression: bool = False) -> Path:
        scanner = self.scanner
        path = Path(Element(scanner.next_position()) if self.sees_group() else self.node(), [])
        while self.sees_group() or (
            scanner.sees("-", "<") and not (in_expression and self.path_is_over(path))
        ):
            path.steps.append(self.group() if self.sees_group() else self.edge())
            self.step_count += 1
            check_size(0, self.step_count)
        return path

    def path_is_over(self, path: Path) -> bool:
        """In an expression, a comment or a comparison may follow a path."""
        return bool(path.steps) and not PATH_GOES_ON.match(self.scanner.text, self.scanner.at)

    def sees_group(self) -> bool:
        return bool(_GROUP_START.match(self.scanner.text, self.scanner.next_position()))

    def node(self) -> Element:
        self.scanner.expect("(", "'(' to start a node")
        node = self.head()
        self.conditions(node)
        has_more = node.labels or node.properties or node.where
        if (
            node.where
            and not self.scanner.sees(")")
            and any(each in self.since(node) for each in (")--", "<--"))
        ):
            self.scanner.fail("inside a node '--' starts a comment; write a path as EXISTS { … }", node.at)
        self.scanner.expect(")", "')' to close the node" if has_more else "':', WHERE, '{' or ')'")
        return node

    def since(self, element: Element) -> str:
        return self.scanner.text[element.at : self.scanner.at]

    def head(self) -> Element:
        scanner = self.scanner
        element = Element(scanner.next_position())
        if not (scanner.sees_keyword("WHERE") or _IS_BEFORE_LABEL.match(scanner.text, element.at)):
            element.name = scanner.take_name() or ""
            self.variables.add(element.name)
        element.labels_at = scanner.next_position()
        if scanner.take(":") or scanner.take_keyword("IS"):
            element.labels = label_expressions.read(scanner)
        return element

    def conditions(self, element: Element) -> None:
        """`{key: value, …}` and `WHERE …`."""
        scanner = self.scanner
        if scanner.sees("$"):
            scanner.fail("a parameter is one value, so name its column, as in {name: $name}")
        if scanner.take("{"):
            while not scanner.take("}"):
                if element.properties:
                    scanner.expect(",", "',' or '}'")
                element.properties.append(self.property())
        if scanner.take_keyword("WHERE"):
            element.where = self.expression()

    def property(self) -> tuple[str, Tokens]:
        scanner = self.scanner
        key = scanner.take_name() or scanner.expected("a column name")
        scanner.expect(":", "':' after the column name")
        # In a property map, as in Cypher, double quotes hold text.
        if text := scanner.take_match(_DOUBLE_QUOTED):
            return key, [
                Token(Type.TREE, "", text.start(), value=exp.Literal.string(text[1].replace('""', '"')))
            ]
        return key, self.expression()

    def edge(self) -> Step:
        scanner = self.scanner
        start = scanner.next_position()
        backwards = scanner.take("<")
        scanner.expect("-", "'-' after '<'")
        edge, hops = Element(start), None
        if scanner.take("["):
            edge = self.head()
            hops = self.star_range()
            self.conditions(edge)
            scanner.expect("]", "']' to close the edge")
            scanner.expect("-", "'-' or '->' after ']'")
        else:
            scanner.take("-")
        forwards = scanner.take(">")
        if forwards and backwards:
            scanner.fail("an edge has one arrowhead; write '--' for either direction, or two edges", start)
        if hops and scanner.sees("{", "+", "*"):
            scanner.fail("this edge has a hop range already; remove one")
        hops = hops or self.quantifier() or (1, 1)
        node = Element(scanner.next_position()) if self.sees_group() else self.node()
        return Step(edge, node, hops, forwards or backwards, backwards)

    def group(self) -> Step:
        scanner = self.scanner
        start = scanner.next_position()
        self.descend()
        scanner.take("(")
        clause = Clause(start, paths=[self.path()])
        if not clause.paths[0].steps:
            scanner.fail("a group repeats a path, so it needs an edge, as in ((x)-->(y)){1,3}", start)
        if scanner.take_keyword("WHERE"):
            clause.where = self.expression(_AFTER_WHERE)
        scanner.expect(")", "')' to close the group")
        self.depth -= 1
        hops = self.quantifier() or (1, 1)
        has_node = scanner.sees("(") and not self.sees_group()
        node = self.node() if has_node else Element(scanner.next_position())
        return Step(Element(start), node, hops, group=Query([clause]))

    def star_range(self) -> Hops | None:
        """`*`, `*2`, `*2..`, `*..3` or `*1..3`."""
        start = self.scanner.next_position()
        if not self.scanner.take("*"):
            return None
        low = self.count()
        high = self.count() if self.scanner.take("..") else low
        if self.scanner.sees("-", ",", ".") and not self.scanner.sees("->"):
            self.scanner.expected("a hop range such as *1..3, and then ']'")
        return self.checked(1 if low is None else low, high, start)

    def quantifier(self) -> Hops | None:
        """`+`, `*`, `{2}`, `{2,}`, `{,3}` or `{1,3}`."""
        scanner = self.scanner
        start = scanner.next_position()
        if scanner.take("+"):
            return 1, None
        if scanner.take("*"):
            return 0, None
        if not scanner.take("{"):
            return None
        low = self.count()
        if low is None and not scanner.sees(","):
            scanner.expected("a hop range such as {1,3}")
        high = self.count() if scanner.take(",") else low
        scanner.expect("}", "a hop range such as {1,3}")
        return self.checked(low or 0, high, start)

    def count(self) -> int | str | None:
        if self.scanner.take("$"):
            return self.scanner.take_name() or self.scanner.expected("the name of a parameter")
        digits = self.scanner.take_match(_COUNT)
        return int(digits[0]) if digits else None

    def checked(self, low: int | str, high: int | str | None, position: int) -> Hops:
        if fault := hop_range_fault(*widest_range(low, high)):
            self.scanner.fail(fault, position)
        return low, high

    def returning(self) -> Return | None:
        scanner = self.scanner
        start = scanner.next_position()
        bracketed = scanner.take_keyword("COLUMNS")
        if bracketed:
            scanner.expect("(", "'(' after COLUMNS")
        elif not scanner.take_keyword("RETURN"):
            return None
        clause = Return(start, scanner.take_keyword("DISTINCT"), [self.item()])
        while scanner.take(","):
            clause.items.append(self.item())
        if bracketed:
            scanner.expect(")", "')' to close COLUMNS")
        if scanner.take_keyword("ORDER"):
            scanner.expect_keyword("BY")
            while not clause.order or scanner.take(","):
                clause.order.append(self.key())
        for _ in range(2):  # Cypher skips first, and SQL limits first.
            if not clause.skip and scanner.take_keyword("SKIP", "OFFSET"):
                clause.skip = self.expression(_AFTER_WHERE)
            elif not clause.limit and scanner.take_keyword("LIMIT"):
                clause.limit = self.expression(_AFTER_WHERE)
        scanner.take(";")
        return clause

    def item(self) -> Item:
        scanner = self.scanner
        lexer = Lexer(scanner, self.subpattern, is_own=False, ends=_AFTER_ITEM)
        tokens = lexer.read()
        if not scanner.take_keyword("AS"):
            is_one_name = len(tokens) == 1 and tokens[0].is_name
            return Item(tokens, tokens[0].text if is_one_name else scanner.text[tokens[0].at : lexer.end])
        quoted = scanner.take_match(_DOUBLE_QUOTED)
        name = quoted[1].replace('""', '"') if quoted else scanner.take_name()
        return Item(tokens, name or scanner.expected("a name after AS"))

    def key(self) -> Key:
        scanner = self.scanner
        tokens = self.expression(_AFTER_KEY)
        descending = scanner.sees_keyword("DESC", "DESCENDING")
        scanner.take_keyword("ASC", "ASCENDING", "DESC", "DESCENDING")
        nulls_first = False
        if scanner.take_keyword("NULLS"):
            nulls_first = scanner.sees_keyword("FIRST")
            scanner.expect_keyword("FIRST", "LAST")
        return Key(tokens, descending, nulls_first)
