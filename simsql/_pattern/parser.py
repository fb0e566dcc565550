"""From path syntax, such as `(a:X)-[:r*1..3]->(b WHERE b.age > 30)`, to a `Shape`."""

import itertools
import re
from dataclasses import replace

from sqlglot import exp

from simsql._pattern import conditions
from simsql._pattern.scanner import Scanner
from simsql._pattern.shape import Edge, Node, Shape, check_size, hop_range_fault
from simsql._support.errors import SimsqlError

MAX_CHARACTERS = 1_000_000

_COUNT = re.compile(r"[0-9]{1,18}(?![0-9])")
_NUMERIC_LABEL = re.compile(r"-?[0-9]+\.[0-9]+|-[0-9]+")
_UNUSABLE = re.compile("[\0\ud800-\udfff]")

Hops = tuple[int, int | None]


def parse(text: str) -> Shape:
    if len(text) > MAX_CHARACTERS:
        raise SimsqlError(f"the pattern is longer than {MAX_CHARACTERS:,} characters, the limit. Shorten it.")
    return _Parser(text.removeprefix("\ufeff")).pattern()


class _Parser:
    def __init__(self, text: str) -> None:
        self.scanner = Scanner(text)
        self.nodes: list[Node] = []
        self.edges: list[Edge] = []
        self.numbers: dict[str, int] = {}

    def pattern(self) -> Shape:
        scanner = self.scanner
        if unusable := _UNUSABLE.search(scanner.text):
            scanner.fail("this is not text; save the pattern as UTF-8", unusable.start())
        while not scanner.at_end():
            scanner.take_keyword("MATCH")
            self.path()
            if scanner.sees_keyword("WHERE"):
                scanner.fail("a condition goes inside its node or edge, as in (a:X WHERE a.age > 30)")
            if scanner.sees_keyword("RETURN"):
                scanner.fail("a pattern has no RETURN, as every node is reported; remove it")
            if not (scanner.take(",") or scanner.take(";") or scanner.on_new_line() or scanner.at_end()):
                scanner.expected("an edge such as '-->', a comma or a new line")
        free_names = (name for number in itertools.count(1) if (name := f"_{number}") not in self.numbers)
        nodes = (node if node.name else replace(node, name=next(free_names)) for node in self.nodes)
        return Shape(tuple(nodes), tuple(self.edges))

    def path(self) -> None:
        left = self.node()
        while self.scanner.sees("-", "<"):
            edge, backwards = self.edge()
            right = self.node()
            source, target = (right, left) if backwards else (left, right)
            self.edges.append(replace(edge, source=source, target=target))
            check_size(len(self.nodes), len(self.edges))
            left = right

    def node(self) -> int:
        self.scanner.expect("(", "'(' to start a node")
        name = self.variable()
        labels_at = self.scanner.next_position()
        labels = self.labels()
        condition = conditions.read(self.scanner, name)
        self.scanner.expect(")", "')' to close the node" if labels or condition else "':', WHERE, '{' or ')'")
        number = self.numbers.setdefault(name, len(self.nodes)) if name else len(self.nodes)
        if number == len(self.nodes):
            self.nodes.append(Node(name))
            check_size(len(self.nodes), len(self.edges))
        known = self.nodes[number]
        if labels and known.labels and set(labels) != set(known.labels):
            self.scanner.fail(f"{name} has other labels already; give them once, as in (a:X|Y)", labels_at)
        both = conditions.all_of([known.condition, condition])
        self.nodes[number] = Node(name, known.labels or labels, both)
        return number

    def edge(self) -> tuple[Edge, bool]:
        """An edge that has no ends yet, and whether it was written backwards."""
        scanner = self.scanner
        start = scanner.next_position()
        backwards = scanner.take("<")
        scanner.expect("-", "'-' after '<'")
        labels: tuple[str, ...] = ()
        condition: exp.Expr | None = None
        hops = None
        if scanner.take("["):
            name, labels, hops = self.variable(), self.labels(), self.star_range()
            condition = conditions.read(scanner, name)
            scanner.expect("]", "']' to close the edge")
            scanner.expect("-", "'-' or '->' after ']'")
        else:
            scanner.take("-")
        forwards = scanner.take(">")
        if forwards and backwards:
            scanner.fail("an edge has one arrowhead; write '--' for either direction, or two edges", start)
        if hops and scanner.sees("{", "+"):
            scanner.fail("this edge has a hop range already; remove one")
        min_hops, max_hops = hops or self.quantifier() or (1, 1)
        return Edge(0, 0, labels, condition, min_hops, max_hops, forwards or backwards), backwards

    def variable(self) -> str:
        return "" if self.scanner.sees_keyword("WHERE") else self.scanner.take_name() or ""

    def labels(self) -> tuple[str, ...]:
        scanner = self.scanner
        if not scanner.take(":"):
            return ()
        labels = [self.label()]
        while scanner.take("|"):
            scanner.take(":")
            labels.append(self.label())
        if scanner.sees(":", "&"):
            scanner.fail("labels cannot be required together; write X|Y for either one")
        return tuple(dict.fromkeys(labels))

    def label(self) -> str:
        number = self.scanner.take_match(_NUMERIC_LABEL)
        label = number[0] if number else self.scanner.take_name()
        if label is None:
            self.scanner.expected("a label (between backticks if it is not one word)")
        return label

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
        """`+`, `{2}`, `{2,}` or `{1,3}`. Those that allow no hop at all are read, to be refused."""
        scanner = self.scanner
        start = scanner.next_position()
        if scanner.take("+"):
            return 1, None
        if scanner.take("*"):
            scanner.fail("'*' here would allow no hop at all; write '+' for one or more", start)
        if not scanner.take("{"):
            return None
        low = self.count()
        high = self.count() if scanner.take(",") else low
        scanner.expect("}", "a hop range such as {1,3}")
        return self.checked(low or 0, high, start)

    def count(self) -> int | None:
        digits = self.scanner.take_match(_COUNT)
        return int(digits[0]) if digits else None

    def checked(self, low: int, high: int | None, position: int) -> Hops:
        if fault := hop_range_fault(low, high):
            self.scanner.fail(fault, position)
        return low, high
