"""The format of subgraph-matching benchmarks: `t nodes edges`, `v id label [degree]`, `e id id [label]`."""

import re
from collections.abc import Sequence
from itertools import islice

from simsql._sources.graph_files.elements import several_graphs
from simsql._sources.reading import Reading
from simsql._sources.roles import Wanted, find_label
from simsql._sources.table import Roles, Table
from simsql._sources.text.lines import COMMENT_MARKS
from simsql._sources.text.spooling import Spool
from simsql._sources.unpacking import File
from simsql._support.errors import SimsqlError

_NODE_COLUMNS = ["id", "label", "degree"]
_EDGE_COLUMNS = ["src", "dst", "label"]


def is_tve(start: str) -> bool:
    """Strict, for `t`, `v` and `e` can also be the ids of an edge list."""
    lines = (line.split() for line in start.splitlines() if not line.startswith(COMMENT_MARKS))
    first = "\n".join(" ".join(cells) for cells in islice(filter(None, lines), 2))
    return bool(re.match(r"t [#\d].*\nv \S+ \S|v 0 \S.*\nv 1 \S", first))


def read_tve(reading: Reading, file: File, wanted: Sequence[Wanted]) -> list[Table]:
    with Spool(reading, file.title) as nodes, Spool(reading, file.title) as edges:
        _parse(reading, file, nodes, edges)
    tables = []
    for request in wanted:
        spool, columns = (edges, _EDGE_COLUMNS) if request.edges else (nodes, _NODE_COLUMNS)
        roles = Roles(request.keywords, find_label(columns, request, file.title), undirected=True)
        tables.append(spool.load(columns, roles, {}))
    return tables


def _parse(reading: Reading, file: File, nodes: Spool, edges: Spool) -> None:
    sizes: list[str] | None = None
    for number, line in file.lines():
        kind, *cells = line.split() or ["#"]
        if kind == "e" and 2 <= len(cells) <= 3:
            edges.write([*cells, None][:3])
        elif kind == "v" and 1 <= len(cells) <= 3:
            nodes.write([*cells, None, None][:3])
        elif kind == "t" and sizes is None and not nodes.rows:
            sizes = cells
        elif kind == "t" and cells != ["#", "-1"]:  # gSpan ends its files so.
            raise several_graphs(file.title)
        elif kind != "t" and not kind.startswith(COMMENT_MARKS):
            raise SimsqlError(
                f"line {number} of {file.title} is {line.strip()[:80]!r}, "
                "but should be 'v id label [degree]' or 'e id id [label]'."
            )
    found = [str(nodes.rows), str(edges.rows)]
    # Other tools write `t 0 nodes`, with the graph's number first.
    if sizes and len(sizes) == 2 and all(map(str.isdigit, sizes)) and sizes != found and sizes[1] != found[0]:
        reading.notices.append(
            f"{file.title} announces {sizes[0]} nodes and {sizes[1]} edges, "
            f"but has {found[0]} and {found[1]}. It may be incomplete."
        )
