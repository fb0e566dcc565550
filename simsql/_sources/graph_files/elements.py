"""The nodes and edges of a file, gathered as it is parsed and then loaded as two tables.

A file may declare an attribute after the elements that have it, or never, so the elements wait on disk.
"""

import marshal
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from simsql._sources import limits
from simsql._sources.graph_files.lists import Items, ListColumn
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted, distinct_names, find_label, find_roles
from simsql._sources.table import Declared, Roles, Table
from simsql._sources.text.spooling import Spool
from simsql._support.errors import SimsqlError

_DIRECTION = "simsql_direction"
_BATCH_ROWS = 5000

Value = str | Items | None
Values = Mapping[str, Value]


@dataclass
class Attribute:
    name: str
    type: str | None = None
    """None if its values have to tell."""
    default: Value = None
    is_list: bool = False
    is_caption: bool = False
    """Whether it is the text that an editor shows, which is the label only if no other attribute is."""
    is_cast: bool = False
    """Whether `type` is any of DuckDB's, and the values are as DuckDB casts it to text."""


class Rows:
    """Nodes or edges. Each has some fixed cells, and values by the key of their attribute."""

    def __init__(self, reading: Reading, title: str) -> None:
        self.attributes: dict[str, Attribute] = {}
        self.count = 0
        self._title = title
        self._path = reading.draft()
        self._path.touch()
        self._batch: list[tuple[Sequence[str | None], Values]] = []

    def add(self, fixed: Sequence[str | None], values: Values) -> None:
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
            first.default = each.default if first.default is None else first.default
            first.is_list |= each.is_list
            first.is_cast &= first.type == each.type and each.is_cast
            first.is_caption &= each.is_caption
        limits.check_columns(len(merged), self._title)
        return merged

    def __iter__(self) -> Iterator[tuple[Sequence[str | None], dict[str, Value]]]:
        """With the values by the name of their attribute."""
        names = {key: each.name for key, each in self.attributes.items()}
        with self._path.open("rb") as stream:
            for number in range(self.count // _BATCH_ROWS, -1, -1):
                batch: Any = marshal.loads(marshal.load(stream)) if number else self._batch
                for fixed, values in batch:
                    yield fixed, {names[key]: value for key, value in values.items()}


def several_graphs(title: str) -> SimsqlError:
    return SimsqlError(f"{title} holds more than one graph. Give each a file of its own.")


def _spelling(attribute: Attribute, is_name: bool) -> Callable[[Any], str | None]:
    """From a value to its cell. Text stays as it is, but an empty id or label is a missing one."""
    if attribute.type == "VARCHAR" and not is_name:
        return lambda text: text
    if is_name:
        return lambda text: text or None
    return lambda text: (text and text.strip()) or None


class Elements:
    def __init__(self, reading: Reading, title: str, *, knows_directions: bool = True) -> None:
        self.title = title
        self._knows_directions = knows_directions
        self.nodes, self.edges = Rows(reading, title), Rows(reading, title)
        self.id_type: str | None = None
        """DuckDB's type for the file's own ids, if the file says it."""
        self.node_labels: str | None = None
        """The attribute that holds the nodes' labels, if the file says which."""
        self._reading = reading
        self._has_undirected = False

    def add_node(self, node: str | None, values: Values) -> None:
        self.nodes.add((node,), values)

    def add_edge(self, source: str | None, target: str | None, directed: bool, values: Values) -> None:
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
            if value and isinstance(value, str) and nodes.setdefault(value, node) == node:
                continue
            if not must:
                return None
            if not isinstance(value, str | None):
                raise self.error(f"holds lists in {attribute!r}, so that cannot be the id. Name another")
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
        plain = [name for name, each in own.items() if not each.is_caption or wanted.label]
        if self.node_labels in own and not (wanted.edges or wanted.label):
            label: str | None = self.node_labels
        else:
            label = find_label(plain, wanted, self.title) or find_label(list(own), wanted, self.title)
        lists = {name: ListColumn(each.type) for name, each in own.items() if each.is_list}
        spellings = [
            (key, each.default, lists[name].text if each.is_list else _spelling(each, name in (label, *ends)))
            for (name, each), key in zip(own.items(), attributes, strict=True)
        ]
        with Spool(self._reading, self.title) as spool:
            for cells, values in rows:
                if ids is not None:
                    cells = [*(self._named(ids, end) for end in cells[: len(ends)]), *cells[len(ends) :]]
                texts = (spell(values.get(key, default)) for key, default, spell in spellings)
                spool.write([*(cell or None for cell in cells), *texts])
        roles = Roles(
            ends,
            label,
            label_separator=":" if label == "labels" else None,  # Neo4j writes ":Person:Actor".
            direction=_DIRECTION if wanted.edges and self._has_undirected else None,
            knows_directions=self._knows_directions,
            renamed={name: None for name in fixed_names if name not in fixed or name == _DIRECTION},
        )
        declared = {
            name: Declared(each.type, is_cast=each.is_cast)
            for name, each in own.items()
            if each.type and name not in ends
        }
        declared |= {name: Declared(column.type, is_cast=True) for name, column in lists.items()}
        if self.id_type and ids is None:
            declared |= {name: Declared(self.id_type, is_cast=True) for name in ends if name in fixed_names}
        return spool.load([*fixed_names, *own], roles, {**declared, _DIRECTION: Declared("VARCHAR")})

    def _named(self, ids: Mapping[str | None, str], node: str | None) -> str | None:
        if node is not None and node not in ids:
            raise self.error(
                f"has an edge at the node {node!r}, but no such node. Add it, or remove the edge"
            )
        return ids.get(node)
