"""SQL/PGQ's CREATE PROPERTY GRAPH, which neither DuckDB nor sqlglot parses."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

from simsql._sources.mapping.entries import Columns, Entry
from simsql._sources.named_tables import quoted
from simsql._support.errors import SimsqlError

_T = TypeVar("_T")
_START = re.compile(r"\bCREATE\s+(?:\w+\s+){0,3}?PROPERTY\s+GRAPH\b", re.IGNORECASE)
_TOKEN = re.compile(
    r"""(?P<gap>\s+|--[^\n]*|/\*.*?\*/)|(?P<jinja>\{\{.*?\}\})|(?P<text>'(?:[^']|'')*')
    |(?P<quoted>"(?:[^"]|"")+"|`[^`]+`)|(?P<word>[^\W\d][\w$]*)|(?P<sign>.)""",
    re.DOTALL | re.VERBOSE,
)


@dataclass(frozen=True)
class End:
    vertex: str
    """The name of a vertex table, or the last part of its qualified name."""
    key: Columns
    referred: Columns
    qualifiers: tuple[str, ...] = ()
    """The database and the schema before `vertex`, as far as they are written."""


@dataclass(frozen=True)
class Element:
    """A vertex table or edge table. Its `entry` has no types and keys yet."""

    entry: Entry
    alias: str
    key: Columns
    ends: tuple[End, ...]
    place: str


def is_ddl(text: str) -> bool:
    return bool(_START.search(text))


def parse(text: str, title: str) -> list[Element]:
    """Other statements, such as those that make the tables, are passed over and not run."""
    return _Parser(text, title).graph()


