"""GML, as NetworkX, igraph, Gephi and yEd write it.

NetworkX's reader is not used: it takes igraph's `weight 1e-05` for `weight 1` and `e -5`.
"""

import html
import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import Any

from simsql._sources import limits
from simsql._sources.graph_files.elements import Attribute, Elements, Rows, Values, several_graphs
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.unpacking import File

_TOKEN = re.compile(r'"[^"]*"?|[\[\]]|#.*|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#([0-9]{1,7});|&#?\w{1,32};")
_LONG = re.compile(r'"-?[1-9][0-9]{9,37}"')
# NetworkX writes this before the item of a list of one, and an empty list or tuple as Python prints it.
_LIST_START = '"_networkx_list_start"'
_LIST_MARKS = (_LIST_START, '"[]"', '"()"')
_FROM_NETWORKX = re.compile(rb'graph \[\r?\n(?:  .*\n)*?  node \[\r?\n    id 0\r?\n    label "')

_Pairs = list[tuple[str, str]]


def is_gml(start: str) -> bool:
    return bool(
        re.match(r'(?i)(?:\s*+(?:#.*+|(?:creator|version)\s++(?:"[^"]*"|\S++)))*+\s*+graph\s*\[', start)
    )


def read_gml(reading: Reading, file: File, wanted: Sequence[Wanted]) -> list[Table]:
    elements = Elements(reading, file.title)
    # An attribute's type, and whether the graph is directed, are known only at the end.
    nodes, edges = _Tokens(reading, file.title), _Tokens(reading, file.title)
    settings: dict[str, str] = {}
    for kind, pairs in _entries(file, elements):
        if kind:
            (nodes if kind == "node" else edges).add(pairs)
        else:
            settings |= pairs
    for (node,), values in nodes.decoded(["id"], elements.nodes):
        elements.add_node(node, values)
    # Gephi gives each edge its direction. To NetworkX, `directed` on an edge is an attribute like any other.
    fixed = ["source", "target"] + ["directed"] * (not _FROM_NETWORKX.match(file.head(1 << 16)))
    for (source, target, *own), values in edges.decoded(fixed, elements.edges):
        said = next(filter(None, own), settings.get("directed", "0"))
        elements.add_edge(source, target, said.strip('"').lower() in ("1", "true"), values)
    # NetworkX numbers the nodes, and writes their names as labels. igraph has an attribute for names.
    if "igraph" in settings.get("creator", "") or "label" not in elements.nodes.attributes:
        return elements.tables(wanted)
    elements.nodes.attributes["label"].is_caption = True
    return elements.tables(wanted, names="label")


class _Kind(Enum):
    """What a token, or the repeating of a key, says about an attribute."""

    INTEGER = auto()
    REAL = auto()
    NAN = auto()
    WORD = auto()
    """Without quotes, which GML does not allow but some programs write."""
    TEXT = auto()
    LONG = auto()
    """An integer past 32 bits, which NetworkX puts in quotes."""
    EMPTY_LIST = auto()
    LIST = auto()


class _Tokens:
    """The keys and values of all nodes or all edges, as they are written. A repeated key holds a list."""

    def __init__(self, reading: Reading, title: str) -> None:
        self._rows = Rows(reading, title)
        self._kinds: defaultdict[str, set[_Kind]] = defaultdict(set)

    def add(self, pairs: _Pairs) -> None:
        grouped: dict[str, list[str]] = {}
        for key, token in pairs:
            if key in grouped:
                self._kinds[key].add(_Kind.LIST)
            self._kinds[key].add(_kind(token))
            grouped.setdefault(key, []).append(token)
        self._rows.add((), grouped)

    def decoded(self, fixed: Sequence[str], into: Rows) -> Iterator[tuple[list[str | None], Values]]:
        """Of each, the values of the `fixed` keys and the other values, whose attributes are declared in `into`."""
        own = {key: _attribute(key, kinds) for key, kinds in self._kinds.items() if key not in fixed}
        into.attributes |= own
        row: Any
        for _, row in self._rows:
            cells = [_text(row.pop(key)[-1]) if key in row else None for key in fixed]
            yield (
                cells,
                {
                    key: _items(tokens) if own[key].is_list else _text(tokens[0])
                    for key, tokens in row.items()
                },
            )


def _kind(token: str) -> _Kind:
    if not token.startswith('"'):
        return next((kind for kind, form in _NUMBERS if form.fullmatch(token)), _Kind.WORD)
    if token in _LIST_MARKS:
        return _Kind.LIST if token == _LIST_START else _Kind.EMPTY_LIST
    is_long = _LONG.fullmatch(token) and not -(2**31) <= int(token[1:-1]) < 2**31
    return _Kind.LONG if is_long else _Kind.TEXT


_NUMBERS = [
    (_Kind.INTEGER, re.compile(r"[+-]?[0-9]+")),
    (_Kind.REAL, re.compile(r"(?i)[+-]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?|inf)")),
    (_Kind.NAN, re.compile(r"(?i)nan")),
]


def _attribute(key: str, kinds: set[_Kind]) -> Attribute:
    """A quoted token is text, unless the attribute's other values show that it is a number or an empty list."""
    is_list = _Kind.LIST in kinds or (_Kind.EMPTY_LIST in kinds and _Kind.TEXT not in kinds)
    kinds = kinds - {_Kind.LIST, _Kind.EMPTY_LIST}
    if _Kind.TEXT in kinds or kinds <= {_Kind.LONG}:
        return Attribute(key, "VARCHAR", is_list=is_list)
    if _Kind.WORD in kinds:
        return Attribute(key, is_list=is_list)
    is_integer = _Kind.INTEGER in kinds and _Kind.REAL not in kinds
    return Attribute(key, "BIGINT" if is_integer else "DOUBLE", is_list=is_list)


def _items(tokens: Sequence[str]) -> list[str | None]:
    if tokens[0] == _LIST_START or (len(tokens) == 1 and tokens[0] in _LIST_MARKS):
        tokens = tokens[1:]
    return list(map(_text, tokens))


def _text(token: str) -> str | None:
    if token.startswith('"'):
        return _ENTITY.sub(_character, token[1:-1])
    return None if token.upper() == "NAN" else token.removeprefix("+")


def _character(entity: re.Match[str]) -> str:
    """HTML would drop `&#1;`, and take `&#133;` for a character of Windows-1252."""
    code = int(entity[1]) if entity[1] else -1
    return chr(code) if 0 <= code < 0xD800 or 0xE000 <= code <= sys.maxunicode else html.unescape(entity[0])


def _entries(file: File, elements: Elements) -> Iterator[tuple[str, _Pairs]]:
    """Each node and edge with its keys and values, and each other pair of the file or the graph."""
    path: list[str] = []
    pairs: _Pairs = []
    key, graphs = None, 0
    for line, token in _tokens(file, elements):
        if key is None and token == "]" and path:
            if len(path) == 2 and path[0] == "graph" and path[1] in ("node", "edge"):
                yield path[1], pairs
            path.pop()
        elif key is None and re.fullmatch(r"[^\W\d][\w.-]*", token):
            key = token if len(path) > 1 else token.lower()
        elif key is None or token == "]":
            raise elements.error(
                f"is not valid GML: line {line} has {token[:40]!r} out of place. Export it again"
            )
        elif token == "[":
            graphs += key == "graph" and not path
            if graphs > 1:
                raise several_graphs(elements.title)
            pairs = [] if len(path) == 1 else pairs
            path.append(key)
            limits.check_nesting(len(path), file.title)
            key = None
        else:
            if len(path) > 1:  # `graphics [ x 1 ]` gives the column graphics_x.
                pairs.append(("_".join([*path[2:], key]), token))
            else:
                yield "", [(key, token)]
            key = None
    if path or key or not graphs:
        raise elements.error("is not valid GML: it ends before its graph does. Export it again")


def _tokens(file: File, elements: Elements) -> Iterator[tuple[int, str]]:
    unclosed: list[str] = []
    size = 0
    for number, line in file.lines():
        if unclosed and '"' not in line:  # Text may span lines.
            unclosed.append(line)
            if (size := size + len(line) + 1) > limits.MAX_ROW_BYTES:
                raise limits.row_too_long(f"the text at line {number} of {file.title}")
            continue
        tokens = _TOKEN.findall("\n".join([*unclosed, line]))
        is_open = tokens and tokens[-1].startswith('"') and tokens[-1].count('"') == 1
        unclosed, size = [tokens.pop()] if is_open else [], 0
        yield from ((number, token) for token in tokens if token[0] != "#")
    if unclosed:
        raise elements.error("is not valid GML: a double quote never closes. Export it again")
