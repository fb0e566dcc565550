"""The match graph as GraphML, written a batch of rows at a time."""

import os
import re
from collections.abc import Iterator
from typing import Any

from sqlglot import exp

from simsql._features.match_graph import whole
from simsql._features.match_graph.reading import Reading
from simsql._support import files, graphml_types, sql
from simsql._support.errors import SimsqlError

EXTENSION = ".graphml"
_TYPES = {"BOOLEAN": "boolean", "FLOAT": "double", "DOUBLE": "double"} | dict.fromkeys(
    ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "UTINYINT", "USMALLINT", "UINTEGER"), "long"
)
_NATIVE_TYPES = ("BOOLEAN", "BIGINT", "DOUBLE", "VARCHAR")
# GraphML has no lists, so these are spelt for people to read. Labels are spelt as Neo4j spells them.
_LISTS = {
    "labels": "':' || array_to_string($value, ':')",
    "pattern_nodes": "array_to_string($value, ', ')",
    "pattern_edges": "array_to_string($value, ', ')",
}
# Neo4j's spelling would split or trim these.
_ODD_LABELS = """
SELECT 1 FROM (SELECT unnest(labels) AS label FROM $nodes) WHERE contains(label, ':') OR label <> trim(label) LIMIT 1
"""
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ESCAPES = {ord(character): f"&#{ord(character)};" for character in '&<>"\t\n\r'}
_ENDS = {"node": ("id",), "edge": ("source", "target")}


def write(reading: Reading, path: str | os.PathLike[str]) -> None:
    with files.replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.writelines(_lines(reading))


def _lines(reading: Reading) -> Iterator[str]:
    database = reading.scratch.database
    tables = dict(zip(_ENDS, whole.tables(reading), strict=True))
    columns = {kind: database.columns(rows) for kind, rows in tables.items()}
    spelt = {kind: {name for name in _LISTS if columns[kind].get(name, "").endswith("]")} for kind in _ENDS}
    if "labels" in spelt["node"] and database.rows(sql.query(_ODD_LABELS, nodes=tables["node"])):
        spelt["node"].remove("labels")
    spelt["edge"].discard("labels")
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:simsql="{graphml_types.NAMESPACE}">\n'
    for kind, ends in _ENDS.items():
        for number, (name, type_name) in enumerate(list(columns[kind].items())[len(ends) :]):
            described = f'attr.name="{_escaped(name)}" attr.type="{_type(type_name)}"'
            if type_name not in _NATIVE_TYPES and name not in spelt[kind]:
                described += _own_type(graphml_types.TYPE, type_name)
            yield f'<key id="{kind[0]}{number}" for="{kind}" {described}/>\n'
    yield f'<graph edgedefault="directed"{_own_type(graphml_types.ID_TYPE, columns["node"]["node"])}>\n'
    for kind, ends in _ENDS.items():
        texts = [_text(name, is_spelt=name in spelt[kind]) for name in columns[kind]]
        query = sql.query("SELECT $texts FROM $rows", texts=texts, rows=tables[kind])
        for row in database.each_row(query):
            yield _element(kind, ends, row)
    yield "</graph>\n</graphml>\n"


def _element(kind: str, ends: tuple[str, ...], row: tuple[Any, ...]) -> str:
    attributes = " ".join(f'{end}="{_escaped(text)}"' for end, text in zip(ends, row, strict=False))
    data = "".join(
        f'<data key="{kind[0]}{number}">{_escaped(text)}</data>'
        for number, text in enumerate(row[len(ends) :])
        if text is not None
    )
    return f"<{kind} {attributes}>{data}</{kind}>\n"


def _type(type_name: str) -> str:
    """What a double would round, and what GraphML has no type for, is text."""
    decimal = re.fullmatch(r"DECIMAL\((\d+), ?\d+\)", type_name)
    return "double" if decimal and int(decimal[1]) <= 15 else _TYPES.get(type_name, "string")


def _own_type(attribute: str, type_name: str) -> str:
    return f' simsql:{attribute}="{_escaped(type_name)}"' if graphml_types.is_restorable(type_name) else ""


def _text(name: str, *, is_spelt: bool) -> exp.Expr:
    if is_spelt:
        return sql.template(_LISTS[name], value=sql.column(name))
    return sql.cast(sql.column(name), "VARCHAR")


def _escaped(text: str) -> str:
    if _NOT_XML.search(text):
        raise SimsqlError(
            f"GraphML cannot hold the control character in {text[:60]!r}. "
            "Remove it, or write the nodes and edges as Parquet (--emit nodes, --emit edges)."
        )
    return text.translate(_ESCAPES)
