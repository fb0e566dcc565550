"""Sampling patterns from a graph, so that their answers are not empty."""

import graphlib
import random
from collections import Counter

import duckdb

Edge = tuple[int, int]

# Short cycles are rare in a sparse graph, except among its busiest nodes.
_CORE_NODES = 1000
_ATTEMPTS = 1000


def loaded(edges_file: str, nodes_file: str) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect().execute("SET enable_progress_bar = false")
    connection.execute(
        "CREATE TABLE edge AS SELECT src, dst FROM read_parquet(?) WHERE src <> dst", [edges_file]
    )
    return connection.execute("CREATE TABLE node AS FROM read_parquet(?)", [nodes_file])


def sample(connection: duckdb.DuckDBPyConnection, kind: str, nodes: int, edges: int, seed: int) -> str:
    rng = random.Random(seed)
    chosen = _tree(connection, nodes, rng) if kind == "tree" else _knot(connection, kind, nodes, edges, rng)
    members = list(dict.fromkeys(end for edge in chosen for end in edge))
    labels = dict(connection.execute("SELECT id, label FROM node WHERE id IN ?", [members]).fetchall())
    parts = [f"(u{number}:{labels[member]})" for number, member in enumerate(members)]
    return ", ".join(parts + [f"(u{members.index(src)})-->(u{members.index(dst)})" for src, dst in chosen])


def _tree(connection: duckdb.DuckDBPyConnection, nodes: int, rng: random.Random) -> list[Edge]:
    """Start at a random edge; then pick a member at random, and one of its edges to a new node."""
    first = "SELECT src, dst FROM edge ORDER BY hash(src * 31 + dst + ?), src, dst LIMIT 1"
    chosen: list[Edge] = connection.execute(first, [rng.randrange(2**40)]).fetchall()
    members = list(chosen[0])
    while len(members) < nodes:
        touching = "SELECT src, dst FROM edge WHERE src = $1 OR dst = $1 ORDER BY ALL"
        found = connection.execute(touching, [rng.choice(members)]).fetchall()
        if outward := [edge for edge in found if not set(edge) <= set(members)]:
            chosen.append(rng.choice(outward))
            members += set(chosen[-1]).difference(members)
    return chosen


def _knot(
    connection: duckdb.DuckDBPyConnection, kind: str, nodes: int, edges: int, rng: random.Random
) -> list[Edge]:
    """Grow a well-connected set among the busiest nodes, and keep a spanning tree and some more edges."""
    core: list[Edge] = connection.execute(
        """
        WITH busy AS (SELECT src FROM edge GROUP BY src ORDER BY count(*) DESC, src LIMIT ?)
        SELECT DISTINCT src, dst FROM edge WHERE src IN (FROM busy) AND dst IN (FROM busy) ORDER BY ALL
        """,
        [_CORE_NODES],
    ).fetchall()
    for _ in range(_ATTEMPTS):
        chosen = [rng.choice(core)]
        members = set(chosen[0])
        while len(members) < nodes and (
            outward := [e for e in core if (e[0] in members) != (e[1] in members)]
        ):
            ties = Counter(end for edge in outward for end in edge if end not in members)
            weights = [ties[src if dst in members else dst] ** 3 for src, dst in outward]
            chosen += rng.choices(outward, weights)
            members |= set(chosen[-1])
        spare = [edge for edge in core if set(edge) <= members and edge not in chosen]
        for edge in rng.sample(spare, len(spare)):
            if len(chosen) < edges and (kind == "cyclic" or not _has_cycle([*chosen, edge])):
                chosen.append(edge)
        if (len(members), len(chosen), _has_cycle(chosen)) == (nodes, edges, kind == "cyclic"):
            return chosen
    raise ValueError(f"found no {kind} pattern of {nodes} nodes and {edges} edges; ask for fewer edges")


def _has_cycle(edges: list[Edge]) -> bool:
    order: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    for src, dst in edges:
        order.add(dst, src)
    try:
        order.prepare()
    except graphlib.CycleError:
        return True
    return False
