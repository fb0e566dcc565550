"""Conditions: one scalar expression over a node's or an edge's own columns.

In the tree of a condition, every own column is qualified with `OWN`.
"""

import re
from collections.abc import Callable, Iterable

import sqlglot
from sqlglot import exp

from simsql._pattern import functions
from simsql._pattern.scanner import Scanner
from simsql._support import sql

OWN = "simsql_own"
MAX_BRACKETS = 20
MAX_DEPTH = 200

# Quoted text, comments, a word before a dot, or one character. Only the last can end a condition.
_PIECE = re.compile(
    r"""(?<!\w)[eE]'(?:[^'\\]|\\.|'')*+'|'(?:[^']|'')*+'|"(?:[^"]|"")*+"|`(?:[^`]|``)*+`"""
    r"""|\$\$.*?\$\$|--[^\r\n]*|/\*.*?\*/|(?<![\w.])(?P<owner>[^\W\d]\w*+)(?=\.)|.""",
    re.DOTALL,
)
_DOUBLE_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')
_NOT_SCALAR: list[tuple[tuple[type[exp.Expr], ...], str]] = [
    ((exp.Query, exp.Table, exp.Values, exp.Exists), "a subquery"),
    ((exp.Window,), "a window function"),
    ((exp.Star, exp.Columns, exp.PositionalColumn), "more than one column at a time"),
    ((exp.Placeholder, exp.Parameter), "a parameter"),
]


def read(scanner: Scanner, variable: str) -> exp.Expr | None:
    """The `{key: value, …}` and the `WHERE …` at the scanner, if any, as one condition."""
    parts: list[exp.Expr | None] = []
    if scanner.take("{"):
        while not scanner.take("}"):
            if parts:
                scanner.expect(",", "',' or '}'")
            parts.append(_property(scanner, variable))
    if scanner.take_keyword("WHERE"):
        parts.append(_expression(scanner, variable))
    return all_of(parts)


def all_of(parts: Iterable[exp.Expr | None]) -> exp.Expr | None:
    given = [part for part in parts if part is not None]
    return exp.and_(*given) if given else None


def own_columns(condition: exp.Expr) -> list[str]:
    return [column.name for column in condition.find_all(exp.Column) if column.table == OWN]


def with_columns(condition: exp.Expr, column_for: Callable[[str], exp.Expr]) -> exp.Expr:
    """A copy of `condition` that has `column_for(name)` in place of each own column."""
    return condition.transform(
        lambda node: column_for(node.name) if isinstance(node, exp.Column) and node.table == OWN else node
    )


def _property(scanner: Scanner, variable: str) -> exp.Expr:
    key = scanner.take_name() or scanner.expected("a column name")
    scanner.expect(":", "':' after the column name")
    # In a property map, as in Cypher, double quotes hold text.
    text = scanner.take_match(_DOUBLE_QUOTED)
    value = exp.Literal.string(text[1].replace('""', '"')) if text else _expression(scanner, variable)
    own = sql.column(key, OWN)
    return own.is_(exp.Null()) if isinstance(value, exp.Null) else own.eq(value)


def _expression(scanner: Scanner, variable: str) -> exp.Expr:
    start = scanner.next_position()
    text = _take_text(scanner, variable)
    if not text.strip():
        scanner.expected("an expression")
    try:
        # As one operand, so that a statement cannot pass for an expression.
        wrapped = sqlglot.parse_one(f"({text}\n)", dialect="duckdb", into=exp.Condition)
        tree = _with_own_columns(wrapped, variable).unnest()
        fault = _fault(wrapped, variable)
    except Exception as error:  # On odd input sqlglot raises built-in errors as well as its own.
        fault = "expected one DuckDB expression, such as a.age > 30 AND a.city = 'Oslo'"
        if isinstance(error, RecursionError) or isinstance(error.__cause__, RecursionError):
            fault = "the condition is nested too deeply; simplify it"
    if fault:
        scanner.fail(fault, start)
    for node in tree.walk():
        node.comments = None
    return tree.copy()


def _take_text(scanner: Scanner, variable: str) -> str:
    """The text up to the comma or bracket that ends it, as SQL."""
    pieces = []
    depth = 0
    scanner.at = scanner.next_position()
    for found in _PIECE.finditer(scanner.text, scanner.at):
        piece = found[0]
        if depth == 0 and piece in (")", "]", "}", ","):
            break
        if piece in ("'", '"', "`"):
            scanner.fail("this quote is never closed", found.start())
        if piece == ";":
            scanner.fail("a condition is one expression; remove the ';'", found.start())
        depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
        if depth > MAX_BRACKETS:
            scanner.fail(f"a condition may nest {MAX_BRACKETS} brackets at most; simplify it", found.start())
        if piece[0] == "`":
            piece = sql.render(sql.name(piece[1:-1].replace("``", "`")))
        elif found["owner"] == variable:
            piece = sql.render(sql.name(piece))  # It may be a keyword of SQL, as in (from)-->(to).
        pieces.append(piece)
        scanner.at = found.end()
    return "".join(pieces)


def _local_names(tree: exp.Expr) -> set[str]:
    """The variables of lambdas and list comprehensions."""
    names = {name.name for function in tree.find_all(exp.Lambda) for name in function.expressions}
    return names | {loop.expression.name for loop in tree.find_all(exp.Comprehension)}


def _with_own_columns(tree: exp.Expr, variable: str) -> exp.Expr:
    """Qualify `age` and `variable.age` in place; `variable.address.city` reads a field of one."""
    local = _local_names(tree)
    for node in list(tree.find_all(exp.Column, exp.Dot)):
        parts = node.parts if isinstance(node, exp.Column) else list(node.flatten())
        if isinstance(node.parent, exp.Dot) and isinstance(node, exp.Dot):
            continue
        if not isinstance(parts[0], exp.Identifier) or parts[0].name in local:
            continue
        if len(parts) > 1 and parts[0].name == variable and isinstance(parts[1], exp.Identifier):
            parts = parts[1:]
        elif len(parts) > 1 and isinstance(parts[1], exp.Identifier):
            continue
        own = sql.column(parts[0].name, OWN)
        node.replace(exp.Dot.build([exp.paren(own), *parts[1:]]) if parts[1:] else own)
    return tree


def _fault(tree: exp.Expr, variable: str) -> str | None:
    for kinds, what in _NOT_SCALAR:
        if tree.find(*kinds):
            return f"a condition cannot hold {what}; compute a column beforehand and test that"
    if tree.find(exp.Alias, exp.Aliases):  # DuckDB reads a:X as one too.
        return "a condition cannot hold an alias or test a label; labels go before it, as in (a:X WHERE a.age > 30)"
    if any(node.depth > MAX_DEPTH for node in tree.walk() if node.is_leaf()):
        return f"a condition may be {MAX_DEPTH} operators deep at most; use IN (…) for long lists"
    allowed = _local_names(tree) | {OWN}
    for node in tree.find_all(exp.Column, exp.Dot):
        root = node.parts[0] if isinstance(node, exp.Column) else node.this
        if isinstance(root, exp.Identifier) and root.name not in allowed:
            own = f"{variable}.age" if variable else "age"
            return f"a condition reads only its own columns, as in {own}, not those of {root.name}"
    return functions.fault(tree)
