"""From the tokens of an expression to a tree that means just what DuckDB takes the text to mean.

DuckDB's parser says what is a name and what is called. sqlglot's tree is kept only where DuckDB reads its
rendering as it read the text. Any other part stays the user's own text around its leaves.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NoReturn

import sqlglot
from sqlglot import exp

from simsql._pattern import functions, refusals
from simsql._pattern import tokens as lexing
from simsql._pattern.functions import Syntax, UnreadableError
from simsql._pattern.references import operand
from simsql._pattern.scanner import Scanner
from simsql._pattern.tokens import Token, Tokens, Type
from simsql._support import sql
from simsql._support.errors import did_you_mean

MAX_DEPTH = 200
TOO_DEEP = f"a condition may be {MAX_DEPTH} operators deep at most; use IN (…) for long lists"

_HOLE, _PLAIN_CALL = "simsql_hole", "simsql_call_"
_COMPARISONS = {
    "=": exp.EQ,
    "<>": exp.NEQ,
    "!=": exp.NEQ,
    "<": exp.LT,
    "<=": exp.LTE,
    ">": exp.GT,
    ">=": exp.GTE,
}
_PLAIN_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?")
_NOT_SCALAR = {
    "SUBQUERY": "a subquery; use EXISTS { a pattern }, or compute a column beforehand",
    "WINDOW": "a window function; compute a column beforehand",
    "STAR": "more than one column at a time; name each",
    "POSITIONAL_REFERENCE": "a column by its position; name it",
    "PARAMETER": "a parameter without a name; write $name",
}
_OF_OTHER_LANGUAGES = {
    "id": "a bare node variable is its id",
    "elementid": "a bare node variable is its id",
    "shortestpath": refusals.NO_SHORTEST_PATHS,
    "tointeger": "write x::BIGINT",
    "tofloat": "write x::DOUBLE",
    "tostring": "write x::TEXT",
    "properties": "write a.* in RETURN",
    "type": "it takes an edge variable, as in type(x)",
    "labels": "it takes a node variable, as in labels(a)",
}
_NEGATED = {"OPERATOR_IS_NOT_NULL": "OPERATOR_IS_NULL", "COMPARE_DISTINCT_FROM": "COMPARE_NOT_DISTINCT_FROM"}


@dataclass(frozen=True)
class Builder:
    scanner: Scanner
    resolve: Callable[[Tokens], tuple[exp.Expr, int]]
    """For names joined by dots: the leaf that they start with, and how many of them it takes."""
    may_aggregate: bool = False

    def build(self, tokens: Tokens) -> tuple[exp.Expr, bool]:
        """The tree, and whether it aggregates."""
        tokens = lexing.unbracketed(tokens)
        if simple := self._comparison(tokens):
            return simple, False
        if self.may_aggregate and [token.key for token in tokens] == ["COUNT", "(", "*", ")"]:
            return exp.Count(this=exp.Star()), True
        try:
            syntax = self._parsed(tokens)
            aggregates = self._checked(syntax, tokens)
            tree = _faithful(_with_text_lists(self._with_leaves(tokens, syntax)), functions.calls(syntax))
        except RecursionError:
            self.scanner.fail(TOO_DEEP, tokens[0].at)
        if _depth(tree, lambda node: node.iter_expressions()) > MAX_DEPTH:
            self.scanner.fail(TOO_DEEP, tokens[0].at)
        return tree, aggregates

    def _comparison(self, tokens: Tokens) -> exp.Expr | None:
        """Most expressions are one operand or compare two, which needs no parser."""
        for place, token in enumerate(tokens[:4]):
            if token.key in _COMPARISONS:
                left = self._operand(tokens[:place])
                right = left and self._operand(tokens[place + 1 :])
                return right and _COMPARISONS[token.key](this=left, expression=right)
        single = self._operand(tokens)
        return single.unnest() if isinstance(single, exp.Paren) else single

    def _operand(self, tokens: Tokens) -> exp.Expr | None:
        if len(tokens) == 3 and tokens[0].is_name and tokens[1].key == "." and tokens[2].is_name:
            leaf, taken = self.resolve(tokens[::2])
            return leaf if taken == 2 else None
        if len(tokens) != 1:
            return None
        [token] = tokens
        if token.type is Type.QUOTED:
            return operand(self.resolve(tokens)[0])
        is_number = token.type is Type.NUMBER and _PLAIN_NUMBER.fullmatch(token.text)
        return exp.Literal(this=token.text, is_string=False) if is_number else _text_or_tree(token)

    def _parsed(self, tokens: Tokens) -> Syntax:
        text, places = _text(tokens)
        try:
            return functions.parsed(text)
        except UnreadableError as error:
            if "depth" in str(error) or "exhausted" in str(error):
                self.scanner.fail(TOO_DEEP, tokens[0].at)
            near = tokens[places.get(error.offset or 0, 0)]
            self.scanner.fail(
                "expected one DuckDB expression, such as a.age > 30 AND a.city = 'Oslo'", near.at
            )

    def _checked(self, syntax: Syntax, tokens: Tokens) -> bool:
        """Refuse all that could reach beyond the row. Returns whether an aggregate is called."""

        def fail(problem: str, name: str = "") -> NoReturn:
            named = (token for token in tokens if name and token.text.lower() == name)
            self.scanner.fail(problem, next(named, tokens[0]).at)

        if _depth(syntax, functions.children) > MAX_DEPTH:
            fail(TOO_DEEP)
        for node in functions.walk(syntax):
            if node["class"] in _NOT_SCALAR and not _is_test_of_list(node):
                fail(f"an expression cannot hold {_NOT_SCALAR[node['class']]}")
        aggregates = False
        for name in sorted(functions.calls(syntax)):
            if functions.is_aggregate(name):
                aggregates = True
                if not self.may_aggregate:
                    name = name.removesuffix("_star")
                    fail(f"a condition cannot call {name}(), an aggregate; use COUNT {{ a pattern }}", name)
            elif name in _OF_OTHER_LANGUAGES:
                fail(f"an expression cannot call {name}() here; {_OF_OTHER_LANGUAGES[name]}", name)
            elif name not in functions.scalars():
                fail(
                    f"an expression cannot call {name}(), only DuckDB's own functions that depend on nothing "
                    f"but their arguments; compute a column beforehand.{did_you_mean(name, functions.scalars())}",
                    name,
                )
        return aggregates

    def _with_leaves(self, tokens: Tokens, syntax: Syntax) -> list[Token]:
        """With a tree in place of each name that is not a lambda's."""
        places = _text(tokens)[1]
        starts = {places[offset] for offset in _free_names(syntax) if offset in places}
        result = list(tokens)
        for start in sorted(starts, reverse=True):
            path = _path(tokens, start)
            if not path or (len(path) == 1 and path[0].key.lower() in functions.KEYWORD_CALLS):
                continue
            leaf, taken = self.resolve(path)
            end = start + 2 * taken - 1
            # In brackets, so that a field of it is not read as a column of a table.
            hole = [Token(Type.TREE, "", tokens[start].at, value=leaf)]
            if end < len(tokens) and tokens[end].key == ".":
                opening, closing = (Token(Type.SYMBOL, each, tokens[start].at) for each in "()")
                hole = [opening, *hole, closing]
            result[start:end] = hole
        return result


