"""From the tables of CREATE PROPERTY GRAPH to entries, with the keys that the statement leaves to the database."""

from collections import Counter
from dataclasses import replace

from simsql._sources import named_tables, paths
from simsql._sources.mapping.database_tables import DatabaseTables, FullName
from simsql._sources.mapping.ddl import Element, End
from simsql._sources.mapping.entries import Columns, Entry
from simsql._sources.mapping.settings import check_type_name
from simsql._sources.reading import Reading
from simsql._support.errors import SimsqlError, did_you_mean


def with_keys(reading: Reading, elements: list[Element]) -> list[Entry]:
    tables = DatabaseTables(reading)
    elements = [_as_table(tables, element) for element in elements]
    vertices = {element.alias.lower(): element for element in elements if not element.ends}
    edges = [element for element in elements if element.ends]
    ends = [_completed(tables, vertices, edge) for edge in edges]
    referred = {end.vertex: end.referred for pair in reversed(ends) for end in pair if end.referred}
    keys = {
        alias: vertex.key or referred.get(alias) or tables.primary_key(_name(vertex))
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


def _name(element: Element) -> str:
    return str(element.entry.table)


def _as_table(tables: DatabaseTables, element: Element) -> Element:
    """A table such as `bank.graph` gets quotes, or it would be taken for a file that is not there."""
    name = _name(element)
    if paths.FILE_SUFFIX.search(name) and not paths.is_file(name) and (path := tables.full_name(name)):
        return replace(element, entry=replace(element.entry, table=named_tables.quoted(path)))
    return element


def _completed(tables: DatabaseTables, vertices: dict[str, Element], edge: Element) -> list[End]:
    """Its ends, each with the alias of its vertex table, and with the one foreign key that can be meant."""
    ends = [replace(end, vertex=_alias(tables, vertices, edge, end)) for end in edge.ends]
    taken = [set(map(str.lower, end.key)) for end in ends]

    def foreign_keys(end: End) -> list[End]:
        target = _name(vertices[end.vertex])
        found = tables.foreign_keys(_name(edge), target, map(_name, vertices.values()))
        return [End(end.vertex, *each) for each in found if set(map(str.lower, each[0])) not in taken]

    choices = [[] if end.key else foreign_keys(end) for end in ends]
    uses = Counter((each.key, each.referred) for found in choices for each in found)
    return [
        found[0] if len(found) == 1 and uses[found[0].key, found[0].referred] == 1 else end
        for end, found in zip(ends, choices, strict=True)
    ]


def _alias(tables: DatabaseTables, vertices: dict[str, Element], edge: Element, end: End) -> str:
    own, written = end.vertex.lower(), ".".join((*end.qualifiers, end.vertex))
    found = (
        _read_from(tables, vertices, (*end.qualifiers, end.vertex))
        if end.qualifiers
        else {own} & set(vertices)
    )
    if own in found or len(found) == 1:
        return own if own in found else min(found)
    if found:
        aliases = " or ".join(vertices[alias].alias for alias in sorted(found))
        raise SimsqlError(f"{edge.place}: {written!r} may be {aliases}. Refer to one of these names.")
    names = [each.alias for each in vertices.values()]
    hint = "" if end.qualifiers else did_you_mean(end.vertex, names)
    raise SimsqlError(f"{edge.place}: {written!r} is not under VERTEX TABLES.{hint or ' Add it there.'}")


def _read_from(tables: DatabaseTables, vertices: dict[str, Element], parts: FullName) -> set[str]:
    """The aliases of the vertex tables that the qualified name in `parts` stands for."""
    if path := tables.full_name(named_tables.quoted(parts)):
        return {alias for alias, vertex in vertices.items() if tables.full_name(_name(vertex)) == path}
    # Without the database, as for compiled SQL, there are only the names to go by.
    wanted = [part.lower() for part in parts]
    written = {
        alias: named_tables.parts_of(name.lower()) if "{{" not in name else [alias]
        for alias, vertex in vertices.items()
        if not tables.full_name(name := _name(vertex))
    }
    return {alias for alias, own in written.items() if own == wanted} or {
        alias for alias, own in written.items() if own[-len(wanted) :] == wanted[-len(own) :]
    }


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
