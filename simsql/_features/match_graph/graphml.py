"""The match graph as GraphML, written a batch of rows at a time."""

import os
import re
from collections.abc import Iterator
from typing import Any

from sqlglot import exp

from simsql._features.match_graph import whole
from simsql._features.match_graph.reading import Reading
from simsql._support import files, sql
from simsql._support.errors import SimsqlError

EXTENSION = ".graphml"
_TYPES = {"BOOLEAN": "boolean", "FLOAT": "double", "DOUBLE": "double"} | dict.fromkeys(
    ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "UTINYINT", "USMALLINT", "UINTEGER"), "long"
)
# GraphML has no lists. Labels are spelt as Neo4j spells them.
_LISTS = {
    "labels": "':' || array_to_string($value, ':')",
    "pattern_nodes": "array_to_string($value, ', ')",
    "pattern_edges": "array_to_string($value, ', ')",
}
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
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for kind, ends in _ENDS.items():
        for number, (name, type_name) in enumerate(list(columns[kind].items())[len(ends) :]):
            described = f'attr.name="{_escaped(name)}" attr.type="{_type(type_name)}"'
            yield f'<key id="{kind[0]}{number}" for="{kind}" {described}/>\n'
    yield '<graph edgedefault="directed">\n'
    for kind, ends in _ENDS.items():
        texts = [_text(name, type_name) for name, type_name in columns[kind].items()]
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


def _text(name: str, type_name: str) -> exp.Expr:
    if name in _LISTS and type_name.endswith("]"):
        return sql.template(_LISTS[name], value=sql.column(name))
    return sql.cast(sql.column(name), "VARCHAR")


def _escaped(text: str) -> str:
    if _NOT_XML.search(text):
        raise SimsqlError(
            f"GraphML cannot hold the control character in {text[:60]!r}. "
            "Remove it, or write the nodes and edges as Parquet (--emit nodes, --emit edges)."
        )
    return text.translate(_ESCAPES)
