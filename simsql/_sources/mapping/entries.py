"""What a mapping says about one of its tables, however it is written."""

from collections.abc import Mapping
from dataclasses import dataclass, field

Columns = tuple[str, ...]


@dataclass(frozen=True)
class Entry:
    table: object
    label: str
    types: tuple[str, ...]
    """The type of its nodes, or of its edges' two ends. A key is unique within one type."""
    keys: tuple[Columns, ...]
    """For each of `types`; empty where the column has a usual name."""
    label_column: str | None = None
    undirected: bool = False
    other_labels: Columns = ()
    bit_labels: Mapping[str, Columns] = field(default_factory=dict)
    """For a column of integers, the label that each of its bits gives."""
    properties: Mapping[str, str] = field(default_factory=dict)
    """By name, the SQL of those that are computed or renamed."""
    shown: Columns | None = None
    """The columns that are properties; None for all."""
    hidden: Columns = ()
    null: tuple[str, ...] | None = None
    """The cells of its text files that mean "missing"; None if the mapping does not say."""
