"""NetworkX graphs."""

from collections.abc import Mapping, Sequence
from typing import Any

from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted, distinct_names, find_label
from simsql._sources.table import Roles, Table, select
from simsql._sources.values import check_ids, python_table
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


def _table(
    reading: Reading,
    ids: Mapping[str, Sequence[object]],
    attributes: Sequence[Mapping[object, object]],
    wanted: Wanted,
    *,
    undirected: bool,
) -> Table:
    keys = list(dict.fromkeys(key for row in attributes for key in row))
    names = distinct_names([*ids, *map(str, keys)])[len(ids) :]
    own = {name: [row.get(key) for row in attributes] for name, key in zip(names, keys, strict=True)}
    source = python_table(reading, {**ids, **own})
    roles = Roles(
        tuple(ids), find_label(names, wanted, _TITLE) if attributes else None, undirected=undirected
    )
    return Table(_TITLE, source, reading.database.columns(select(source)), roles)
