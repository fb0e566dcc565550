"""Pajek's networks.

NetworkX's reader is not used: it loses the direction of a file with both arcs and edges.
"""

import re
from collections.abc import Sequence
from itertools import takewhile

from simsql._sources.graph_files.elements import Attribute, Elements, Rows, several_graphs
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.text.lines import is_number
from simsql._sources.unpacking import File

_WORD = re.compile(r'"(.*?)"(?=\s|$)|(\[[^]]*\]|\S+)')
_MOST_UNLISTED = 10_000_000
# NetworkX gives every node its name, x, y and shape. It quotes just the words that hold a space.
_FROM_NETWORKX = re.compile(
    rb'\*vertices \d+\s+?-?\d+ (?:".*? .*?"|[^ \n]+)(?: -?(?:\d[^ \n]*|nan|inf)){2} [^\d\s.+-]'
)
# It does not escape a quote within a word, so those are taken to come in pairs.
_NETWORKX_WORD = re.compile(r'"((?:[^"]|"[^"]*")*?)"(?= |$)|([^ ]+)')
_NAME = "\0name"  # A key that no attribute has.


def is_pajek(start: str) -> bool:
    return bool(re.match(r"(?i)(?:\s*+%.*+)*+\s*+\*(?:vertices|network)\b", start))


def read_pajek(reading: Reading, file: File, wanted: Sequence[Wanted]) -> list[Table]:
    kind = _NetworkOfNetworkX if _FROM_NETWORKX.match(file.head(1 << 16)) else _Network
    network = kind(Elements(reading, file.title))
    for number, line in file.lines():
        if line.strip() and not line.lstrip().startswith("%"):
            try:
                network.read(line)
            except (ValueError, IndexError) as error:
                raise network.elements.error(
                    f"is not a valid Pajek network: line {number} is {line[:60]!r}. Correct it, or export it again"
                ) from error
    network.add_unlisted_nodes()
    attributes = network.elements.nodes.attributes
    if "name" in attributes:
        attributes[_NAME].name = "vertex_name"
    return network.elements.tables(wanted, names=attributes[_NAME].name)


def _words(line: str, word: re.Pattern[str]) -> list[str]:
    return [quoted or bare for quoted, bare in word.findall(line)]


