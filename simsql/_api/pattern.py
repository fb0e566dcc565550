"""`simsql.Pattern`."""

from typing import Any

import duckdb

from simsql._answering.minimize import minimal
from simsql._pattern import parser, printer, tables
from simsql._pattern.shape import MAX_EDGES, Shape, check_size
from simsql._sources.networkx_graphs import label_attributes
from simsql._sources.records import read_records
from simsql._sources.roles import Wanted
from simsql._support.database import Database
from simsql._support.errors import SimsqlError

# A node has a row per label.
_MOST_NODE_ROWS = 100_000


class Pattern:
    """A graph pattern. Make one with `parse`, `from_tables` or `from_networkx`; `str` gives its text."""

    __module__ = "simsql"

    def __init__(self, shape: Shape) -> None:
        if not isinstance(shape, Shape):
            raise SimsqlError(
                "make a Pattern with Pattern.parse, Pattern.from_tables or Pattern.from_networkx."
            )
        self._shape = shape

    @classmethod
    def parse(cls, text: str) -> "Pattern":
        return cls(shape_of(text))

    @classmethod
    def from_tables(
        cls, nodes: object, edges: object, *, connection: duckdb.DuckDBPyConnection | None = None
    ) -> "Pattern":
        """From nodes `(id, label)` and edges `(src, dst[, label, min_hops, max_hops, directed])`."""
        database = Database.given(connection)
        node_rows = read_records(database, nodes, ("id",), _MOST_NODE_ROWS + 1)
        if len(node_rows) > _MOST_NODE_ROWS:
            raise SimsqlError(
                f"the pattern's node table has over {_MOST_NODE_ROWS:,} rows. Is it the data graph's?"
            )
        edge_rows = read_records(database, edges, ("src", "dst"), MAX_EDGES + 1)
        check_size(0, len(edge_rows))
        tables.warn_of_misspelt_columns(edge_rows)
        return cls(tables.from_records(node_rows, edge_rows))

    @classmethod
    def from_networkx(cls, graph: Any, *, label: str = "label", edge_label: str = "label") -> "Pattern":
        """From a NetworkX graph, whose edges may also have `min_hops`, `max_hops` and `directed`."""
        if not hasattr(graph, "is_directed"):
            raise SimsqlError(
                f"expected a NetworkX graph, not {type(graph).__name__}. For text, use Pattern.parse."
            )
        # "label" is the first of the usual names, so by default labels are found as in a graph.
        edges, nodes = (None if name == "label" else name for name in (edge_label, label))
        edge_key, node_key = label_attributes(graph, Wanted((None, None), edges), Wanted((None,), nodes))
        return cls(tables.from_networkx(graph, node_key, edge_key))

    def minimize(self) -> "Pattern":
        """The smallest pattern with the same `dual` matches. Of nodes that always match alike, the first stays."""
        return Pattern(minimal(self._shape).shape)

    def __str__(self) -> str:
        return printer.pattern_text(self._shape)

    def __repr__(self) -> str:
        return f"Pattern.parse({str(self)!r})"

    def _repr_html_(self) -> str:
        from simsql._features import display

        return display.pattern_html(self._shape)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pattern) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


def shape_of(pattern: "str | Pattern") -> Shape:
    if isinstance(pattern, Pattern):
        return pattern._shape
    if not isinstance(pattern, str):
        raise SimsqlError(
            f"a pattern is text such as '(a:X)-->(b:Y)', or a Pattern, not {type(pattern).__name__}."
        )
    return tables.from_tve(pattern) if tables.is_tve(pattern) else parser.parse(pattern)
