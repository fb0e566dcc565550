"""GraphML, as NetworkX, igraph, Gephi, yEd, TinkerPop and Neo4j write it."""

import json
import re
from collections.abc import Sequence

from simsql._sources.graph_files.elements import Attribute, Elements, Value, several_graphs
from simsql._sources.graph_files.xml_stream import Document
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.unpacking import File
from simsql._support import graphml_types

_TYPES = {
    **dict.fromkeys(["int", "integer", "long"], "BIGINT"),
    **dict.fromkeys(["float", "double"], "DOUBLE"),
    "boolean": "BOOLEAN",
}
_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_CAPTION = "\0caption"  # A key that no XML can hold.
_CAPTION_TAGS = ("NodeLabel", "EdgeLabel", "Label.Text")
# As an editor or a person lays out XML, with the tags on lines of their own.
_INDENTED = re.compile(r"(?s)[ \t]*\n(.*\n)?[ \t]*")


def read_graphml(reading: Reading, file: File, wanted: Sequence[Wanted]) -> list[Table]:
    elements = Elements(reading, file.title)
    document = _GraphML(file, elements)
    document.parse()
    document.declare()
    return elements.tables(wanted)


def _attribute(key: dict[str, str]) -> Attribute:
    """What a `<key>` declares. Neo4j names the type of a list's items in `attr.list`."""
    name = key.get("attr.name", key.get("id", ""))
    if own_type := _own_type(key, graphml_types.TYPE):
        return Attribute(name, own_type, is_cast=True)
    said = key.get("attr.list", key.get("attr.type", ""))
    return Attribute(name, _TYPES.get(said.strip().lower(), "VARCHAR"), is_list="attr.list" in key)


def _own_type(attributes: dict[str, str], name: str) -> str | None:
    type_name = attributes.get(f"{graphml_types.NAMESPACE} {name}")
    return type_name if type_name and graphml_types.is_restorable(type_name) else None


def _json_items(text: str) -> Value:
    try:
        items = json.loads(text)
    except (ValueError, RecursionError):
        items = None
    if not isinstance(items, list):
        return [text] if text.strip() else []
    return [item if item is None or isinstance(item, str) else json.dumps(item) for item in items]


class _GraphML(Document):
    def __init__(self, file: File, elements: Elements) -> None:
        super().__init__(file)
        self._elements = elements
        self._keys: dict[str, tuple[str, Attribute | None]] = {}
        """What each is for, and its attribute unless it holds an editor's drawing."""
        self._open: list[tuple[dict[str, str], dict[str, Value]]] = []
        """The XML attributes and the values of the nodes and edges whose end tag has not come yet."""
        self._directed: list[bool] = []
        self._graphs = 0
        self._key = ""
        self._in_data = self._has_markup = False

    def start(self, namespace: str, tag: str, attributes: dict[str, str]) -> str:
        if not self.tags and tag != "graphml":
            raise self._elements.error(
                f"is XML but not GraphML: it starts with <{tag}>. Export it as GraphML"
            )
        self._has_markup = self._in_data
        if self._in_data and tag in _CAPTION_TAGS and self._open:
            self.gather_text()
            return _CAPTION
        if self._in_data or (namespace and not namespace.startswith(_NAMESPACE)):
            return ""  # An editor's own markup, such as the shape of a node.
        if tag in ("data", "default"):
            self._key, self._in_data = attributes.get("key", self._key), True
            if self._keys.get(self._key, ("", True))[1]:
                self.gather_text()
        elif tag in ("node", "edge"):
            self._open.append((attributes, {}))
        elif tag == "key":
            self._key = attributes.get("id", "")
            attribute = _attribute(attributes)
            self._keys[self._key] = (
                attributes.get("for", "all"),
                None if "yfiles.type" in attributes else attribute,
            )
        elif tag == "graph":
            self._graphs += not self._open
            if self._graphs > 1:
                raise several_graphs(self._elements.title)
            if id_type := _own_type(attributes, graphml_types.ID_TYPE):
                self._elements.id_type, self._elements.node_labels = id_type, "labels"
            self._directed.append(attributes.get("edgedefault", "").strip().lower() != "undirected")
        elif tag == "hyperedge":
            raise self._elements.error(
                "has hyperedges. Replace each with a node and an edge to each of its ends"
            )
        elif tag == "locator":
            raise self._elements.error("keeps a part of its graph in another file. Export it as one file")
        return tag

    def end(self, tag: str) -> None:
        if tag == _CAPTION:
            if caption := self.text().strip():
                self._open[-1][1].setdefault(_CAPTION, caption)
        elif tag in ("data", "default"):
            text, self._in_data = self.text(), False
            _, attribute = self._keys.get(self._key, ("", Attribute(self._key)))
            if attribute is None or (self._has_markup and not text.strip()):
                return
            if not self._elements.id_type and _INDENTED.fullmatch(text):
                text = text.strip()
            value = _json_items(text) if attribute.is_list else text
            if tag == "default":
                attribute.default = value
            elif self.tags[-1] in ("node", "edge"):
                self._open[-1][1][self._key] = value
        elif tag in ("node", "edge"):
            self._add(tag, *self._open.pop())
        elif tag == "graph":
            self._directed.pop()

    def _add(self, tag: str, own: dict[str, str], values: dict[str, Value]) -> None:
        name = "labels" if tag == "node" else "label"
        if name in own:  # As Neo4j writes them.
            values = {name: own[name], **values}
        if tag == "node":
            self._elements.add_node(own.get("id"), values)
            return
        said = own.get("directed", own.get("type", "")).strip().lower()
        directed = said in ("true", "1", "directed") or (
            said not in ("false", "0", "undirected") and self._directed[-1:] != [False]
        )
        self._elements.add_edge(own.get("source"), own.get("target"), directed, values)

    def declare(self) -> None:
        """A key counts for the elements that it is declared for, and for any others that use it."""
        for domain, rows in (("node", self._elements.nodes), ("edge", self._elements.edges)):
            declared = {
                key: attribute
                for key, (scope, attribute) in self._keys.items()
                if attribute and (scope in (domain, "all") or key in rows.attributes)
            }
            rows.attributes = declared | rows.attributes | declared
            if _CAPTION in rows.attributes:
                has_label = any(each.name.lower() == "label" for each in rows.attributes.values())
                rows.attributes[_CAPTION] = Attribute(
                    "caption" if has_label else "label", "VARCHAR", is_caption=True
                )
