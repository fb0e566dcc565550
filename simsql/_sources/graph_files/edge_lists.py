"""The edge lists of NetworkX that are no tables: `1 2 {'weight': 3}`, and `(0, 0) (0, 1) 2.5`."""

import ast
import re
from collections.abc import Sequence

from simsql._sources.graph_files.elements import Attribute, Elements
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted
from simsql._sources.table import Table
from simsql._sources.unpacking import File

_TUPLE = r"\((?:[^()]++|\([^()]*+\))*+\)"
_END = rf"{_TUPLE}|[^\s,;|]++"
_LINE = re.compile(rf"({_END})[ \t,;|]({_END})(?:[ \t,;|](.*))?")
_WIDE_LINE = re.compile(r"([^\t]++)\t([^\t]++)\t(\{.*)|([^,]++),([^,]++),(\{.*)")
_NUMPY_VALUE = re.compile(r"\bnp\.\w+\(([^()]*)\)|\bnp\.(True|False)_")


def is_edge_list(start: str) -> bool:
    lines = [line for line in start.splitlines()[:1000] if line.strip() and not line.startswith("#")]
    edges = [edge for edge in map(_parts, lines) if edge]
    has_tuples = any(re.fullmatch(r"\(.*, .*\)", end) for edge in edges for end in edge[:2])
    has_data = all(edge[2].startswith(("{}", "{'")) for edge in edges) and any(
        edge[2] != "{}" for edge in edges
    )
    # A header has neither, and leaves the file to the reader of tables.
    first = _parts(lines[0]) if lines else None
    return bool(first and (has_data or (has_tuples and "(" in first[0] + first[1])))


def _parts(line: str) -> tuple[str, str, str] | None:
    line = line.strip()
    if wide := _WIDE_LINE.fullmatch(line):
        source, target, data = filter(None, wide.groups())
        if "{" not in source + target and "(" not in source[:1]:
            return source, target, data
    found = _LINE.fullmatch(line)
    return (found[1], found[2], found[3] or "") if found else None


def read_edge_list(reading: Reading, file: File, wanted: Sequence[Wanted]) -> list[Table]:
    elements = Elements(reading, file.title, knows_directions=False)
    for number, line in file.lines():
        if not line.strip() or line.startswith("#"):
            continue
        parts = _parts(line)
        values = _values(elements, parts[2]) if parts else None
        if parts is None or values is None:
            raise elements.error(
                f"is an edge list of NetworkX, but line {number} is {line[:60]!r}, which is not two ends and plain "
                "values. Save the graph with write_graphml, or use Graph.from_networkx"
            )
        elements.add_edge(parts[0], parts[1], True, values)
    return elements.tables([request for request in wanted if request.edges] or wanted)


def _values(elements: Elements, data: str) -> dict[str, str] | None:
    if not data.startswith("{"):  # As in any list without a header.
        words = re.split(r"[\s,;|]+", data) if data else []
        return {"label" if place == 3 else f"column{place}": word for place, word in enumerate(words, 3)}
    try:
        found = ast.literal_eval(_NUMPY_VALUE.sub(r"\1\2", data))
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return None
    if not isinstance(found, dict):
        return None
    for key in (str(key) for key, value in found.items() if isinstance(value, str)):
        elements.edges.attributes[key] = Attribute(key, "VARCHAR")
    return {str(key): str(value) for key, value in found.items() if value is not None}
