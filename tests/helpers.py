"""Small graphs, conformance cases and random inputs that the tests share."""

import json
import os
import random
import sys
from collections import defaultdict
from pathlib import Path

import pyarrow as pa
import pytest
from sqlglot import exp

import simsql
from simsql._api.pattern import shape_of

import reference
import reference_ranks

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
NO_SHARED = "../shared, which holds the conformance cases and outside graphs, is absent"
RELATIONS = ("simulation", "dual")
SUBGRAPHS = ("strong", "strict", "tight")
RANKS = ("partial", "partial_dual")
# With this set, the slow routes run every conformance case, not a sample.
EVERY_CASE = bool(os.environ.get("SIMSQL_ALL_CASES"))
SEMANTICS = (*RELATIONS, *SUBGRAPHS, "isomorphism", *RANKS)
COMMAND = [sys.executable, str(ROOT / "cli.py")]
# The README's pattern, for the graph of the fixture `hiring`.
HIRING = "(hr:HR)-->(e:Engineer)-->(b:Biologist), (hr)-->(b)"


def tables(nodes, edges):
    """Arrow tables, edges first, for rows (id, label) and (src, dst[, label])."""
    ids = pa.array([row[0] for row in [*nodes, *edges]]).type
    edge_columns = {name: pa.array([row[n] for row in edges], ids) for n, name in enumerate(("src", "dst"))}
    if any(len(row) > 2 for row in edges):
        edge_columns["label"] = pa.array([row[2] for row in edges], pa.string())
    labels = pa.array([row[1] for row in nodes], pa.string())
    return pa.table(edge_columns), pa.table({"id": pa.array([row[0] for row in nodes], ids), "label": labels})


def graph_of(nodes, edges, **options):
    return simsql.Graph(*tables(nodes, edges), **options)


def comparable(names, rows):
    """A set of rows; or, with a match_id, a set of matches. Nothing may repeat."""
    rows = [tuple(row) for row in rows]
    assert len(set(rows)) == len(rows)
    if names[0] != "match_id":
        return set(rows)
    matches = defaultdict(set)
    for match_id, *pair in rows:
        matches[match_id].add(tuple(pair))
    distinct = set(map(frozenset, matches.values()))
    assert sorted(matches) == list(range(1, len(distinct) + 1))
    return distinct


def listed(table):
    return list(zip(*table.to_pydict().values(), strict=True))


def rows_of(result):
    table = result.to_arrow()
    return comparable(table.column_names, listed(table))


def expected(nodes, edges, pattern, semantics):
    matcher = reference_ranks if semantics in RANKS else reference
    return matcher.answer(reference.Graph(nodes, edges), shape_of(pattern), semantics)


def conformance_cases(*files):
    if not SHARED.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip(reason=NO_SHARED))]
    return [
        pytest.param(case, id=f"{file}-{case['name']}")
        for file in files
        for case in map(json.loads, (SHARED / "conformance" / f"{file}.jsonl").read_text().splitlines())
    ]


def published(case):
    if case["semantics"] in RELATIONS + RANKS:
        return set(map(tuple, case["answer"]))
    return {frozenset(map(tuple, match)) for match in case["answer"]}


def random_case(seed, *, hops=False, connected=True, size=14):
    """Nodes, edges and a pattern, with few labels so that answers are seldom empty."""
    rng = random.Random(seed)
    count = rng.randint(size // 2, size)
    nodes = [(v, rng.choice("AB")) for v in range(count - 1)]
    nodes += [(rng.randrange(count - 1), rng.choice(["A", "B", None])) for _ in range(2)]
    edges = [
        (*rng.choices(range(count), k=2), rng.choice("rrs")) for _ in range(rng.randint(count, 3 * count))
    ]
    width = rng.randint(1, 5)
    ends = [(rng.randrange(u), u) for u in range(1, width) if connected or rng.random() < 0.8]
    ends += [tuple(rng.choices(range(width), k=2)) for _ in range(rng.choice([0, 0, 1, 2]))]
    parts = [f"(u{u}{rng.choice([':A', ':A', ':B', ':A|B', ''])})" for u in range(width)]
    for u, w in ends:
        inside = rng.choice(["", "", "", ":r", ":r|s"])
        inside += rng.choice(["", "*", "*2", "*1..2", "*2..", "*2..4"]) if hops else ""
        parts.append(
            f"(u{u})" + rng.choice(["-[{}]->", "<-[{}]-", "-[{}]->", "-[{}]-"]).format(inside) + f"(u{w})"
        )
    return nodes, edges, ", ".join(parts)


def table_sql(name, columns, rows):
    """A statement that makes a temporary table of `rows`, with `columns` such as "id INT, label TEXT"."""
    values = ", ".join(exp.convert(tuple(row)).sql("duckdb") for row in rows)
    return f"CREATE OR REPLACE TEMP TABLE {name} ({columns})" + (
        f"; INSERT INTO {name} VALUES {values}" * bool(rows)
    )


def case_sql(nodes, edges, pattern):
    """Statements for the tables nodes, edges, pattern_nodes and pattern_edges."""
    shape = shape_of(pattern)
    ids = "TEXT" if any(isinstance(row[0], str) for row in nodes) else "BIGINT"
    names = [node.name for node in shape.nodes]
    return [
        table_sql("nodes", f"id {ids}, label TEXT", nodes),
        table_sql("edges", f"src {ids}, dst {ids}, label TEXT", [(*edge, None)[:3] for edge in edges]),
        table_sql(
            "pattern_nodes",
            "id TEXT, label TEXT",
            [(node.name, label) for node in shape.nodes for label in node.labels or [None]],
        ),
        table_sql(
            "pattern_edges",
            "src TEXT, dst TEXT, label TEXT[], min_hops INT, max_hops INT, directed BOOLEAN",
            [
                (names[e.source], names[e.target], list(e.labels), e.min_hops, e.max_hops, e.directed)
                for e in shape.edges
            ],
        ),
    ]


def loaded(connection, nodes, edges, pattern):
    for statement in case_sql(nodes, edges, pattern):
        connection.execute(statement)
    return connection


def macro_call(semantics):
    return f"SELECT * FROM simsql_{semantics}('nodes', 'edges', 'pattern_nodes', 'pattern_edges')"


def fetched(connection, statement):
    result = connection.execute(statement)
    return comparable([column[0] for column in result.description], result.fetchall())
