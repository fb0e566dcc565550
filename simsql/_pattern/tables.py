"""Patterns given as rows: two tables, a NetworkX graph, or the `t`/`v`/`e` text of subgraph benchmarks."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from simsql._pattern.shape import Edge, Node, Shape, hop_range_fault
from simsql._support.errors import SimsqlError, did_you_mean, warn

Record = Mapping[str, Any]

_TVE_START = re.compile(r"\ufeff?\s*t[ \t]+[#0-9]")
EDGE_OPTIONS = ("min_hops", "max_hops", "directed")
_TRUTH = {"true": True, "t": True, "1": True, "false": False, "f": False, "0": False}


def from_records(nodes: Iterable[Record], edges: Iterable[Record]) -> Shape:
    """Nodes have `id, label`; edges `src, dst` and may have `label, min_hops, max_hops, directed`."""
    labels: dict[str, tuple[str, ...]] = {}
    for node in nodes:
        if node.get("id") is None:
            raise SimsqlError("a pattern node has no id. Give it one, or remove its row.")
        name = str(node["id"])
        labels[name] = tuple(dict.fromkeys(labels.get(name, ()) + _labels(node.get("label"))))
    numbers = {name: number for number, name in enumerate(labels)}
    return Shape(
        tuple(Node(name, labels[name]) for name in labels), tuple(_edge(edge, numbers) for edge in edges)
    )


def warn_of_misspelt_columns(edges: Iterable[Record]) -> None:
    """Any other column is ignored, so `max_hop` would silently give another pattern."""
    columns = dict.fromkeys(column for edge in edges for column in edge)
    absent = [option for option in EDGE_OPTIONS if option not in columns]
    for column in columns:
        if column not in EDGE_OPTIONS and (hint := did_you_mean(column, absent)):
            warn(f"the column {column!r} of the pattern's edges is ignored.{hint}")


def _is_missing(value: object) -> bool:
    """pandas, and NetworkX graphs made from it, say NaN for NULL."""
    return value is None or (isinstance(value, float) and math.isnan(value))


def _labels(value: object) -> tuple[str, ...]:
    values = value if isinstance(value, list | tuple | set | frozenset) else [value]
    return tuple(dict.fromkeys(_text(label) for label in values if not _is_missing(label)))


def _text(value: object) -> str:
    """As in a graph, where 1.0 is the label 1."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _edge(edge: Record, numbers: Mapping[str, int]) -> Edge:
    title = f"the pattern edge from {edge.get('src')} to {edge.get('dst')}"
    for end in (edge.get("src"), edge.get("dst")):
        if end is None or str(end) not in numbers:
            raise SimsqlError(f"{title} has an end that is not among the pattern's nodes. Add {end} to them.")
    low, high = (_whole_number(edge.get(name), f"{name} of {title}") for name in ("min_hops", "max_hops"))
    if low is None:
        low, high = 1, 1 if high is None else high
    if fault := hop_range_fault(low, high):
        raise SimsqlError(f"{title}: {fault}.")
    directed = True if _is_missing(edge.get("directed")) else _TRUTH.get(_text(edge["directed"]).lower())
    if directed is None:
        raise SimsqlError(f"directed of {title} is {edge['directed']!r}. Make it true or false.")
    source, target = numbers[str(edge["src"])], numbers[str(edge["dst"])]
    return Edge(source, target, _labels(edge.get("label")), None, low, high, directed)


def _whole_number(value: object, title: str) -> int | None:
    if value is None or str(value) == "nan":
        return None
    if not (digits := re.fullmatch(r"(-?[0-9]{1,18})(\.0*)?", str(value))):
        raise SimsqlError(f"{title} is {value!r}. Make it a whole number, or NULL.")
    return int(digits[1])


def from_networkx(graph: Any, label: object, edge_label: object) -> Shape:
    """`label` and `edge_label` are the keys of the attributes that hold labels."""
    if len(set(map(str, graph))) < len(graph):
        raise SimsqlError("two pattern nodes have the same name as text, such as 1 and '1'. Rename one.")
    return from_records(
        ({"id": node, "label": data.get(label)} for node, data in graph.nodes(data=True)),
        (
            {"directed": graph.is_directed(), **data, "src": src, "dst": dst, "label": data.get(edge_label)}
            for src, dst, data in graph.edges(data=True)
        ),
    )


def is_tve(text: str) -> bool:
    return bool(_TVE_START.match(text))


def from_tve(text: str) -> Shape:
    """`t …`, then `v id label [degree]` and `e a b [label]`. Edges are undirected."""
    nodes: list[Record] = []
    edges: list[Record] = []
    lines = [(number, line.split()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    for number, fields in lines[1:]:
        if fields[0] == "v" and len(fields) in (3, 4):
            nodes.append({"id": fields[1], "label": fields[2]})
        elif fields[0] == "e" and len(fields) in (3, 4):
            edges.append({"src": fields[1], "dst": fields[2], "label": fields[3:], "directed": False})
        else:
            raise SimsqlError(
                f"bad pattern at line {number}: expected 'v id label' or 'e a b', and one graph only."
            )
    return from_records(nodes, edges)
