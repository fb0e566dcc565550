"""GEXF, Gephi's own format, in versions 1.1 to 1.3."""

import re
from collections.abc import Sequence

from simsql._sources.graph_files.elements import Attribute, Elements, Rows, Value, several_graphs
from simsql._sources.graph_files.xml_stream import Document
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.unpacking import File

_TYPES = {
    **dict.fromkeys(["byte", "short", "int", "integer", "long", "biginteger"], "BIGINT"),
    **dict.fromkeys(["float", "double", "bigdecimal"], "DOUBLE"),
    "boolean": "BOOLEAN",
}
_OWN = {"node": ("label", "start", "end", "pid"), "edge": ("label", "weight", "kind", "start", "end", "id")}
_DIRECTIONS = ("directed", "undirected", "mutual")
_DRAWING_TAGS = ("color", "position", "size", "thickness", "shape")
_ITEM = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^,]+?))\s*(?:,|$)""")


def read_gexf(reading: Reading, file: File, wanted: Sequence[Wanted]) -> list[Table]:
    elements = Elements(reading, file.title)
    document = _Gexf(file, elements)
    document.parse()
    if document.direction is None:
        raise elements.error("has no <graph>. Export it again")
    if caption := elements.nodes.attributes.get("label"):
        # Writers repeat the id for a node that has no label.
        caption.type, caption.is_caption = "VARCHAR", not document.has_node_labels
    if weight := elements.edges.attributes.get("weight"):
        weight.type = "DOUBLE"
    # Gephi leaves out a weight of 1, the format's default. NetworkX writes every weight that there is.
    has_weights = any(each.name == "weight" for each in elements.edges.attributes.values())
    if elements.edges.count and not (has_weights and document.creator.startswith("NetworkX")):
        elements.edges.attributes.setdefault("weight", Attribute("weight", "DOUBLE")).default = "1.0"
    if document.has_spells:
        reading.notices.append(f"read all nodes and edges of {file.title}, whatever their <spells> in time.")
    return elements.tables(wanted)


class _Gexf(Document):
    def __init__(self, file: File, elements: Elements) -> None:
        super().__init__(file)
        self.has_node_labels = self.has_spells = False
        self.creator = ""
        self._elements = elements
        self._open: list[tuple[str, dict[str, str], dict[str, Value]]] = []
        self._declaring = elements.nodes
        self._attribute = Attribute("")
        self.direction: str | None = None

    def _rows(self, domain: str) -> Rows:
        return self._elements.edges if domain == "edge" else self._elements.nodes

    def start(self, namespace: str, tag: str, attributes: dict[str, str]) -> str:
        if tag in ("node", "edge"):
            self._open.append(
                (tag, attributes, {name: attributes[name] for name in _OWN[tag] if name in attributes})
            )
        elif tag == "attvalue" and self._open:
            self._set(attributes.get("for", attributes.get("id", "")), attributes.get("value", ""))
        elif tag == "attributes":
            self._declaring = self._rows(attributes.get("class", "").lower())
        elif tag == "attribute":
            key, type_name = attributes.get("id", ""), attributes.get("type", "").lower()
            item_type = _TYPES.get(type_name.removeprefix("list"), "VARCHAR")
            self._attribute = Attribute(
                attributes.get("title", key), item_type, is_list=type_name.startswith("list")
            )
            self._declaring.attributes[f"#{key}"] = self._attribute
        elif tag in _DRAWING_TAGS and self._open:  # <viz:position x="1"> gives the column viz_position_x.
            for name, value in attributes.items():
                self._open[-1][2][f"viz_{tag}" if name == "value" else f"viz_{tag}_{name}"] = value
        elif tag == "parent" and self._open:
            self._elements.nodes.attributes.setdefault(
                "parents", Attribute("parents", "VARCHAR", is_list=True)
            )
            values = self._open[-1][2]
            values["parents"] = [*(values.get("parents") or ()), attributes.get("for")]
        elif tag in ("default", "creator"):
            self.gather_text()
        elif tag == "graph":
            if self.direction is not None:
                raise several_graphs(self._elements.title)
            self.direction = attributes.get("defaultedgetype", "undirected")
        self.has_spells |= tag in ("spell", "slice")
        return tag

    def _set(self, key: str, text: str) -> None:
        domain, own, values = self._open[-1]
        declared = self._rows(domain).attributes.get(f"#{key}")
        value = _listed(text) if declared and declared.is_list else text
        if values.setdefault(f"#{key}" if declared else key, value) != value:
            raise self._elements.error(
                f"gives the {domain} {own.get('id')!r} several values of {declared.name if declared else key!r} "
                "over time. Export the graph as it is at one moment"
            )

    def end(self, tag: str) -> None:
        if tag == "default":
            text = self.text().strip()
            self._attribute.default = _listed(text) if self._attribute.is_list else text
        elif tag == "creator":
            self.creator = self.text().strip()
        elif tag == "node":
            _, own, values = self._open.pop()
            self.has_node_labels |= own.get("label", own.get("id")) != own.get("id")
            self._elements.add_node(own.get("id"), values)
        elif tag == "edge":
            _, own, values = self._open.pop()
            direction = own.get("type", "").strip().lower()
            if direction not in _DIRECTIONS:
                if direction:  # NetworkX writes an attribute called `type` here, whatever it holds.
                    values["type"] = own["type"]
                direction = (self.direction or "").strip().lower()
            if "kind" in values:  # What tells parallel edges apart.
                values.setdefault("label", values["kind"])
            self._elements.add_edge(own.get("source"), own.get("target"), direction == "directed", values)


def _listed(value: str) -> list[str]:
    """Version 1.3 writes `[a, b]`, and the earlier ones `a|b`."""
    value = value.strip()
    if value.startswith("[") and value.endswith("]"):
        return ["".join(parts) for parts in _ITEM.findall(value[1:-1].strip())]
    return [item.strip() for item in re.split(r"\|" if "|" in value else "[,;]", value)] if value else []
