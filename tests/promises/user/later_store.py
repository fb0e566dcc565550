"""Stores snapshots, watches on whole questions and watches that share a copy, in the folder that it is given."""

import json
import os
import sys
from pathlib import Path

import duckdb
from program import PEOPLE, RECOMMENDS, command

import simsql

# Each with a node that only edges name.
TABLES = {
    "people.csv": "number,name\n1,Ada\n2,Ben\n",
    "rooms.csv": "house,room,seats\nA,1,4\nA,2,8\n",
    "knows.csv": "src,dst,since\n1,2,2020-01-05\n2,9,2021-03-01\n",
    "uses.csv": "who,house,room\n1,A,2\n2,A,1\n2,B,1\n",
    "links.csv": "src,dst,label\n10,20,r\n20,30,s\n30,77,r\n",
    "points.csv": "id,label,x\n10,A,0.5\n20,B,1.5\n30,A,\n",
}
GRAPHS = {
    "plain": lambda: simsql.Graph(RECOMMENDS, PEOPLE),
    "undirected": lambda: simsql.Graph("links.csv", "points.csv", undirected=True),
    "edges": lambda: simsql.Graph("links.csv"),
    "typed": lambda: simsql.Graph.from_mapping(MAPPING),
}
MAPPING = {
    "nodes": {
        "P": {"table": "people.csv", "id": "number"},
        "R": {"table": "rooms.csv", "id": ["house", "room"]},
    },
    "edges": {
        "knows": {"table": "knows.csv", "from": "P", "to": "P"},
        "uses": {"table": "uses.csv", "from": "P", "to": "R", "src": "who", "dst": ["house", "room"]},
    },
}
WATCHES = {
    "two nodes": ("(a)-->(b) WHERE a.age > b.age", "dual"),
    "sub-pattern": ("(a) WHERE NOT (a)-->(:Biologist)", "dual"),
    "group": ("(a:HR) ((x)-->(y)){1,2} (b:Biologist)", "simulation"),
    "parameter": ("(a WHERE a.age < $most)-->(b)<--(c)", "homomorphism"),
}
SHARING = {"rings": "(a)-->(b)-->(a)", "large": "(a)-[e WHERE e.amount > 5]->(b)"}


def store():
    for name, text in TABLES.items():
        Path(name).write_text(text)
    for name, graph in GRAPHS.items():
        graph().snapshot(f"{name}.duckdb")
    with duckdb.connect("questions.duckdb") as connection:
        connection.read_csv(PEOPLE).create("people")
        connection.read_csv(RECOMMENDS).create("recommends")
        graph = simsql.Graph("recommends", "people", connection=connection)
        for name, (pattern, semantics) in WATCHES.items():
            graph.watch(pattern, semantics, name=name, params={"most": 45})
    Path("paid").mkdir()
    Path("paid/monday.csv").write_text("src,dst,amount\nAda,Ben,9\n")
    for name, pattern in SHARING.items():
        assert command("watch", pattern, "--name", name, "--db", "paid.duckdb", "--edges", "paid")[0] == 0
    Path("graph.json").write_text(json.dumps(MAPPING))
    mapped = "--db", "mapped.duckdb", "--mapping", "graph.json"
    assert command("watch", "(a {number: 2})-[:knows]->(b)", "--name", "known", *mapped)[0] == 0


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    store()
