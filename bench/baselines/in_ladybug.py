"""Dual simulation of a tree pattern in Ladybug, the embedded Cypher database.

One MATCH for the whole tree enumerates its embeddings, and nested EXISTS plans no better. Tuned, it is a
DISTINCT query per pattern edge, leaves first and then back, each given the ids that the last one left.
"""

import time

import ladybug
import numpy as np

from bench.baselines.plain import Plain
from bench.timing import Partly
from bench.workloads import Files


def dual(files: Files, pattern: Plain) -> Partly:
    """The loading is timed apart."""
    started = time.perf_counter()
    with ladybug.Database(":memory:") as database, ladybug.Connection(database) as connection:
        connection.execute("CREATE NODE TABLE N (id INT64 PRIMARY KEY, label STRING)")
        connection.execute("CREATE REL TABLE E (FROM N TO N)")
        for table, path in (("N", files.nodes), ("E", files.edges)):
            connection.execute(f"COPY {table} FROM {path!r}")
        loaded = time.perf_counter()
        matches = _match(connection, pattern)
        return Partly(pattern.answer(matches), time.perf_counter() - loaded, {"loading": loaded - started})


def _match(connection: ladybug.Connection, pattern: Plain) -> list[np.ndarray]:
    duties = dict.fromkeys(pattern.edges, "-[:E]->") | {(w, u): "<-[:E]-" for u, w in pattern.edges}
    reached, downwards = [0], []
    for parent in reached:
        children = [w for u, w in duties if u == parent and w not in reached]
        reached += children
        downwards += [(child, parent) for child in children]
    ids: dict[int, np.ndarray] = {}
    for u, w in [(parent, child) for child, parent in reversed(downwards)] + downwards:
        labelled = f"a.label = '{pattern.labels[u]}' AND b.label = '{pattern.labels[w]}'"
        if w in ids:
            query = f"UNWIND $ids AS known MATCH (a:N){duties[u, w]}(b:N {{id: known}}) WHERE {labelled}"
        else:
            query = f"MATCH (a:N){duties[u, w]}(b:N) WHERE {labelled}"
        result = connection.execute(
            f"{query} RETURN DISTINCT a.id", {"ids": ids[w].tolist()} if w in ids else {}
        )
        assert not isinstance(result, list)
        found = result.get_as_arrow().column(0).to_numpy()
        ids[u] = np.intersect1d(ids[u], found) if u in ids else found
    return [ids[u] for u in range(len(pattern.names))]
