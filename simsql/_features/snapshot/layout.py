"""What the tables of a snapshot hold. It is stored beside them as JSON: names and numbers, never SQL."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Space:
    """An id space, whose nodes have the keys 0, 1, 2… in the order of their labels and then their ids."""

    table: str
    """`key` and `id`, sorted by key."""
    prefix: str
    id_type: str
    key_type: str


@dataclass(frozen=True)
class End:
    """The nodes of a table, or one end of its edges."""

    space: int
    """A position in `Layout.spaces`."""
    key: str
    id: str
    """The columns of the dense key and of the user's id, which may need a cast to the type of its space."""
    table: str
    """The copy of the rows that is sorted by this key."""


@dataclass(frozen=True)
class Rows:
    """One table of the graph."""

    title: str
    size: int
    ends: Sequence[End]
    types: Mapping[str, str]
    """Of every stored column."""
    casts: Mapping[str, str]
    """The type in which conditions see a column, where that is not the stored one. One not stored is NULL."""
    fixed_label: str | None = None
    label: str | None = None
    """The column of further labels."""
    is_undirected: bool = False
    direction: str | None = None
    """Where only some edges are undirected: the column that reads 'undirected' for those."""
    key_parts: Sequence[str] = ()
    """The stored columns that composite ids were made of."""


@dataclass(frozen=True)
class Layout:
    spaces: Sequence[Space]
    nodes: Sequence[Rows]
    unlisted: Sequence[Rows]
    """The nodes that are known only from edges."""
    edges: Sequence[Rows]
    id_type: str | None
    id_column: str
    node_columns: Sequence[str]
    edge_columns: Sequence[str]
    undirected: bool

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Layout":
        tables = {
            kind: [Rows(**{**rows, "ends": [End(**end) for end in rows["ends"]]}) for rows in stored[kind]]
            for kind in ("nodes", "unlisted", "edges")
        }
        return cls(**{**stored, **tables, "spaces": [Space(**space) for space in stored["spaces"]]})
