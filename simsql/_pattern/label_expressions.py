"""Label expressions, such as `A|B`, `A&!B` and `A:B`, as boolean trees over the leaves that test one label."""

import re

from sqlglot import exp

from simsql._pattern.references import Kind, Reference, reference, references, substituted
from simsql._pattern.scanner import Scanner

MAX_NESTING = 20

_NUMERIC = re.compile(r"-?[0-9]+\.[0-9]+|-[0-9]+")
_OR = re.compile(r"\|(?!\|)(?:\s*:)?")
_AND = re.compile(r"&|:(?![:=])")
_TESTS = (Kind.NODE_HAS_LABEL, Kind.EDGE_HAS_LABEL)


def read(scanner: Scanner, depth: int = 0) -> exp.Expr:
    """The expression at the scanner, about no element yet."""
    options = [_all_required(scanner, depth)]
    while scanner.take_match(_OR):
        options.append(_all_required(scanner, depth))
    return _joined(exp.Or, options)


def _all_required(scanner: Scanner, depth: int) -> exp.Expr:
    required = [_operand(scanner, depth)]
    while scanner.take_match(_AND):
        required.append(_operand(scanner, depth))
    return _joined(exp.And, required)


def _operand(scanner: Scanner, depth: int) -> exp.Expr:
    if depth > MAX_NESTING:
        scanner.fail(f"a label expression may be nested {MAX_NESTING} deep at most; simplify it")
    if scanner.take("!"):
        return exp.Not(this=_operand(scanner, depth + 1))
    if scanner.take("("):
        inner = read(scanner, depth + 1)
        scanner.expect(")", "')' to close the label expression")
        return exp.Paren(this=inner) if isinstance(inner, exp.Connector) else inner
    number = scanner.take_match(_NUMERIC)
    label = number[0] if number else scanner.take_name()
    if label is None:
        scanner.expected("a label (between backticks if it is not one word)")
    return Reference(Kind.NODE_HAS_LABEL, 0, label).leaf()


def _joined(operator: type[exp.And | exp.Or], parts: list[exp.Expr]) -> exp.Expr:
    """Balanced, as there may be thousands."""
    if len(parts) == 1:
        return parts[0]
    middle = (len(parts) + 1) // 2
    return operator(this=_joined(operator, parts[:middle]), expression=_joined(operator, parts[middle:]))


def about(expression: exp.Expr, kind: Kind, at: int) -> exp.Expr:
    return substituted(expression, lambda read: Reference(kind, at, read.name).leaf())


def alternatives(test: exp.Expr) -> tuple[str, ...]:
    """The labels, if `test` asks for any one of them and nothing else."""
    parts = [node for node in test.dfs(prune=_is_leaf) if not isinstance(node, exp.Or | exp.Paren)]
    labels = [read.name for read in map(reference, parts) if read and read.kind in _TESTS]
    return tuple(dict.fromkeys(labels)) if len(labels) == len(parts) else ()


def is_about_one(test: exp.Expr) -> bool:
    """Whether `test` is a label expression over one node or edge."""
    return len({(read.kind, read.at) for read in references(test)}) == 1 and all(
        isinstance(node, exp.And | exp.Or | exp.Not | exp.Paren)
        or ((read := reference(node)) is not None and read.kind in _TESTS)
        for node in test.dfs(prune=_is_leaf)
    )


def _is_leaf(node: exp.Expr) -> bool:
    return isinstance(node, exp.Column)