class _Network:
    def __init__(self, elements: Elements) -> None:
        self.elements = elements
        elements.nodes.attributes[_NAME] = Attribute("name", "VARCHAR")
        elements.edges.attributes["weight"] = Attribute("weight", "DOUBLE", default="1")
        self._section = ""
        self._size: int | None = None
        self._first_mode = 0
        """In a network of two modes, how many nodes the first has."""
        self._listed: set[int] = set()
        self._relations: dict[str, str] = {}
        self._relation: str | None = None
        self._matrix_cells = 0

    def read(self, line: str) -> None:
        words = _words(line, _WORD)
        if words[0].startswith("*"):
            self._start_section(words[0][1:].lower(), words[1:])
        elif self._section == "vertices":
            self._node(self._number(words[0]), words[1:])
        elif self._section in ("arcs", "edges"):
            self._edge(words)
        elif self._section in ("arcslist", "edgeslist"):
            for target in words[1:]:
                self._add_edge(words[0], target.lstrip("-"), {})
        elif self._section == "matrix":
            self._matrix(words)
        else:
            raise ValueError

    def _start_section(self, name: str, words: list[str]) -> None:
        if name not in ("network", "vertices", "arcs", "edges", "arcslist", "edgeslist", "matrix"):
            raise self.elements.error(f"has a *{name} section. Save the network alone, as a .net file")
        if name in ("network", "vertices") and self._size is not None:
            raise several_graphs(self.elements.title)
        self._section, self._relation, self._matrix_cells = name, None, 0
        if name == "vertices":
            self._size, self._first_mode = int(words[0]), int(words[1]) if words[1:] else 0
        elif words and words[0].startswith(":"):
            self._relation = self._relations[words[0][1:]] = " ".join(words[1:]) or words[0][1:]

    def _number(self, word: str) -> int:
        if self._size is None or not 0 <= int(word) <= self._size:
            raise ValueError
        return int(word)

    def _node(self, number: int, words: list[str]) -> None:
        """A name, up to three coordinates, a shape, and then keys and values."""
        values = {_NAME: words[0] if words and words[0] else str(number)}
        rest = [word for word in words[1:] if not word.startswith("[")]
        place = list(takewhile(is_number, rest[:3]))
        values |= zip("xyz", place, strict=False)
        rest = rest[len(place) :]
        if len(rest) % 2:
            values["shape"] = rest.pop(0)
        self._listed.add(number)
        self.elements.add_node(str(number), dict(zip(rest[::2], rest[1::2], strict=True)) | values)

    def _edge(self, words: list[str]) -> None:
        values = {}
        if words[0].endswith(":"):
            relation = words.pop(0)[:-1]
            values["label"] = self._relations.get(relation, relation)
        source, target, *rest = (word for word in words if not word.startswith("["))
        if rest and (is_number(rest[0]) or len(rest) % 2):
            values["weight"] = rest.pop(0)
        values |= {
            "label" if key == "l" else key: value for key, value in zip(rest[::2], rest[1::2], strict=True)
        }
        self._add_edge(source, target, values)

    def _matrix(self, words: list[str]) -> None:
        for weight in words:
            row, column = divmod(self._matrix_cells, max((self._size or 0) - self._first_mode, 1))
            self._matrix_cells += 1
            if float(weight):
                self._add_edge(str(row + 1), str(self._first_mode + column + 1), {"weight": weight})

    def _add_edge(self, source: str, target: str, values: dict[str, str]) -> None:
        directed = self._section.startswith("arcs") or (self._section == "matrix" and not self._first_mode)
        if self._relation:
            values = {"label": self._relation, **values}
        self.elements.add_edge(str(self._number(source)), str(self._number(target)), directed, values)

    def add_unlisted_nodes(self) -> None:
        if self._size is None:
            raise self.elements.error("has no *Vertices line. Export it again")
        if self._size - len(self._listed) > _MOST_UNLISTED:
            raise self.elements.error(
                f"announces {self._size:,} nodes without listing them. Save its edges as CSV"
            )
        first = 0 if 0 in self._listed else 1
        for number in range(first, first + self._size):
            if number not in self._listed:
                self._node(number, [])


class _NetworkOfNetworkX(_Network):
    """Each word has its fixed place, a node's number may be any, and all further attributes are text."""

    def __init__(self, elements: Elements) -> None:
        super().__init__(elements)
        elements.nodes.attributes |= {axis: Attribute(axis, "DOUBLE") for axis in "xy"}

    def read(self, line: str) -> None:
        words = _words(line.rstrip(" \t"), _NETWORKX_WORD)
        is_whole = len(words) % 2 == 1 and not line.startswith("*")
        if is_whole and self._section == "vertices" and len(words) >= 5:
            number, name, x, y, shape, *rest = words
            values = {_NAME: name, "x": x, "y": y} | _texts(self.elements.nodes, ["shape", shape, *rest])
            self._listed.add(int(number))
            if int(number) != len(self._listed):  # The node's attribute `id`.
                values["id"] = number
            self.elements.add_node(str(int(number)), values)
        elif is_whole and self._section in ("arcs", "edges") and len(words) >= 3 and ":" not in words[0]:
            source, target, weight, *rest = words
            self._add_edge(source, target, {"weight": weight} | _texts(self.elements.edges, rest))
        elif not line.startswith("*") and (line.count('"') % 2 or words[4:5] == ["ellipse"]):
            raise ValueError  # A stray quote or word leaves no telling keys from values.
        else:
            super().read(line)

    def _number(self, word: str) -> int:
        return int(word) if int(word) in self._listed else super()._number(word)

    def add_unlisted_nodes(self) -> None:
        if len(self._listed) != self._size:
            super().add_unlisted_nodes()


def _texts(rows: Rows, words: Sequence[str]) -> dict[str, str]:
    """The keys and values that alternate in `words`, declared as text."""
    for key in words[::2]:
        rows.attributes.setdefault(key, Attribute(key, "VARCHAR"))
    return dict(zip(words[::2], words[1::2], strict=True))
