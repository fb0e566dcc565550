"""The headers of Neo4j's import files: `name:type`, `:ID(Space)`, `:START_ID`, `:LABEL` and so on."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from simsql._sources.table import Roles

_TYPES = {
    **dict.fromkeys(["byte", "short", "int", "long"], "BIGINT"),
    **dict.fromkeys(["float", "double"], "DOUBLE"),
    **dict.fromkeys(["string", "char", "point", "duration", "time", "localtime"], "VARCHAR"),
    "boolean": "BOOLEAN",
}
_KEYWORDS = ["id", "start_id", "end_id", "label", "type", "ignore", "date", "datetime", "localdatetime"]
_FIELD = re.compile(
    rf"(?P<name>[^{{]*?):(?P<kind>{'|'.join([*_KEYWORDS, *_TYPES])})(?P<array>\[\])?"
    r"(?:\((?P<space>.*)\))?\s*(?:\{.*\})?",
    re.IGNORECASE,
)


def keyword(column: str) -> str | None:
    """What follows the colon of a Neo4j header field, in lower case."""
    field = _FIELD.fullmatch(column)
    return field["kind"].lower() if field else None


def _fields(columns: Iterable[str]) -> dict[str, re.Match[str]]:
    fields = {column: field for column in columns if (field := _FIELD.fullmatch(column))}
    is_neo4j = any(field["kind"].lower() in ("id", "start_id") for field in fields.values())
    return fields if is_neo4j else {}


def declared_types(columns: Iterable[str]) -> dict[str, str]:
    return {
        column: _TYPES[kind] + (field["array"] or "")
        for column, field in _fields(columns).items()
        if (kind := field["kind"].lower()) in _TYPES
    }


def refine(roles: Roles, columns: Sequence[str]) -> Roles:
    """`roles` with what a Neo4j header adds to them; unchanged under any other header."""
    if roles.label == "_labels":  # Exports write ":Person:Actor".
        return replace(roles, label_separator=":")
    fields = _fields(columns)
    if not fields:
        return roles
    taken = {column.lower() for column in columns}
    renamed: dict[str, str | None] = {}
    for column, field in fields.items():
        name = field["name"].strip() or field["kind"].lower()
        if field["kind"].lower() == "ignore":
            renamed[column] = None
        elif name.lower() not in taken:
            renamed[column] = name
            taken.add(name.lower())
    return replace(
        roles,
        label_separator=";" if roles.label and keyword(roles.label) == "label" else None,
        spaces=tuple(fields[column]["space"] if column in fields else None for column in roles.ids),
        renamed=renamed,
    )
