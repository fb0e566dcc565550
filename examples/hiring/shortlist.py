"""Rank the biologists by the recommendations behind them, and say what each one lacks."""

from pathlib import Path

import simsql

WISH = "(hr:HR)-->(b:Biologist)<--(e:Engineer)<--(referee:HR)"

here = Path(__file__).parent
graph = simsql.Graph(edges=here / "recommends.csv", nodes=here / "people.csv")

lacks = {row["node"]: row["reason"] for row in graph.validate(WISH).to_pylist()}
for row in graph.match(WISH, "partial_dual").to_arrow().to_pylist():
    if row["pattern_node"] == "b":
        print(f"{row['node']:5} {row['rank']} of {row['max_rank']}  {lacks.get(row['node'], 'a full match')}")
