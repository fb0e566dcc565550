"""Stores macros, watches, a summary and a batch in the folder that it is given."""

import os
import sys
from pathlib import Path

import duckdb
from program import FILES, PATTERN, PEOPLE, RECOMMENDS, command

import simsql

WATCHES = {
    "plain": ("(hr:HR)-->(e:Engineer)-->(b:Biologist)", "dual"),
    "condition": (PATTERN, "simulation"),
    "spelling": ("(return WHERE len(return.id) ** 2 > 9 AND list_contains([1], 1))", "dual"),
    "walks": ("(hr:HR)-[*1..2]->(b:Biologist)--(other)", "dual"),
    "balls": ("(hr:HR)-->(e:Engineer)-->(b:Biologist)", "strong"),
    "maps": ("(hr:HR)-->(e:Engineer)", "isomorphism"),
    "ranks": ("(hr:HR)-->(e:Engineer)-->(b:Biologist)", "partial"),
}
ORDERS = "(o:Order)-->(l:Line)"
BATCH = "batch", "hires.txt", "broken.txt", "-o", "out", *FILES


def store():
    with duckdb.connect("hiring.duckdb") as connection:
        connection.read_csv(PEOPLE).create("people")
        connection.read_csv(RECOMMENDS).create("recommends")
        simsql.install(connection, "dual")
        graph = simsql.Graph("recommends", "people", connection=connection)
        for name, (pattern, semantics) in WATCHES.items():
            graph.watch(pattern, semantics, name=name)
    assert command("watch", PATTERN, "--name", "copied", "--db", "copied.duckdb", *FILES)[0] == 0
    with duckdb.connect("orders.duckdb") as connection:
        connection.execute("""
            CREATE TABLE nodes AS SELECT range AS id, if(range % 2 = 0, 'Order', 'Line') AS label FROM range(120_000);
            CREATE TABLE edges AS SELECT 2 * range AS src, 2 * range + 1 AS dst FROM range(60_000)
        """)
        simsql.Graph("edges", "nodes", connection=connection).summarize(ORDERS)
    Path("hires.txt").write_text(PATTERN)
    Path("broken.txt").write_text("(a)-->")
    assert command(*BATCH)[0] == 2


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    store()
