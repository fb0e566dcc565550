"""Neo4j's global id space: the node 1 under `:ID` is not the node 1 under `:ID(Person)`."""

from collections.abc import Sequence
from dataclasses import replace

from sqlglot import exp

from simsql._sources import headers
from simsql._sources.ids import IdColumn
from simsql._sources.reading import Reading
from simsql._sources.table import Table
from simsql._support.errors import SimsqlError

_GLOBAL = ""
"""A space of its own, whose ids get no prefix. None, in `Roles.spaces`, says that a table has not told."""


def with_global_space(reading: Reading, tables: Sequence[Table]) -> list[Table] | None:
    """`tables` with the global space kept apart from the named ones; None unless they use both kinds."""
    columns = [
        (IdColumn(table, name), space)
        for table in tables
        for name, space in zip(table.roles.ids, table.roles.id_spaces, strict=True)
    ]
    named = [column for column, space in columns if space]
    unnamed = [column for column, _ in columns if headers.is_global_id(column.name)]
    if not named or not unnamed:
        return None
    spaces = sorted({space for _, space in columns if space})
    sides = [{column.table.holds_edges for column in group} for group in (named, unnamed)]
    if len(spaces) == 1 and sides[0].isdisjoint(sides[1]):
        # The nodes are all in one space and the edges all in the other, so no edge would meet a node.
        reading.notices.append(
            f"{named[0]} names the id space {spaces[0]!r} and {unnamed[0]} names none, but they were read as "
            "one, or no edge would meet a node. Name the same space in both headers."
        )
        return None
    node_spaces = [space for column, space in columns if not column.table.holds_edges]
    if node_spaces and all(node_spaces):
        raise SimsqlError(
            f"{unnamed[0]} names no id space, and no file has nodes in the global one. "
            f"Add the space to the header, as in ':START_ID({spaces[0]})', or give those nodes."
        )
    for column in unnamed:
        _refuse_lookalikes(reading, column, spaces)
    return [
        replace(table, roles=replace(table.roles, spaces=tuple(s or _GLOBAL for s in table.roles.id_spaces)))
        for table in tables
    ]


def _refuse_lookalikes(reading: Reading, column: IdColumn, spaces: list[str]) -> None:
    for space in spaces if column.type == "VARCHAR" else ():
        if found := column.example(reading, "starts_with($id, $prefix)", prefix=exp.convert(f"{space}:")):
            raise SimsqlError(
                f"{column} holds the id {found[:60]!r}, which is how a node of the id space {space!r} is "
                "shown. Give its header an id space too, as in ':ID(Other)'."
            )
