"""The tokens of one expression in pattern text, up to whatever ends it."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from simsql._pattern import label_expressions
from simsql._pattern.scanner import Scanner, is_name_character

MAX_BRACKETS = 20
OPENING, CLOSING = ("(", "[", "{"), (")", "]", "}")
# After these words comes an operand, not an operator.
BEFORE_OPERAND = {
    *("AND", "OR", "NOT", "CASE", "WHEN", "THEN", "ELSE", "IN", "BETWEEN"),
    *("LIKE", "ILIKE", "DISTINCT", "FROM", "BY", "WHERE", "IF", "WITH", "CONTAINS"),
}


class Type(Enum):
    WORD = auto()
    QUOTED = auto()
    """A name; its text is without the quotes."""
    STRING = auto()
    NUMBER = auto()
    SYMBOL = auto()
    PARAMETER = auto()
    LABEL_TEST = auto()
    """Its text is a variable, and its value a label expression."""
    SUBPATTERN = auto()
    TREE = auto()
    """Its value is what it stands for."""


class Token(NamedTuple):
    type: Type
    text: str
    at: int
    spaced: bool = True
    """Whether a blank stands before it."""
    value: Any = None

    @property
    def key(self) -> str:
        """What keywords and symbols are compared with."""
        return self.text.upper() if self.type in (Type.WORD, Type.SYMBOL) else ""

    @property
    def is_name(self) -> bool:
        return self.type in (Type.WORD, Type.QUOTED)


Tokens = Sequence[Token]

_SPACE = re.compile(r"\s*")
_LINE = re.compile(r"[^\r\n]*")
_COMMENT_MARK = re.compile(r"/\*|\*/")
_SIMPLE = re.compile(
    r"""(?P<STRING>[eE]'(?:[^'\\]|\\.|'')*+'|'(?:[^']|'')*+'|\$(?P<tag>(?:[^\W\d]\w*+)?)\$.*?\$(?P=tag)\$)"""
    r"""|(?P<QUOTED>"(?:[^"]|"")*+"|`(?:[^`]|``)*+`)"""
    r"""|(?P<NUMBER>(?:[0-9][0-9_]*+\.?[0-9_]*+|\.[0-9][0-9_]*+)(?:[eE][+-]?[0-9]++)?)"""
    r"""|(?P<PARAMETER>\$(?:\w++|`(?:[^`]|``)*+`))""",
    re.DOTALL,
)
_SYMBOL = re.compile(r"::|:=|=>|=~|<>|!=|<=|>=|==|->>|->|\|\||.", re.DOTALL)
_NOT_LABEL = r"(?!(?i:NULL|TRUE|FALSE|UNKNOWN|DISTINCT|NOT)\b)"
_IS_LABEL = re.compile(rf"\s+(?i:IS)\s+((?i:NOT)\s+)?{_NOT_LABEL}(?=[\w`!(])")
_COLON = re.compile(r"\s*:(?![:=])")
_NODE_START = re.compile(
    rf"\(\s*+(?:[^\s.:(){{}}\[\]`'\",+*/<>=|-]++|`(?:[^`]|``)*+`)?+\s*+"
    rf"(?:\)|:(?![:=])|\{{|(?i:WHERE)\b|(?i:IS)\s++{_NOT_LABEL})"
)
_BRACKET_OR_QUOTE = re.compile(r"""[()]|'(?:[^']|'')*+'|"[^"]*+"|`[^`]*+`""")
# In an element's own condition, `--` has always been a comment and `-` a minus.
_EDGE_IN_OWN = re.compile(r"\s*<?-\[|\s*<--(?=\()|\s*\(\s*\(")
PATH_GOES_ON = re.compile(r"--|\s*(?:<?-\[|<--|-->|(?:--|<-|->|-)\s*\(|\(\s*\()")
_WORD_AFTER = re.compile(r"\s*(\w+|\S)?")


