"""Gephi's edge tables, whose `Type` column holds each edge's direction rather than its label."""

from dataclasses import replace

from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._support import sql


def with_directions(reading: Reading, table: Table, wanted: Wanted) -> Table:
    roles = table.roles
    column = next((name for name in table.columns if name.lower() == "type"), None)
    if roles.knows_directions or column is None or [n.lower() for n in roles.ids] != ["source", "target"]:
        return table
    if (wanted.label and roles.label == column) or not sql.is_text(table.columns[column]):
        return table
    [(holds_directions,)] = reading.database.rows(
        sql.query(
            "SELECT bool_and(lower($type) IN ('directed', 'undirected', 'mutual')) FROM $rows",
            type=sql.column(column),
            rows=table.select().limit(2048),
        )
    )
    if not holds_directions:
        return table
    label = None if roles.label == column else roles.label
    return replace(table, roles=replace(roles, direction=column, label=label))
