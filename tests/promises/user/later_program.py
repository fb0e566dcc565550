"""Uses the functions, flags and language that 66bae36 added, and saves all that they gave in seen.json."""

import json
import os
import sys
from pathlib import Path

import duckdb
import networkx
import openpyxl
import pyarrow as pa
from program import FILES, PATTERN, PEOPLE, RECOMMENDS, command, rows

import simsql

MAPPING = {"nodes": {"P": PEOPLE}, "edges": {"knows": {"table": RECOMMENDS, "from": "P", "to": "P"}}}
OLDER = "MATCH (a)-->(b) WHERE a.age > b.age AND b.age >= $least RETURN a, b.age AS age ORDER BY a, age"
QUESTIONS = [
    "MATCH (a)-->(b) RETURN a, count(*) AS n, sum(b.age) AS years ORDER BY n DESC, a SKIP 1 LIMIT 3",
    "MATCH (a:HR)-[*0..2]->(b:!HR) RETURN DISTINCT toUpper(b) AS name ORDER BY name",
    "MATCH (a:Engineer) WHERE NOT (a)-->(:Biologist) OR COUNT { (a)<--() } > 1 RETURN a.* ORDER BY a.id",
    "MATCH (a:HR) ((x)-->(y) WHERE x.age <> y.age){1,2} (b) RETURN DISTINCT a, b ORDER BY a, b",
    "MATCH DIFFERENT EDGES (a)-->(b)<--(c) RETURN count(*) AS n",
    "(a)-->(b)-->(c) WHERE a.age > b.age",
]
TWINS = "(a)-->(c)<--(b)"


def language(graph):
    for question in QUESTIONS:
        yield question, rows(graph.match(question).to_arrow())
    yield "params", list(graph.match(OLDER, params={"least": 30})), graph.count(OLDER, params={"least": 0})
    yield "homomorphism", rows(graph.match(TWINS, "homomorphism").to_arrow())
    yield "unique", rows(graph.match(TWINS, "isomorphism", unique=True).to_arrow())
    yield "why", graph.why("(a WHERE a.age > $n)-->(b)", "a", "Ada", params={"n": 99}).matches
    text = simsql.compile(OLDER, params={"least": 30}, mapping=MAPPING)
    yield "compile", duckdb.sql(text).fetchall()


def results(graph):
    result = graph.match(PATTERN)
    yield "rows", list(result), rows(pa.table(result)), result.to_pandas().values.tolist(), result.reason
    yield "nodes", rows(result.nodes()), rows(result.nodes("e"))
    yield "edges", rows(result.edges(properties=True)), rows(result.components())
    found = result.to_networkx()
    yield "networkx", list(found.nodes(data=True)), list(found.edges(data=True))
    result.write("answer.graphml")
    yield "graphml", list(networkx.read_graphml("answer.graphml").nodes(data=True))
    result.write("answer.xlsx")
    yield "xlsx", list(openpyxl.load_workbook("answer.xlsx").active.values)
    result.draw("answer.svg", caption="id", properties=["age"])
    yield "draw", "age: 29" in Path("answer.svg").read_text(encoding="utf-8")
    yield "reason", bool(graph.match("(a:Cook)-->(b)").reason)


def graphs(graph):
    yield "describe", rows(graph.describe())
    yield "explain", "SELECT" in graph.explain(PATTERN), bool(graph.explain(PATTERN, analyze=True))
    graph.snapshot("graph.duckdb")
    yield "snapshot", list(simsql.Graph.from_snapshot("graph.duckdb").match(PATTERN))
    Path("paid").mkdir()
    Path("paid/monday.csv").write_text("src,dst\nAda,Bén\n", encoding="latin-1")
    watch = simsql.Graph("paid", encoding="latin-1").watch("(a)-->(b {id: $to})", params={"to": "Bén"})
    Path("paid/tuesday.csv").write_text("src,dst\nCy,Bén\n", encoding="latin-1")
    delta = watch.refresh()
    yield "refresh", rows(delta.added), rows(delta.removed), delta.stats["files"]


def flags():
    for emit in ("nodes", "edges", "components"):
        yield f"--emit {emit}", command("match", PATTERN, *FILES, "--emit", emit, "--format", "csv")
    yield "--param", command("match", OLDER, *FILES, "--param", "least=30", "--format", "jsonl")
    yield "--unique", command("match", TWINS, *FILES, "-s", "isomorphism", "--unique", "--count")
    yield "snapshot -o", command("snapshot", *FILES, "-o", "flags.duckdb")
    yield "--snapshot", command("match", PATTERN, "--snapshot", "flags.duckdb")
    yield "describe flags", command("describe", *FILES, "--format", "csv")
    yield "dbt", command("compile", PATTERN, "--dialect", "dbt", "--edges", "{{ ref('paid') }}")[0]


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    graph = simsql.Graph(RECOMMENDS, PEOPLE)
    uses = [*language(graph), *results(graph), *graphs(graph), *flags()]
    Path("seen.json").write_text(json.dumps({name: seen for name, *seen in uses}, default=str))