def _with_text_lists(tokens: list[Token]) -> list[Token]:
    """With a tree for each list of text after IN. sqlglot would take its brackets for round ones."""
    for start in reversed(range(1, len(tokens))):
        end = tokens[start - 1].key == "IN" and tokens[start].key == "[" and lexing.closing(tokens, start)
        if not end or any(token.key != "," for token in tokens[start + 2 : end : 2]):
            continue
        items = [
            exp.Null() if token.key == "NULL" else _text_or_tree(token)
            for token in tokens[start + 1 : end : 2]
        ]
        if items and all(items):
            tokens[start : end + 1] = [
                Token(Type.TREE, "", tokens[start].at, value=exp.Array(expressions=items))
            ]
    return tokens


def _text_or_tree(token: Token) -> exp.Expr | None:
    if token.type is Type.STRING and token.text[0] == "'":
        return exp.Literal.string(token.text[1:-1].replace("''", "'"))
    return operand(token.value.copy()) if token.type is Type.TREE else None


def _path(tokens: Tokens, start: int) -> Tokens:
    """The names joined by dots from `start` on, without that of a method."""
    end = start
    while end < len(tokens) and tokens[end].is_name:
        following = tokens[end + 1].key if end + 1 < len(tokens) else ""
        if following == "(":
            break
        end += 2
        if following != ".":
            break
    return tokens[start:end:2]


