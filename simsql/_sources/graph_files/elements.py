"""The nodes and edges of a file, gathered as it is parsed and then loaded as two tables.

A file may declare an attribute after the elements that have it, or never, so the elements wait on disk.
"""

import marshal
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from simsql._sources import limits
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted, distinct_names, find_label, find_roles
from simsql._sources.table import Declared, Roles, Table
from simsql._sources.text.spooling import Spool
from simsql._support.errors import SimsqlError

_DIRECTION = "simsql_direction"
_BATCH_ROWS = 5000


@dataclass
class Attribute:
    name: str
    type: str | None = None
    """None if its values have to tell."""
    default: str | None = None
    is_list: bool = False
    is_caption: bool = False
    """Whether it is the text that an editor shows, which is the label only if no other attribute is."""


class Rows:
    """Nodes or edges. Each has some fixed cells, and values by the key of their attribute."""

    def __init__(self, reading: Reading, title: str) -> None:
        self.attributes: dict[str, Attribute] = {}
        self.count = 0
        self._title = title
        self._path = reading.draft()
        self._path.touch()
        self._batch: list[tuple[Sequence[str | None], dict[str, str]]] = []

    def add(self, fixed: Sequence[str | None], values: dict[str, str]) -> None:
        if not values.keys() <= self.attributes.keys():
            self.attributes |= {key: Attribute(key) for key in values if key not in self.attributes}
            limits.check_columns(len(self.attributes), self._title)
        self.count += 1
        self._batch.append((fixed, values))
        if len(self._batch) == _BATCH_ROWS:
            with self._path.open("ab") as stream:
                marshal.dump(marshal.dumps(self._batch), stream)
            self._batch = []

    def columns(self) -> dict[str, Attribute]:
        """By name: NetworkX declares an attribute once for each type that its values have."""
        merged: dict[str, Attribute] = {}
        for each in self.attributes.values():
            first = merged.setdefault(each.name, replace(each))
            if (types := {first.type, each.type}) != {each.type}:
                first.type = (
                    "DOUBLE" if types == {"BIGINT", "DOUBLE"} else "VARCHAR" if "VARCHAR" in types else None
                )
            first.default = first.default or each.default
            first.is_caption &= each.is_caption
        limits.check_columns(len(merged), self._title)
        return merged

    def __iter__(self) -> Iterator[tuple[Sequence[str | None], dict[str, str]]]:
        """With the values by the name of their attribute."""
        names = {key: each.name for key, each in self.attributes.items()}
        with self._path.open("rb") as stream:
            for number in range(self.count // _BATCH_ROWS, -1, -1):
                batch: Any = marshal.loads(marshal.load(stream)) if number else self._batch
                for fixed, values in batch:
                    yield fixed, {names[key]: value for key, value in values.items()}


def several_graphs(title: str) -> SimsqlError:
    return SimsqlError(f"{title} holds more than one graph. Give each a file of its own.")


class Elements:
    def __init__(self, reading: Reading, title: str) -> None:
        self.title = title
        self.nodes, self.edges = Rows(reading, title), Rows(reading, title)
        self._reading = reading
        self._has_undirected = False

    def add_node(self, node: str | None, values: dict[str, str]) -> None:
        self.nodes.add((node,), values)

    def add_edge(
        self, source: str | None, target: str | None, directed: bool, values: dict[str, str]
    ) -> None:
        self._has_undirected |= not directed
        self.edges.add((source, target, None if directed else "undirected"), values)

    def error(self, problem: str) -> SimsqlError:
        return SimsqlError(f"{self.title} {problem}.")

    def tables(self, wanted: Sequence[Wanted], names: str | None = None) -> list[Table]:
        """Where the file only numbers its nodes, `names` is the attribute that may tell them apart."""
        given = next((request.ids[0] for request in wanted if not request.edges), None)
        attribute = self._id_attribute(given) if given else names
        if given and attribute and len(wanted) == 1:
            raise self.error(
                f"has edges that do not name their ends by {given!r}. To use that as the id, give the file as "
                "the edges, and no nodes"
            )
        ids = self._ids_by(attribute, must=bool(given)) if attribute else None
        id_column = attribute if given else None
        return [self._table(request, ids, None if request.edges else id_column) for request in wanted]

    def _id_attribute(self, given: str) -> str | None:
        """None for the file's own ids."""
        own = list(self.nodes.columns())
        has_own_id = "id" in map(str.lower, own)
        [found] = find_roles(own + ["id"] * (not has_own_id), Wanted((given,), given), self.title).ids
        return found if found in own else None

    def _ids_by(self, attribute: str, *, must: bool) -> dict[str | None, str] | None:
        """From the file's own ids to the values of `attribute`, if each node has one of its own."""
        nodes: dict[str, str | None] = {}
        for (node,), values in self.nodes:
            value = values.get(attribute)
            if value and nodes.setdefault(value, node) == node:
                continue
            if not must:
                return None
            problem = (
                f"gives the nodes {nodes[value]!r} and {node!r} the same" if value else f"gives {node!r} no"
            )
            raise self.error(
                f"{problem} {attribute!r}, so that cannot be the id. Leave out --id (id= in Python)"
            )
        return {node: value for value, node in nodes.items()}

    def _table(self, wanted: Wanted, ids: Mapping[str | None, str] | None, id_column: str | None) -> Table:
        rows, fixed = (self.edges, ["source", "target", _DIRECTION]) if wanted.edges else (self.nodes, ["id"])
        attributes = rows.columns()
        # An attribute keeps its name, even if that is `id` or `source`.
        names = distinct_names([*attributes, *fixed])
        own, fixed_names = dict(zip(names, attributes.values(), strict=False)), names[len(attributes) :]
        ends = fixed_names[: len(wanted.ids)]
        if id_column is not None:
            ends, ids = (names[list(attributes).index(id_column)],), None
        elif wanted.edges and any(wanted.ids):
            asked = tuple(name or end for name, end in zip(wanted.ids, ends, strict=True))
            ends = find_roles(names, Wanted(asked, _DIRECTION), self.title).ids
        with Spool(self._reading, self.title) as spool:
            for cells, values in rows:
                if ids is not None:
                    cells = [*(self._named(ids, end) for end in cells[: len(ends)]), *cells[len(ends) :]]
                spool.write([*cells, *(values.get(name, each.default) for name, each in attributes.items())])
        plain = [name for name, each in own.items() if not each.is_caption or wanted.label]
        label = find_label(plain, wanted, self.title) or find_label(list(own), wanted, self.title)
        roles = Roles(
            ends,
            label,
            label_separator=":" if label == "labels" else None,  # Neo4j writes ":Person:Actor".
            direction=_DIRECTION if wanted.edges and self._has_undirected else None,
            renamed={name: None for name in fixed_names if name not in fixed or name == _DIRECTION},
        )
        declared = {
            name: Declared(each.type, each.is_list)
            for name, each in own.items()
            if each.type and name not in ends
        }
        return spool.load([*fixed_names, *own], roles, {**declared, _DIRECTION: Declared("VARCHAR")})

    def _named(self, ids: Mapping[str | None, str], node: str | None) -> str | None:
        if node is not None and node not in ids:
            raise self.error(
                f"has an edge at the node {node!r}, but no such node. Add it, or remove the edge"
            )
        return ids.get(node)
