"""What a benchmark question is: a pattern, and the SQL that gives the same answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Storage = Literal["parquet", "database", "arrow"]


@dataclass(frozen=True)
class Script:
    """Hand-written SQL over the graph's tables, by their names."""

    query: str
    before: tuple[str, ...] = ()
    until_stable: tuple[str, ...] = ()
    """Run in turn after `before`, until none of them changes a row."""


@dataclass(frozen=True)
class Join:
    """One plain join, reduced to distinct `pattern_node, node` rows.

    It trusts foreign keys, as its author would: a node table is joined only for its columns.
    """

    tables: str
    """All that follows FROM."""
    nodes: Mapping[str, str]
    """The column of each pattern node's key, after `Type:` where ids have one."""

    @property
    def query(self) -> str:
        parts = {name: key.rpartition(":") for name, key in self.nodes.items()}
        keys = ", ".join(f"{column} AS {name}" for name, (_, _, column) in parts.items())
        ids = {name: f"'{kind}:' || {name}" if kind else name for name, (kind, _, _) in parts.items()}
        pairs = " UNION ALL ".join(
            f"SELECT '{name}' AS pattern_node, {node} AS node FROM (SELECT DISTINCT {name} FROM joined) AS _"
            for name, node in ids.items()
        )
        return f"WITH joined AS MATERIALIZED (SELECT {keys} FROM {self.tables}) {pairs}"


@dataclass(frozen=True)
class Question:
    name: str
    graph: str
    pattern: str
    peer: Join | Script
    target: float = 1.5
    """The most that simsql's time should be, as a multiple of the peer's."""
    semantics: str = "dual"
    storage: Storage = "parquet"
    counted: bool = False
    """Whether only the number of matches is asked for."""
    cypher: str | None = None
    """For Ladybug: the whole query, or beside a `Join` just its MATCH and WHERE."""
