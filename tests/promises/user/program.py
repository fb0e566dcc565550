"""Uses the functions and flags of release 0.1.0, and saves all that they gave in seen.json."""

import contextlib
import json
import os
import runpy
import sys
from pathlib import Path

import duckdb

import simsql

HERE = Path(__file__).parent
PATTERN = "(hr:HR)-->(e:Engineer WHERE e.age < 45)-->(b:Biologist), (hr)-->(b)"
SEMANTICS = "simulation", "strong", "isomorphism"
PEOPLE, RECOMMENDS = str(HERE / "people.csv"), str(HERE / "recommends.csv")
FILES = "--edges", RECOMMENDS, "--nodes", PEOPLE


def rows(table):
    return [[f"{field.name} {field.type}" for field in table.schema], table.to_pylist()]


def command(*words):
    """The exit status and standard output of `python -m simsql`, without the cost of a new process."""
    sys.argv[1:], status = words, 0
    with open("printed", "w") as file, contextlib.redirect_stdout(file):
        try:
            runpy.run_module("simsql", run_name="__main__")
        except SystemExit as exit:
            status = exit.code
    return status, Path("printed").read_text()


def functions():
    graph = simsql.Graph(RECOMMENDS, PEOPLE, src="src", dst="dst", id="id", label="label")
    pattern = simsql.Pattern.parse(PATTERN)
    for semantics in SEMANTICS:
        yield semantics, rows(graph.match(pattern, semantics).to_arrow())
    result = graph.match(PATTERN)
    result.write("answer.csv")
    yield "result", [len(result), result.stats["rows"], result.relation.fetchall(), rows(result.edges())]
    yield "write", Path("answer.csv").read_text()
    yield "merge", rows(graph.match(PATTERN, "isomorphism", merge=True).to_arrow())
    yield "top", rows(graph.match(PATTERN, "partial", top=1, min_rank=1).to_arrow())
    yield "count", graph.count("(a)-[*1..2]->(b {age: 52})"), graph.count("(a)--(b)", "isomorphism", limit=3)
    yield "why", [graph.why(PATTERN, "hr", node).matches for node in ("Ada", "Ben")]
    yield "validate", rows(graph.validate("(hr:HR)-->(e:Engineer)-->(b:Biologist)-->(s:Sales)"))
    yield "pattern", str(pattern), str(simsql.Pattern.parse("(b:B)<--(a:A)-->(c:B)").minimize())
    yield (
        "rule file",
        rows(graph.match("(one:Biologist)<--(e)-->(two:Biologist)", HERE / "busy.sql").to_arrow()),
    )
    mapping = {"nodes": {"P": PEOPLE}, "edges": {"knows": {"table": RECOMMENDS, "from": "P", "to": "P"}}}
    yield (
        "mapping",
        rows(simsql.Graph.from_mapping(mapping).match("(a:P {age: 41})-[:knows]->(b)").to_arrow()),
    )
    yield "compile", duckdb.sql(simsql.compile(PATTERN, nodes=PEOPLE, edges=RECOMMENDS)).fetchall()
    try:
        graph.match("(a)-->")
    except simsql.SimsqlError:
        yield "error", True


def flags():
    yield "match", command("match", PATTERN, *FILES, "--format", "csv", "--threads", "1")
    yield "table", command("match", PATTERN, *FILES, "-s", "simulation", "--undirected")
    yield "--count", command("match", PATTERN, *FILES, "--count", "--memory-limit", "1GB")
    yield "-o", command("match", PATTERN, *FILES, "-o", "out.jsonl"), Path("out.jsonl").read_text()
    yield "minimize", command("minimize", "(b:B)<--(a:A)-->(c:B)")
    yield "violations", command("validate", PATTERN, *FILES, "--format", "json")[0]
    yield "bad input", command("match", PATTERN, "--edges", "missing.csv")


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    Path("seen.json").write_text(json.dumps({name: seen for name, *seen in [*functions(), *flags()]}))