def _is_test_of_list(node: Syntax) -> bool:
    """DuckDB turns `x > ALL(a list)` into a subquery of its own."""
    query = node.get("subquery", {}).get("node", {})
    first = (query.get("select_list") or [{}])[0]
    return first.get("function_name") == "unnest" and functions.location(first) is None


def _free_names(syntax: Syntax) -> Iterator[int]:
    pending: list[tuple[Syntax, frozenset[str]]] = [(syntax, frozenset())]
    while pending:
        node, local = pending.pop()
        if names := _lambda_parameters(node):
            pending.append((node["expr"], local | names))
            continue
        first = node["column_names"][0] if node["class"] == "COLUMN_REF" else _method_owner(node)
        offset = functions.location(node)
        if first and first.lower() not in local and offset is not None:
            yield offset
        pending.extend((child, local) for child in functions.children(node))


def _method_owner(node: Syntax) -> str | None:
    path = node.get("qualified_name", {}).get("path", []) if node["class"] == "FUNCTION" else []
    return str(path[0]) if len(path) > 1 else None


def _lambda_parameters(node: Syntax) -> frozenset[str]:
    """None for `j -> 'key'`, which DuckDB parses as a lambda too."""
    if node["class"] != "LAMBDA":
        return frozenset()
    head = node["lhs"]
    parameters = list(functions.children(head)) if head.get("function_name") == "row" else [head]
    paths = [each.get("column_names", ()) for each in parameters]
    is_json = node.get("syntax_type") == "SINGLE_ARROW" and node["expr"]["class"] == "CONSTANT"
    return frozenset(() if is_json or {len(path) for path in paths} != {1} else (p[0].lower() for p in paths))


def _depth(root: object, children: Callable[..., Iterator[object]]) -> int:
    level, depth = [root], 0
    while level := [child for node in level for child in children(node)]:
        depth += 1
    return depth


def _text(tokens: Tokens) -> tuple[str, dict[int, int]]:
    """As SQL, and the place of the token at each offset that DuckDB may report."""
    parts, places = [], {}
    offset = len(functions.PREFIX)
    for place, token in enumerate(tokens):
        text = f"{_HOLE}.h{place} " if token.type is Type.TREE else _spelling(token)
        gap = " " * (token.spaced or token.type is Type.TREE)
        places[offset + len(gap)] = place
        parts.append(gap + text)
        offset += len(parts[-1].encode())
    return "".join(parts), places


def _spelling(token: Token) -> str:
    return '"' + token.text.replace('"', '""') + '"' if token.type is Type.QUOTED else token.text


def _faithful(tokens: Tokens, calls: set[str]) -> exp.Expr:
    tokens = lexing.unbracketed(tokens)
    if tree := _through_sqlglot(tokens, calls):
        return tree
    for connector, join in (("OR", exp.or_), ("AND", exp.and_)):
        if len(parts := lexing.split(tokens, connector)) > 1:
            return join(*(_faithful(part, calls) for part in parts), copy=False)
    return _verbatim(tokens)


