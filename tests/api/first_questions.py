"""Threads put their first questions at once, in a process that has loaded and cached nothing yet."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import simsql

PAIRS = [("a", 1), ("b", 2)]
ONE = "(a {id: 1})-->(b)"
USES = [
    lambda graph: list(graph.match(f"{ONE} RETURN b")) == [(2,)],
    lambda graph: list(graph.match("(a)-[e]->(b) WHERE abs(e.w) > 5 RETURN count(*)")) == [(1,)],
    lambda graph: list(graph.match(ONE)) == PAIRS,
    lambda graph: list(graph.match(ONE, "isomorphism", merge=True)) == PAIRS,
    lambda graph: graph.match(ONE, "strong").edges()["dst"].to_pylist() == [2],
    lambda graph: graph.match(ONE).relation.fetchall() == PAIRS,
    lambda graph: graph.count("(a)-[*]->(b) RETURN a, b") == 3,
    lambda graph: "no node fits" in graph.match("(a {id: 9}) RETURN a").reason,
    lambda graph: graph.why(ONE, "b", 2, "isomorphism").matches,
    lambda graph: "<svg" in graph.match(ONE).draw()._repr_html_(),
]


def main(edges, sharing):
    shared = simsql.Graph(edges) if sharing == "one graph" else None
    together = threading.Barrier(len(USES))

    def is_right(use):
        together.wait()
        return use(shared or simsql.Graph(edges))

    sys.setswitchinterval(1e-5)
    with ThreadPoolExecutor(len(USES)) as pool:
        print(*pool.map(is_right, USES))


if __name__ == "__main__":
    main(*sys.argv[1:])
