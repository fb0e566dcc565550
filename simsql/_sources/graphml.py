"""GraphML, parsed as a stream."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from xml.parsers import expat

from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted, distinct_names, find_label
from simsql._sources.table import Roles, Table
from simsql._sources.text.spooling import Spool
from simsql._sources.unpacking import File
from simsql._support.errors import SimsqlError

_TYPES = {"int": "BIGINT", "long": "BIGINT", "float": "DOUBLE", "double": "DOUBLE", "boolean": "BOOLEAN"}
_DIRECTION = "simsql_direction"
_FIXED_COLUMNS = {"node": ["id"], "edge": ["source", "target", _DIRECTION]}
_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"


@dataclass
class _Key:
    """The declaration of an attribute."""

    name: str
    type: str
    default: str | None = None


@dataclass
class _Element:
    """A node or edge whose end tag has not come yet."""

    fixed: list[str | None]
    values: dict[str, str] = field(default_factory=dict)


def read_graphml(reading: Reading, file: File, wanted: Sequence[Wanted]) -> list[Table]:
    with Spool(reading, file.title) as nodes, Spool(reading, file.title) as edges:
        document = _Document(file.title, {"node": nodes, "edge": edges})
        parser = expat.ParserCreate("utf-8", namespace_separator=" ")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = document.start, document.end
        parser.CharacterDataHandler = document.characters
        parser.EntityDeclHandler = document.refuse_entity
        try:
            for number, chunk in enumerate(file.chunks()):
                parser.Parse(chunk if number else chunk.removeprefix(b"\xef\xbb\xbf").lstrip())
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            raise SimsqlError(f"{file.title} is not well-formed XML: {error}. Export it again.") from error
    return [document.table(request) for request in wanted]


class _Document:
    def __init__(self, title: str, spools: Mapping[str, Spool]) -> None:
        self._title = title
        self._spools = spools
        self._keys: dict[str, _Key] = {}
        self._domains: dict[str, dict[str, _Key]] = {"node": {}, "edge": {}}
        self._tags: list[str] = []
        self._elements: list[_Element] = []
        self._directed: list[bool] = []
        self._graphs = 0
        self._directions: set[bool] = set()
        self._key = ""
        self._text: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        namespace, _, tag = name.rpartition(" ")
        if not self._tags and tag != "graphml":
            raise self._error(f"is XML but not GraphML: it starts with <{tag}>. Export it as GraphML")
        if (namespace and not namespace.startswith(_NAMESPACE)) or "data" in self._tags:
            tag = ""  # An editor's own markup, such as the shape of a node.
        self._tags.append(tag)
        if tag in ("data", "default"):
            self._key, self._text = attributes.get("key", self._key), []
        elif tag == "node":
            self._elements.append(_Element([attributes.get("id")]))
        elif tag == "edge":
            directed = attributes.get("directed", str(self._directed[-1:] != [False])).lower() in (
                "true",
                "1",
            )
            self._directions.add(directed)
            ends = [attributes.get("source"), attributes.get("target")]
            self._elements.append(_Element([*ends, None if directed else "undirected"]))
        elif tag == "key":
            self._declare(attributes)
        elif tag == "graph":
            self._graphs += not self._elements
            if self._graphs > 1:
                raise self._error("holds more than one graph. Give each a file of its own")
            self._directed.append(attributes.get("edgedefault", "").strip().lower() != "undirected")
        elif tag == "hyperedge":
            raise self._error("has hyperedges. Replace each with a node and an edge to each of its ends")

    def _declare(self, attributes: Mapping[str, str]) -> None:
        if self._graphs or any(spool.rows for spool in self._spools.values()):
            raise self._error("declares a <key> after its graph. Move every <key> above <graph>")
        self._key = attributes.get("id", "")
        type_name = _TYPES.get(attributes.get("attr.type", "").lower(), "VARCHAR")
        key = self._keys[self._key] = _Key(attributes.get("attr.name", self._key), type_name)
        for domain, keys in self._domains.items():
            if attributes.get("for", "all") in (domain, "all") and "yfiles.type" not in attributes:
                keys[self._key] = key

    def characters(self, text: str) -> None:
        if self._tags[-1] in ("data", "default"):
            self._text.append(text)

    def end(self, _name: str) -> None:
        tag = self._tags.pop()
        if tag == "data" and self._tags[-1] in self._spools:
            if self._key not in self._keys:
                raise self._error(f"uses the key {self._key!r} without declaring it. Add a <key> for it")
            self._elements[-1].values[self._key] = "".join(self._text).strip()
        elif tag == "default" and self._tags[-1] == "key":
            self._keys[self._key].default = "".join(self._text).strip()
        elif tag in self._spools:
            element = self._elements.pop()
            values = (element.values.get(name, key.default) for name, key in self._domains[tag].items())
            self._spools[tag].write([*element.fixed, *values])
        elif tag == "graph":
            self._directed.pop()

    def refuse_entity(self, *_declaration: object) -> None:
        raise self._error("declares XML entities, which GraphML has no use for. Remove its <!DOCTYPE>")

    def table(self, wanted: Wanted) -> Table:
        domain = "edge" if wanted.edges else "node"
        fixed, keys = _FIXED_COLUMNS[domain], self._domains[domain].values()
        columns = distinct_names([*fixed, *(key.name for key in keys)])
        own = columns[len(fixed) :]
        label = find_label(own, wanted, self._title)
        roles = Roles(
            tuple(fixed[:2]),
            label,
            label_separator=":" if label == "labels" else None,  # Neo4j writes ":Person:Actor".
            direction=_DIRECTION if wanted.edges and False in self._directions else None,
            renamed={_DIRECTION: None},
        )
        declared = {name: key.type for name, key in zip(own, keys, strict=True)}
        return self._spools[domain].load(columns, roles, {**declared, _DIRECTION: "VARCHAR"})

    def _error(self, problem: str) -> SimsqlError:
        return SimsqlError(f"{self._title} {problem}.")