class Lexer:
    """`subpattern` reads one at the scanner: in braces after the given keyword, or a bare path if that is empty."""

    def __init__(
        self,
        scanner: Scanner,
        subpattern: Callable[[str], object],
        *,
        is_own: bool,
        ends: Collection[str] = (),
    ) -> None:
        self.scanner, self.text = scanner, scanner.text
        self.subpattern, self.is_own, self.ends = subpattern, is_own, ends
        self.tokens: list[Token] = []
        self.open: list[str] = []
        self.in_lambda_head = False
        self.end = scanner.at

    def read(self) -> list[Token]:
        """Leaves the scanner before the comma, bracket or keyword that ends the expression."""
        scanner = self.scanner
        if self.is_own:
            scanner.at = scanner.next_position()
        while (start := self._after_blanks()) < len(self.text):
            spaced, scanner.at = start > scanner.at, start
            token = self._token(start)
            if token is None:
                scanner.at = start
                break
            self.tokens.append(token._replace(spaced=spaced))
            self.end = scanner.at
        else:
            scanner.at = start
        if not self.tokens:
            scanner.expected("an expression")
        return self.tokens

    def _after_blanks(self) -> int:
        text, at = self.text, self.scanner.at
        while True:
            start, at = at, _end(_SPACE, text, at)
            if text.startswith("//", at) and not self.is_own:
                if not any(end in text[start:at] for end in "\r\n"):
                    self.scanner.fail(
                        "'//' could be a comment or a division here; write /* a comment */ or divide(a, b)",
                        at,
                    )
                at = _end(_LINE, text, at)
            elif text.startswith("--", at):
                at = _end(_LINE, text, at)
            elif text.startswith("/*", at):
                at = self._after_comment(at)
            else:
                return at

    def _after_comment(self, start: int) -> int:
        depth = 0
        for mark in _COMMENT_MARK.finditer(self.text, start):
            depth += 1 if mark[0] == "/*" else -1
            if depth == 0:
                return mark.end()
        self.scanner.fail("this comment is never closed", start)

    def _token(self, at: int) -> Token | None:
        scanner, text = self.scanner, self.text
        if found := _SIMPLE.match(text, at):
            scanner.at = found.end()
            kind = Type[found.lastgroup or ""]
            if kind is Type.QUOTED:
                return self._name(Token(kind, _unquoted(found[0]), at))
            return Token(kind, _unquoted(found[0][1:]) if kind is Type.PARAMETER else found[0], at)
        if is_name_character(text[at]):
            end = at + 1
            while end < len(text) and (is_name_character(text[end]) or text[end] == "$"):
                end += 1
            scanner.at = end
            return self._word(Token(Type.WORD, text[at:end], at))
        if text[at] == "(" and self._starts_path(at):
            return Token(Type.SUBPATTERN, "", at, value=self.subpattern(""))
        scanner.at = _end(_SYMBOL, text, at)
        return self._symbol(Token(Type.SYMBOL, text[at : scanner.at], at))

    def _symbol(self, token: Token) -> Token | None:
        symbol, fail = token.text, self.scanner.fail
        if not self.open and (symbol in (*CLOSING, ",") or (symbol == ";" and not self.is_own)):
            return None
        if symbol in ("'", '"', "`"):
            fail("this quote is never closed", token.at)
        if symbol == ";":
            fail("a condition is one expression; remove the ';'", token.at)
        if symbol in OPENING:
            self.open.append(symbol)
            if len(self.open) > MAX_BRACKETS:
                fail(f"a condition may nest {MAX_BRACKETS} brackets at most; simplify it", token.at)
        elif symbol in CLOSING:
            self.open.pop()
        self.in_lambda_head &= symbol == ","
        return token

    def _word(self, token: Token) -> Token | None:
        after = _WORD_AFTER.match(self.text, self.scanner.at)
        following = (after[1] or "").upper() if after else ""
        if self._previous() == "." or following == ".":
            return token
        if token.key in self.ends and not self.open and not expects_operand(self.tokens, len(self.tokens)):
            is_operator = token.key == "WITH" and (
                self._previous() in ("STARTS", "ENDS") or following == "TIME"
            )
            if not is_operator and (self._previous(), token.key) != ("WITHIN", "GROUP"):
                return None
        if token.key in ("EXISTS", "COUNT") and following == "{":
            return Token(Type.SUBPATTERN, "", token.at, value=self.subpattern(token.key))
        if token.key == "LAMBDA" and self._previous() in ("(", ",", ":="):
            self.in_lambda_head = True
        return self._name(token)

    def _name(self, token: Token) -> Token:
        """A name, or the test of labels that it starts."""
        scanner = self.scanner
        if (
            self._previous() in (".", "::")
            or self.in_lambda_head
            or token.key in ("NULL", "END", "TRUE", "FALSE")
        ):
            return token
        found = _IS_LABEL.match(self.text, scanner.at)
        if not found and self.open[-1:] not in (["["], ["{"]):
            found = _COLON.match(self.text, scanner.at)
        if not found:
            return token
        scanner.at = found.end()
        labels = label_expressions.read(scanner)
        return Token(
            Type.LABEL_TEST, token.text, token.at, value=labels.not_() if found.lastindex else labels
        )

    def _previous(self) -> str:
        return self.tokens[-1].key if self.tokens else ""

    def _starts_path(self, at: int) -> bool:
        if not (expects_operand(self.tokens, len(self.tokens)) and _NODE_START.match(self.text, at)):
            return False
        depth = 0
        for found in _BRACKET_OR_QUOTE.finditer(self.text, at):
            depth += (found[0] == "(") - (found[0] == ")")
            if depth == 0:
                return bool((_EDGE_IN_OWN if self.is_own else PATH_GOES_ON).match(self.text, found.end()))
        return False


