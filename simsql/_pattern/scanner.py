"""A cursor over pattern text that knows its words, and how to point at a mistake."""

import re
import unicodedata
from typing import NoReturn

from simsql._support.errors import SimsqlError
from simsql._support.terminal import width

_BLANK = re.compile(r"(?:\s+|//[^\r\n]*|/\*.*?\*/)*+", re.DOTALL)
_BACKTICKED = re.compile(r"`((?:[^`]|``)*+)`")
_SHOWN_WIDTH = 100


def is_name_character(character: str) -> bool:
    # Combining marks and joiners are part of ordinary words in many scripts.
    return character in "_\u200c\u200d" or unicodedata.category(character)[0] in "LMN"


class Scanner:
    """Every method that consumes also skips the blanks and comments before what it reads."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0

    def next_position(self) -> int:
        blank = _BLANK.match(self.text, self.at)
        return blank.end() if blank else self.at

    def at_end(self) -> bool:
        return self.next_position() == len(self.text)

    def on_new_line(self) -> bool:
        return any(end in self.text[self.at : self.next_position()] for end in "\r\n")

    def sees(self, *symbols: str) -> bool:
        return self.text.startswith(symbols, self.next_position())

    def take(self, symbol: str) -> bool:
        found = self.sees(symbol)
        if found:
            self.at = self.next_position() + len(symbol)
        return found

    def expect(self, symbol: str, expected: str) -> None:
        if not self.take(symbol):
            self.expected(expected)

    def take_match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self.text, self.next_position())
        if found:
            self.at = found.end()
        return found

    def sees_keyword(self, *keywords: str) -> bool:
        return self.word().upper() in keywords

    def take_keyword(self, *keywords: str) -> bool:
        return self.sees_keyword(*keywords) and self.take(self.word())

    def expect_keyword(self, *keywords: str) -> None:
        if not self.take_keyword(*keywords):
            self.expected(keywords[0])

    def take_name(self) -> str | None:
        """A word, or any text between backticks."""
        if self.sees("`"):
            quoted = self.take_match(_BACKTICKED) or self.fail("this backtick is never closed")
            return quoted[1].replace("``", "`")
        word = self.word()
        return word if word and self.take(word) else None

    def word(self) -> str:
        """The next word, which is not consumed; empty if there is none."""
        start = end = self.next_position()
        while end < len(self.text) and is_name_character(self.text[end]):
            end += 1
        return self.text[start:end]

    def expected(self, what: str) -> NoReturn:
        start = self.next_position()
        found = "the end" if self.at_end() else repr(self.word()[:30] or self.text[start])
        self.fail(f"expected {what}, found {found}")

    def fail(self, problem: str, position: int | None = None) -> NoReturn:
        """Raise with the line at `position` (by default the next token's) and a caret under it."""
        if position is None:
            position = self.at if self.at_end() else self.next_position()
        lines = re.split(r"\r\n|\r|\n", self.text[:position])
        before, after = lines[-1], re.split(r"[\r\n]", self.text[position:], maxsplit=1)[0]
        place = f"line {len(lines)}, column {len(before) + 1}"
        if len(before) > _SHOWN_WIDTH:
            before = "…" + before[-_SHOWN_WIDTH:]
        shown = "".join(c if c.isprintable() else " " for c in before + after[:_SHOWN_WIDTH])
        raise SimsqlError(f"bad pattern at {place}: {problem}\n  {shown}\n  {' ' * width(before)}^")
