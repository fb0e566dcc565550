"""One table of nodes or edges, as every reader returns it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from sqlglot import exp

from simsql._support import sql


@dataclass(frozen=True)
class Roles:
    """What the columns of a table mean."""

    ids: tuple[str, ...]
    """The id column of nodes, or the two ends of edges."""
    label: str | None = None
    label_separator: str | None = None
    """Where one text holds several labels."""
    fixed_label: str | None = None
    """A label that every row has."""
    end_labels: tuple[str, ...] = ()
    """The columns of an edge table that label its two ends."""
    spaces: tuple[str | None, ...] = ()
    """For each of `ids`, the node type within which it is unique."""
    direction: str | None = None
    """A column that reads 'undirected' where an edge is so."""
    undirected: bool = False
    knows_directions: bool = False
    """Whether the format has stated them, so that no other column can."""
    ends_optional: bool = False
    """Whether a row without an end is normal, as with a foreign key."""
    renamed: Mapping[str, str | None] = field(default_factory=dict)
    """Columns that conditions know by another name, or not at all."""
    key_parts: tuple[str, ...] = ()
    """Further columns that hold a part of an id."""

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.label, *self.end_labels) if self.label else self.end_labels

    @property
    def id_spaces(self) -> tuple[str | None, ...]:
        return self.spaces or (None,) * len(self.ids)


@dataclass(frozen=True)
class Declared:
    """The type that a file declares for a column of text."""

    type: str
    is_list: bool = False
    """Of items between semicolons."""
    time_zone: str | None = None
    """Of the times that name none."""
    only_true: bool = False
    """Whether every boolean but `true` is false."""
    is_cast: bool = False
    """Whether the cells are values of `type`, which may be any of DuckDB's, as DuckDB casts them to text."""


class Medium(Enum):
    """Where a table's rows come from."""

    FILES = auto()
    """Local ones, and pipes."""
    URL = auto()
    DATABASE = auto()
    """A table or view, by its name."""
    PYTHON = auto()


@dataclass(frozen=True)
class Table:
    title: str
    """How messages name it."""
    source: exp.Expr
    """A table, table function or query."""
    columns: Mapping[str, str]
    """Names and DuckDB types."""
    roles: Roles
    parquet_files: tuple[Path, ...] = ()
    """The files that `source` reads, if they are Parquet."""
    remote: object = None
    """Rows that lie elsewhere, of which `source` has only the columns."""
    medium: Medium = Medium.FILES
    unusable: Mapping[str, str] = field(default_factory=dict)
    """For each column with cells whose values are not known, the error for a question that reads it."""

    @property
    def holds_edges(self) -> bool:
        return len(self.roles.ids) == 2

    def select(self, *columns: exp.Expr) -> exp.Select:
        return sql.select(self.source, *columns)
