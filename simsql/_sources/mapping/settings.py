"""A mapping as a dict, which is also what TOML and JSON give."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from simsql._sources.mapping.entries import Columns, Entry
from simsql._sources.options import null_markers
from simsql._support.errors import SimsqlError, did_you_mean

WHAT_IT_IS = (
    "a mapping is a dict with 'nodes' and 'edges', a TOML or JSON file of one, or CREATE PROPERTY GRAPH."
)
_KEYS: dict[str, dict[str, type]] = {
    "nodes": {"table": object, "id": list, "label": str, "null": object},
    "edges": {
        "table": object,
        "from": str,
        "to": str,
        "src": list,
        "dst": list,
        "undirected": bool,
        "null": object,
    },
}
_REQUIRED = {"nodes": ["table"], "edges": ["table", "from", "to"]}
_KINDS = {str: "text", bool: "true or false", list: "text, or a list of different columns"}


def entries(mapping: object, null: Sequence[str] | None) -> list[Entry]:
    """The markers of the keyword `null` add to the mapping's. A table's own replace both."""
    if not isinstance(mapping, Mapping):
        raise SimsqlError(WHAT_IT_IS)
    _check_keys(mapping, [*_KEYS, "null"], list(_KEYS), "the mapping")
    shared = null_markers(mapping.get("null"), "'null' in the mapping")
    if shared is not None:
        shared = tuple(sorted({*shared, *(null or ())}))

    def markers(given: Mapping[str, Any], name: str) -> tuple[str, ...] | None:
        own = null_markers(given.get("null"), f"'null' of {name} in the mapping")
        return shared if own is None else own

    nodes = [
        Entry(
            given["table"],
            label,
            (label,),
            (_columns(given.get("id")),),
            given.get("label"),
            null=markers(given, f"nodes.{label}"),
        )
        for label, given in _section(mapping["nodes"], "nodes")
    ]
    edges = [
        Entry(
            given["table"],
            label,
            (given["from"], given["to"]),
            (_columns(given.get("src")), _columns(given.get("dst"))),
            undirected=given.get("undirected", False),
            null=markers(given, f"edges.{label}"),
        )
        for label, given in _section(mapping["edges"], "edges")
    ]
    _check_types(nodes, edges)
    return nodes + edges


def _columns(given: Any) -> Columns:
    return () if given is None else (given,) if isinstance(given, str) else tuple(given)


def _section(section: object, name: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
    if not isinstance(section, Mapping) or not section:
        raise SimsqlError(f"{name!r} in the mapping must give a table for each label, and at least one.")
    for label, described in section.items():
        where = f"{name}.{label} in the mapping"
        several = isinstance(described, list) and described and all(isinstance(d, Mapping) for d in described)
        for item in described if several else [described]:
            given = item if isinstance(item, Mapping) else {"table": item}
            _check_keys(given, list(_KEYS[name]), _REQUIRED[name], where)
            for key, value in given.items():
                if not _is(value, expected := _KEYS[name][key]):
                    raise SimsqlError(f"{key!r} of {where} must be {_KINDS[expected]}.")
            yield str(label), given


def _is(value: object, expected: type) -> bool:
    if expected is not list:
        return isinstance(value, expected)
    names: Any = value if isinstance(value, list | tuple) else [value]
    return all(isinstance(name, str) for name in names) and 0 < len(names) == len(set(map(str.lower, names)))


def _check_keys(settings: Mapping[Any, object], known: list[str], required: list[str], where: str) -> None:
    for key in settings:
        if key not in known:
            hint = did_you_mean(str(key), known) or f" Its keys are {', '.join(known)}."
            raise SimsqlError(f"{where} has the unknown key {key!r}.{hint}")
    for key in required:
        if key not in settings:
            raise SimsqlError(f"{where} lacks {key!r}. It needs {', '.join(required)}.")


def _check_types(nodes: list[Entry], edges: list[Entry]) -> None:
    types = [entry.label for entry in nodes]
    for name in types:
        check_type_name(name)
    for entry in edges:
        for name in entry.types:
            if name not in types:
                hint = did_you_mean(name, types) or " Add it there."
                raise SimsqlError(
                    f"edges.{entry.label} in the mapping names {name!r}, which is not under 'nodes'.{hint}"
                )


def check_type_name(name: str) -> None:
    if ":" in name or not name:
        raise SimsqlError(
            f"the node type {name!r} cannot start an id, 'Type:id'. Give it a name with no colon."
        )