class _Parser:
    def __init__(self, text: str, title: str) -> None:
        self._text, self._title, self._at = text, title, 0
        self._tokens = [token for token in _TOKEN.finditer(text) if token.lastgroup != "gap"]

    def graph(self) -> list[Element]:
        words = [token[0].upper() for token in self._tokens]
        starts = [
            at + 2
            for at in range(len(words))
            if words[at : at + 2] == ["PROPERTY", "GRAPH"] and "CREATE" in words[max(at - 4, 0) : at]
        ]
        if len(starts) != 1:
            raise SimsqlError(f"{self._title} must hold one CREATE PROPERTY GRAPH, and holds {len(starts)}.")
        self._at = starts[0]
        self._take("IF NOT EXISTS")
        self._qualified("the graph's name")
        self._expect("VERTEX TABLES", "NODE TABLES")
        vertices = self._listed(lambda: self._element(is_edge=False))
        self._expect("EDGE TABLES", "RELATIONSHIP TABLES")
        edges = self._listed(lambda: self._element(is_edge=True))
        if self._take("OPTIONS"):
            self._listed(self._expression)
        if self._at < len(self._tokens):
            self._expect(";")
        aliases = [vertex.alias.lower() for vertex in vertices]
        if twin := next((v for at, v in enumerate(vertices) if aliases[at] in aliases[:at]), None):
            raise SimsqlError(f"{twin.place}: two vertex tables are called {twin.alias}. Rename one with AS.")
        return vertices + edges

    def _element(self, *, is_edge: bool) -> Element:
        place = self._place()
        table, alias = self._table()
        if alias is None or self._sees("AS"):
            self._expect("AS")
            alias = self._name("a name for the table")
        key = self._columns() if self._take("KEY") else ()
        ends = (self._end("SOURCE"), self._end("DESTINATION")) if is_edge else ()
        return Element(self._labelled(Entry(table, alias, (), ())), alias, key, ends, place)

    def _table(self) -> tuple[str, str | None]:
        """As a source, and the name that it goes by unless it is given one."""
        if token := self._token("jinja"):
            texts = re.findall(r"""['"]([^'"]+)['"]""", token)
            return token, texts[-1] if texts else None
        if token := self._token("text"):
            return token[1:-1].replace("''", "'"), None
        parts = self._qualified("a table")
        plain = len(parts) == 1 or all(re.fullmatch(r"\w+", part) for part in parts)
        return ".".join(parts) if plain else quoted(parts), parts[-1]

    def _end(self, keyword: str) -> End:
        self._expect(keyword)
        key = self._columns() if self._take("KEY") else ()
        if key:
            self._expect("REFERENCES")
        *qualifiers, vertex = self._qualified("a vertex table")
        return End(vertex, key, self._columns() if key and self._sees("(") else (), tuple(qualifiers))

    def _labelled(self, entry: Entry) -> Entry:
        """A table's properties are those of all its labels."""
        labels, bits = [], {}
        clauses = list(filter(None, [self._properties(entry)]))
        before_labels = bool(clauses)
        while self._sees("LABEL") or self._sees("DEFAULT LABEL"):
            if self._take("DEFAULT LABEL"):
                labels.append(entry.label)
            else:
                self._expect("LABEL")
                labels.append(self._name("a label"))
            if self._take("IN"):
                column = self._name("a column")
                bits[column] = self._columns()
            if (own := self._properties(entry)) or not before_labels:
                clauses.append(own or entry)
        whole = [{name.lower() for name in each.hidden} for each in clauses if each.shown is None]
        listed = tuple(name for each in clauses for name in each.shown or ())
        first, *others = dict.fromkeys(labels or [entry.label])
        return replace(
            entry,
            label=first,
            other_labels=tuple(others),
            bit_labels=bits,
            properties={name: text for each in clauses for name, text in each.properties.items()},
            shown=None if whole or not clauses else listed,
            hidden=tuple(sorted(set.intersection(*whole) - set(map(str.lower, listed)))) if whole else (),
        )

    def _properties(self, entry: Entry) -> Entry | None:
        if self._take("NO PROPERTIES"):
            return replace(entry, shown=())
        if not self._take("PROPERTIES"):
            return None
        if self._take("ARE ALL COLUMNS") or self._take("ALL COLUMNS"):
            return replace(entry, hidden=self._columns() if self._take("EXCEPT") else ())
        listed = self._listed(self._property)
        shown = tuple(name for name, text in listed if text is None)
        return replace(entry, shown=shown, properties={name: text for name, text in listed if text})

    def _property(self) -> tuple[str, str | None]:
        """Its name, and its SQL unless it is just the column of that name."""
        start, text = self._at, self._expression()
        if self._take("AS"):
            return self._name("a name for the property"), text
        if self._at > start + 1:
            self._expect("AS")
        self._at = start
        return self._name("a column"), None

    def _expression(self) -> str:
        text, depth, end = "", 0, None
        while self._at < len(self._tokens) and (depth or not any(map(self._sees, (",", ")", "AS")))):
            token = self._tokens[self._at]
            opens_query = token[0].upper() == "FROM" and text.endswith("(")
            if token[0].upper() in ("SELECT", "TABLE", ";", "$") or opens_query or token.lastgroup == "jinja":
                raise self._fault("an expression over the table's own columns")
            depth += (token[0] in "([{") - (token[0] in ")]}")
            text += " " * (end not in (None, token.start())) + token[0]
            self._at, end = self._at + 1, token.end()
        if not text:
            raise self._fault("a column or an expression")
        return text

    def _columns(self) -> Columns:
        return tuple(self._listed(lambda: self._name("a name")))

    def _listed(self, item: Callable[[], _T]) -> list[_T]:
        self._expect("(")
        items = [item()]
        while self._take(",") and not self._sees(")"):
            items.append(item())
        self._expect(")", ",")
        return items

    def _qualified(self, what: str) -> list[str]:
        parts = [self._name(what)]
        while self._take("."):
            parts.append(self._name(what))
        return parts

    def _name(self, what: str) -> str:
        if token := self._token("quoted"):
            return token[1:-1].replace('""', '"')
        if token := self._token("word"):
            return token
        raise self._fault(what)

    def _token(self, kind: str) -> str | None:
        if self._at == len(self._tokens) or self._tokens[self._at].lastgroup != kind:
            return None
        self._at += 1
        return self._tokens[self._at - 1][0]

    def _sees(self, words: str) -> bool:
        expected = words.split()
        return [token[0].upper() for token in self._tokens[self._at : self._at + len(expected)]] == expected

    def _take(self, words: str) -> bool:
        if found := self._sees(words):
            self._at += len(words.split())
        return found

    def _expect(self, *choices: str) -> None:
        if not any(map(self._take, choices)):
            raise self._fault(" or ".join(each if each[0].isalpha() else repr(each) for each in choices))

    def _place(self) -> str:
        start = self._tokens[self._at].start() if self._at < len(self._tokens) else len(self._text.rstrip())
        line = self._text.count("\n", 0, start) + 1
        return f"{self._title}, line {line}"

    def _fault(self, expected: str) -> SimsqlError:
        token = self._tokens[self._at] if self._at < len(self._tokens) else None
        # Text in quotes may be a URL with credentials.
        found = (
            "the end"
            if token is None
            else "text in quotes"
            if token.lastgroup == "text"
            else repr(token[0][:40])
        )
        return SimsqlError(f"{self._place()}: expected {expected}, but found {found}.")
