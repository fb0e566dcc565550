"""GML, as NetworkX, igraph, Gephi and yEd write it.

NetworkX's reader is not used: it takes igraph's `weight 1e-05` for `weight 1` and `e -5`.
"""

import html
import re
from collections.abc import Iterator, Sequence

from simsql._sources import limits
from simsql._sources.graph_files.elements import Attribute, Elements, Rows, several_graphs
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.unpacking import File

_TOKEN = re.compile(r'"[^"]*"?|[\[\]]|#.*|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w+;")
_LIST_START = '"_networkx_list_start"'

_Pairs = list[tuple[str, str]]


def is_gml(start: str) -> bool:
    return bool(
        re.match(r'(?i)(?:\s*+(?:#.*+|(?:creator|version)\s++(?:"[^"]*"|\S++)))*+\s*+graph\s*\[', start)
    )


def read_gml(reading: Reading, file: File, wanted: Sequence[Wanted]) -> list[Table]:
    elements = Elements(reading, file.title)
    # The graph may say that it is directed after its edges.
    edges = Rows(reading, file.title)
    settings: dict[str, str] = {}
    for kind, pairs in _entries(file, elements):
        if kind == "node":
            values = _values(elements.nodes, pairs, ("id",))
            elements.add_node(values.pop("id", None), values)
        elif kind == "edge":
            values = _values(elements.edges, pairs, ("source", "target", "directed"))
            edges.add((), values)
        else:
            settings |= pairs
    for _, values in edges:
        directed = values.pop("directed", settings.get("directed", "0")).strip('"').lower() in ("1", "true")
        elements.add_edge(values.pop("source", None), values.pop("target", None), directed, values)
    # NetworkX numbers the nodes, and writes their names as labels. igraph has an attribute for names.
    if "igraph" in settings.get("creator", "") or "label" not in elements.nodes.attributes:
        return elements.tables(wanted)
    elements.nodes.attributes["label"].is_caption = True
    return elements.tables(wanted, names="label")


def _values(rows: Rows, pairs: _Pairs, fixed: Sequence[str]) -> dict[str, str]:
    """A key that is repeated holds a list, whose items are joined by semicolons."""
    grouped: dict[str, list[str]] = {}
    for key, token in pairs:
        grouped.setdefault(key, []).append(token)
    values = {}
    for key, tokens in grouped.items():
        texts = [_text(token) for token in tokens if token != _LIST_START]
        values[key] = ";".join(text.replace(";", "\\;") for text in texts) if tokens[1:] else "".join(texts)
        if key not in fixed:
            attribute = rows.attributes.setdefault(key, Attribute(key))
            attribute.is_list |= len(tokens) > 1
            if tokens[-1].startswith('"'):
                attribute.type = "VARCHAR"
    return values


def _text(token: str) -> str:
    if token.startswith('"'):
        return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1])
    return "" if token.upper() == "NAN" else token.removeprefix("+")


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
