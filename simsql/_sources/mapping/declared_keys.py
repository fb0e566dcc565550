"""From the tables of CREATE PROPERTY GRAPH to entries, with the keys that the statement leaves to the database."""

from collections import Counter
from dataclasses import replace
from functools import cache

from simsql._sources import named_tables
from simsql._sources.mapping.ddl import Element, End
from simsql._sources.mapping.entries import Columns, Entry
from simsql._sources.mapping.settings import check_type_name
from simsql._sources.reading import Reading
from simsql._support.errors import SimsqlError, did_you_mean

_CONSTRAINTS = """
SELECT schema_name, table_name, referenced_table, constraint_column_names, referenced_column_names
FROM duckdb_constraints() WHERE constraint_type IN ('PRIMARY KEY', 'FOREIGN KEY') AND database_name = current_database()
"""


def with_keys(reading: Reading, elements: list[Element]) -> list[Entry]:
    vertices = {element.alias.lower(): element for element in elements if not element.ends}
    edges = [element for element in elements if element.ends]
    constraints = cache(lambda: reading.database.rows(_CONSTRAINTS))

    def declared(element: Element, target: Element | None) -> list[tuple[Columns, Columns]]:
        """Its foreign keys to `target`, or its primary key, each with the columns that it refers to."""
        own = named_tables.reference(str(element.entry.table))
        other = named_tables.reference(str(target.entry.table)).name.lower() if target else ""
        return [
            (tuple(columns), tuple(referred))
            for schema, table, refers_to, columns, referred in constraints()
            if (table.lower(), (refers_to or "").lower()) == (own.name.lower(), other)
            and schema.lower() == (own.db.lower() or "main")
        ]

    def completed(edge: Element, end: End) -> End:
        if end.vertex.lower() not in vertices:
            hint = did_you_mean(end.vertex, [each.alias for each in vertices.values()]) or " Add it there."
            raise SimsqlError(f"{edge.place}: {end.vertex!r} is not under VERTEX TABLES.{hint}")
        found = [] if end.key else declared(edge, vertices[end.vertex.lower()])
        is_clear = len(found) == 1 and len({each.vertex.lower() for each in edge.ends}) == 2
        return End(end.vertex.lower(), *found[0]) if is_clear else replace(end, vertex=end.vertex.lower())

    ends = [[completed(edge, end) for end in edge.ends] for edge in edges]
    referred = {end.vertex: end.referred for pair in reversed(ends) for end in pair if end.referred}
    keys = {
        alias: vertex.key or referred.get(alias) or next((key for key, _ in declared(vertex, None)), ())
        for alias, vertex in vertices.items()
    }
    types = _type_names(vertices)
    return [
        replace(vertex.entry, types=(types[alias],), keys=(keys[alias],))
        for alias, vertex in vertices.items()
    ] + [
        replace(
            edge.entry,
            types=tuple(types[end.vertex] for end in pair),
            keys=tuple(_in_order(edge, end, keys[end.vertex]) for end in pair),
        )
        for edge, pair in zip(edges, ends, strict=True)
    ]


def _type_names(vertices: dict[str, Element]) -> dict[str, str]:
    """A table's first label, unless that could also stand for another table; then its alias."""
    uses = Counter(name for each in vertices.values() for name in {each.entry.label, each.alias})
    names = {
        key: each.entry.label if uses[each.entry.label] == 1 else each.alias for key, each in vertices.items()
    }
    for name in names.values():
        check_type_name(name)
    return names


def _in_order(edge: Element, end: End, key: Columns) -> Columns:
    """The end's columns, in the order of the `key` that they refer to."""
    if not end.referred:
        return end.key
    referred = [name.lower() for name in end.referred]
    if len(end.key) != len(referred):
        raise SimsqlError(f"{edge.place}: KEY ({', '.join(end.key)}) refers to another number of columns.")
    if sorted(referred) != sorted(map(str.lower, key)):
        raise SimsqlError(
            f"{edge.place}: the edges refer to {end.vertex} by ({', '.join(end.referred)}), but its key is "
            f"({', '.join(key)}). Refer to the key, if need be through a view that joins the two."
        )
    return tuple(end.key[referred.index(name.lower())] for name in key)