def _end(pattern: re.Pattern[str], text: str, at: int) -> int:
    found = pattern.match(text, at)
    return found.end() if found else at


def _unquoted(text: str) -> str:
    quote = text[0]
    return text[1:-1].replace(quote * 2, quote) if quote in '"`' else text


def keys(tokens: Tokens) -> list[str]:
    """Each token's key; none for a word beside a dot, as that is a name."""
    plain = ["", *(token.key for token in tokens), ""]
    return [
        "" if token.type is Type.WORD and "." in (plain[i], plain[i + 2]) else plain[i + 1]
        for i, token in enumerate(tokens)
    ]


def expects_operand(tokens: Tokens, place: int) -> bool:
    if place == 0:
        return True
    previous = tokens[place - 1]
    if previous.type is Type.SYMBOL:
        is_star = previous.text == "*" and (place == 1 or tokens[place - 2].key == ".")
        return previous.text not in CLOSING and not is_star
    return previous.key in BEFORE_OPERAND and (place < 2 or tokens[place - 2].key != ".")


def outermost(tokens: Tokens) -> Iterator[tuple[int, str]]:
    """The place and key of each token that is in no brackets and no CASE."""
    depth = 0
    for place, key in enumerate(keys(tokens)):
        if key in OPENING or key == "CASE":
            depth += 1
        elif depth and (key in CLOSING or (key == "END" and not expects_operand(tokens, place))):
            depth -= 1
        elif depth == 0:
            yield place, key


def unbracketed(tokens: Tokens) -> Tokens:
    """Without the round brackets that enclose all of one expression."""
    while len(tokens) > 2 and tokens[0].key == "(" and closing(tokens, 0) == len(tokens) - 1:
        if any(key in (",", "SELECT") for _, key in outermost(tokens[1:-1])) or tokens[1].key == "FROM":
            break
        tokens = tokens[1:-1]
    return tokens


def closing(tokens: Tokens, opening: int) -> int | None:
    depth = 0
    for place in range(opening, len(tokens)):
        depth += (tokens[place].key in OPENING) - (tokens[place].key in CLOSING)
        if depth == 0:
            return place
    return None


def split(tokens: Tokens, connector: str) -> list[Tokens]:
    """The operands of the outermost AND or OR; all of `tokens` as one if that is not the outermost operator."""
    cuts, betweens = [-1], 0
    for place, key in outermost(tokens):
        if key == "BETWEEN":
            betweens += 1
        elif key == "AND" and betweens:
            betweens -= 1
        elif key == connector:
            cuts.append(place)
        elif key in ("OR", "->"):  # Both bind more loosely than AND.
            return [tokens]
    parts = [tokens[start + 1 : end] for start, end in zip(cuts, [*cuts[1:], len(tokens)], strict=True)]
    return parts if all(parts) else [tokens]


def conjuncts(tokens: Tokens) -> list[Tokens]:
    whole = unbracketed(tokens)
    parts = split(whole, "AND")
    return [whole] if len(parts) == 1 else [each for part in parts for each in conjuncts(part)]
