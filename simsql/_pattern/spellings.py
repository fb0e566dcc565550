"""Spellings from Cypher and GQL, rewritten as DuckDB's."""

import re

from simsql._pattern import tokens as lexing
from simsql._pattern.tokens import CLOSING, OPENING, Token, Tokens, Type

_FUNCTIONS = {"TOLOWER": "lower", "TOUPPER": "upper", "SIZE": "len", "COLLECT": "list"}
_OPERATORS = {"STARTS": "starts_with", "ENDS": "ends_with", "CONTAINS": "contains", "=~": "regexp_full_match"}
# What binds no more tightly than those operators, and so ends their operands.
_LOOSER = {
    *("AND", "OR", "NOT", "WHEN", "THEN", "ELSE", "IS", "IF", "FOR", "WHERE", "DISTINCT"),
    *("ORDER", ",", ":", ":=", "=", "==", "<>", "!=", "<", "<=", ">", ">="),
}
_MOST_OPERATORS = 200
_UNIT = re.compile(
    r"(YEAR|QUARTER|MONTH|WEEK|DAY|HOUR|MINUTE|(MILLI|MICRO)?SECOND|DECADE)S?|CENTUR\w+|MILLENN\w+"
)


def as_duckdb(tokens: Tokens) -> list[Token]:
    result = list(tokens)
    keys = [*lexing.keys(tokens), "", "", ""]
    # From the right, so that the places still to come stay where they are.
    for place in reversed(range(len(tokens))):
        key, token = keys[place], tokens[place]
        if key in _FUNCTIONS and keys[place + 1] == "(":
            result[place] = token._replace(text=_FUNCTIONS[key])
        elif key == "INTERVAL" and place + 1 < len(tokens):
            _plain_interval(result, place, has_unit=bool(_UNIT.fullmatch(keys[place + 2])))
    for _ in range(_MOST_OPERATORS):  # Any more are too deep, and stay for DuckDB to refuse.
        if not (operator := _first_operator(result)):
            break
        _call(result, *operator)
    return result


def _plain_interval(tokens: list[Token], place: int, *, has_unit: bool) -> None:
    """In the one spelling that sqlglot keeps, so that the expression around it can stay a tree."""
    keyword, amount = tokens[place : place + 2]
    if has_unit and amount.type is Type.NUMBER and amount.text.isdigit():
        tokens[place + 1] = amount._replace(type=Type.STRING, text=f"'{amount.text}'", spaced=True)
    elif not has_unit and amount.type is Type.STRING:
        tokens[place : place + 2] = [amount._replace(spaced=True), _symbol("::", keyword), keyword]


def _first_operator(tokens: Tokens) -> tuple[int, int] | None:
    """Where it starts and ends."""
    keys = [*lexing.keys(tokens), ""]
    for place, key in enumerate(keys):
        if key in _OPERATORS and not tokens[place].value and not lexing.expects_operand(tokens, place):
            if key in ("CONTAINS", "=~"):
                return place, place + 1
            if keys[place + 1] == "WITH":
                return place, place + 2
    return None


def _call(tokens: list[Token], start: int, end: int) -> None:
    keys = lexing.keys(tokens)
    first = start - _operand_length(keys[:start][::-1], (*CLOSING, "END"), (*OPENING, "CASE"))
    last = end + _operand_length(keys[end:], (*OPENING, "CASE"), (*CLOSING, "END"))
    operator = tokens[start]
    name = Token(Type.WORD, _OPERATORS[operator.key], operator.at, value="a call, and no operator")
    arguments = [*tokens[first:start], _symbol(",", operator), *tokens[end:last]]
    tokens[first:last] = [name, _symbol("(", operator), *arguments, _symbol(")", operator)]


def _operand_length(keys: list[str], opening: tuple[str, ...], closing: tuple[str, ...]) -> int:
    depth = 0
    for length, key in enumerate(keys):
        depth += (key in opening) - (key in closing)
        if depth < 0 or (depth == 0 and key in _LOOSER):
            return length
    return len(keys)


def _symbol(text: str, beside: Token) -> Token:
    return Token(Type.SYMBOL, text, beside.at, spaced=False)