def _through_sqlglot(tokens: Tokens, calls: set[str]) -> exp.Expr | None:
    # Under a name that sqlglot does not know, a call keeps its name and its arguments.
    plain = calls.difference(functions.COMMON_AGGREGATES)
    disguised = [
        token._replace(text=_PLAIN_CALL + token.text)
        if after == "(" and token.key.lower() in plain
        else token
        for token, after in zip(tokens, [*(token.key for token in tokens[1:]), ""], strict=True)
    ]
    try:
        tree = sqlglot.parse_one(_text(disguised)[0], dialect="duckdb", into=exp.Condition)
        for call in tree.find_all(exp.Anonymous):
            if isinstance(call.this, str):
                call.set("this", call.this.removeprefix(_PLAIN_CALL).lower())
        rendered = tree.sql(dialect="duckdb", unsupported_level=sqlglot.ErrorLevel.RAISE)
        if _essence(functions.parsed(rendered)) != _essence(functions.parsed(_text(tokens)[0])):
            return None
    except Exception:  # On odd input sqlglot raises built-in errors as well as its own.
        return None
    filled = tree.transform(lambda node: _filling(node, tokens))
    return None if any(name.name == _HOLE for name in filled.find_all(exp.Identifier)) else filled


def _filling(node: exp.Expr, tokens: Tokens) -> exp.Expr:
    is_hole = isinstance(node, exp.Column) and node.table == _HOLE and not node.db
    return operand(tokens[int(node.name[1:])].value.copy()) if is_hole else node


def _essence(node: object) -> object:
    """DuckDB's syntax tree without what makes no difference to its meaning."""
    if isinstance(node, list):
        return [_essence(each) for each in node]
    if not isinstance(node, dict):
        return node
    if node.get("type") == "OPERATOR_NOT":
        [inner] = node["children"]
        for negated, positive in _NEGATED.items():
            if inner["type"] == positive:
                return _essence(inner | {"type": negated})
    kept = {
        key: value for key, value in node.items() if not key.startswith(("query_location", "syntax_type"))
    }
    if "type_name" in node or "function_name" in node:
        name = kept.pop("type_name", None) or kept.pop("function_name")
        path = [part.lower() for part in kept.pop("qualified_name", {}).get("path", [name])]
        kept["name"] = ["varchar"] if path == ["text"] else path
    if len(node.get("column_names", ())) == 1:
        kept["column_names"] = node["column_names"][0].lower()
    return {key: _essence(value) for key, value in kept.items()}


def _verbatim(tokens: Tokens) -> exp.Expr:
    """The user's text around its leaves. A column definition is what sqlglot renders as its parts in a row."""
    parts: list[exp.Expr] = []
    text = ""
    for token in tokens:
        if leaf := _as_leaf(token):
            parts += [*_as_written(text), leaf]
            text = ""
        else:
            text += " " * token.spaced + _spelling(token).replace("\n", "\\n")
    parts += _as_written(text)
    return exp.Paren(this=exp.ColumnDef(this=parts[0], constraints=parts[1:]))


def _as_written(text: str) -> list[exp.Expr]:
    # sqlglot compares the text of trees without regard to case, but not their bytes.
    return [exp.Var(this=text.strip(), spelling=text.strip().encode())] * bool(text)


def _as_leaf(token: Token) -> exp.Expr | None:
    """Text with a line break is one too, as printing would indent it. An E-string can escape it."""
    if token.type is Type.TREE:
        return operand(token.value.copy())
    if "\n" not in token.text or (token.type is Type.STRING and token.text[0] in "eE"):
        return None
    if token.type is Type.QUOTED:
        return sql.name(token.text)
    if token.text[0] == "'":
        return exp.Literal.string(token.text[1:-1].replace("''", "'"))
    tag = token.text.index("$", 1) + 1
    return exp.Literal.string(token.text[tag:-tag])
