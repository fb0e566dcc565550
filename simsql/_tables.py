"""A data graph as the compiler sees it, whatever it was read from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from sqlglot import exp

if TYPE_CHECKING:
    from simsql._sources.table import Table

# Named so that they cannot clash with a source's own columns, which stand beside them.
ID, LABEL, SRC, DST = "simsql_id", "simsql_label", "simsql_src", "simsql_dst"


@dataclass(frozen=True)
class GraphTables:
    """Two queries, in which ID, SRC and DST have one type and are never NULL, and LABEL is text or NULL."""

    nodes: exp.Query
    """ID, LABEL and the source's own columns: a row per label. It need not list every edge end."""
    edges: exp.Query
    """SRC, DST, LABEL and the source's own columns: a row per label, and per direction if undirected."""
    node_columns: tuple[str, ...] | None
    """The own columns that a condition may name; None where they are unknown, as in compiled SQL."""
    edge_columns: tuple[str, ...] | None
    id_column: str
    """The node column that ID comes from. A condition on it also holds for nodes known only from edges."""
    objects: Mapping[str, object] = field(default_factory=dict)
    """Python objects that the queries read, by the name they read them under."""
    holds: tuple[object, ...] = ()
    """Whatever must stay alive for the queries to work, such as `Kept` rows."""
    origins: "tuple[Table, ...]" = ()
    """The tables that it was assembled from, edges first."""
    undirected: bool = False
