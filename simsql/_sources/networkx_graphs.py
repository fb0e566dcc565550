"""NetworkX graphs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from simsql._pattern.tables import EDGE_OPTIONS
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted, distinct_names, find_label
from simsql._sources.table import Medium, Roles, Table
from simsql._sources.values import check_ids, python_table
from simsql._support import sql
from simsql._support.errors import SimsqlError

_TITLE = "the NetworkX graph"


def networkx_tables(reading: Reading, graph: Any, edges: Wanted, nodes: Wanted) -> list[Table]:
    if not all(hasattr(graph, name) for name in ("nodes", "edges", "is_directed")):
        raise SimsqlError(f"expected a NetworkX graph, not {type(graph).__name__!r}.")
    ids = list(graph.nodes)
    check_ids(ids, _TITLE)
    # An edge may spell its end otherwise, as 1.0 for the node 1.
    spelling = {node: node for node in ids}
    links = list(graph.edges(data=True))
    ends = {name: [spelling[link[end]] for link in links] for end, name in enumerate(["src", "dst"])}
    return [
        _table(reading, ends, [link[2] for link in links], edges, undirected=not graph.is_directed()),
        _table(reading, {"id": ids}, [graph.nodes[node] for node in ids], nodes, undirected=False),
    ]


def label_attributes(graph: Any, edges: Wanted, nodes: Wanted) -> tuple[object, object]:
    """The keys under which a graph's edges and nodes have their labels; None where they have none."""

    def key(attributes: Iterable[Mapping[object, object]], wanted: Wanted) -> object:
        keys = {str(key): key for row in attributes for key in row if key not in EDGE_OPTIONS}
        return keys.get(find_label(list(keys), wanted, _TITLE) or "") if keys else None

    return key((link[2] for link in graph.edges(data=True)), edges), key(graph.nodes.values(), nodes)


def _table(
    reading: Reading,
    ids: Mapping[str, Sequence[object]],
    attributes: Sequence[Mapping[object, object]],
    wanted: Wanted,
    *,
    undirected: bool,
) -> Table:
    keys = list(dict.fromkeys(key for row in attributes for key in row))
    # An attribute keeps its name, even if that is `id` or `src`.
    names = distinct_names([*map(str, keys), *ids])
    own = {name: [row.get(key) for row in attributes] for name, key in zip(names, keys, strict=False)}
    ends = dict(zip(names[len(keys) :], ids.values(), strict=True))
    source = python_table(reading, {**ends, **own})
    label = find_label(list(own), wanted, _TITLE) if attributes else None
    roles = Roles(tuple(ends), label, undirected=undirected, renamed={n: None for n in ends if n not in ids})
    return Table(_TITLE, source, reading.database.columns(sql.select(source)), roles, medium=Medium.PYTHON)
