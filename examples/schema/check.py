"""A gate for a pipeline: name the nodes that break each rule of schema.txt, and fail if there are any."""

import sys
from pathlib import Path

import simsql

here = Path(__file__).parent
graph = simsql.Graph(edges=here / "edges.csv", nodes=here / "nodes.csv")
violations = graph.validate((here / "schema.txt").read_text(), "simulation")

broken = {}
for row in violations.to_pylist():
    broken.setdefault(row["duty"], []).append(row["node"])
for duty, nodes in broken.items():
    print(f"{duty}: {', '.join(nodes)}")
sys.exit(1 if broken else 0)
