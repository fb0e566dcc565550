"""Graphs and patterns that break what a shortcut of the planner might take for granted."""

import random
from collections import Counter

import pytest

import simsql

import reference_queries
from answer_routes import Routes, database
from helpers import rows_of, shape_of, table_sql

pytestmark = pytest.mark.filterwarnings("ignore::simsql.SimsqlWarning")

rng = random.Random(5)
# 22 and 23 are known only from edges, 24 has no edge, some nodes have two labels, and 3 has one row twice.
NODES = [(v, "ABC"[v % 3], v % 7 or None) for v in [*range(22), 24, 3]]
NODES += [(v, "ABC"[(v + 1) % 3], v % 7 or None) for v in (0, 4, 8, 10)] + [(5, None, 5)]
EDGES = [
    (rng.randrange(24), rng.randrange(24), rng.choice("rrs"), rng.choice([None, 1, 2, 3])) for _ in range(70)
]
EDGES += [*EDGES[:8], (0, 0, "r", 1), (4, 4, "r", 2), (4, 4, "r", 2), (23, 23, "s", 3), (0, 1, None, 1)]
# Rows that are no part of the graph.
WITHOUT_IDS = [(None, "A", 1)], [(None, 1, "r", 1), (2, None, "r", 1), (None, None, "s", 1)]

# The types of id, src and dst, and the id of each node.
IDS = {
    "small": (("BIGINT",) * 3, lambda v: v),
    "negative": (("INT",) * 3, lambda v: v - 17),
    "all of a byte": (("TINYINT",) * 3, lambda v: v * 11 - 128 if v < 24 else 127),
    "lowest": (("BIGINT",) * 3, lambda v: v - 2**63),
    "lowest of 32 bits": (("INT",) * 3, lambda v: v - 2**31),
    "highest": (("UBIGINT",) * 3, lambda v: 2**64 - 1 - v),
    "far from 0": (("BIGINT",) * 3, lambda v: 2**40 + v),
    "far apart": (("BIGINT",) * 3, lambda v: (v - 12) * 2**59),
    "mixed integers": (("UBIGINT", "SMALLINT", "UINTEGER"), lambda v: v),
    "text": (("TEXT",) * 3, lambda v: "aA"[v % 2] + " " * (v // 2)),
    "text and integers": (("TEXT", "INT", "TEXT"), str),
}
PATH = "(a:A)-->(b:B)-->(c:C)-->(d:A)"
RING = "(a:A)-->(b:B)-->(c)-->(a)"
QUESTIONS = [
    (PATH, "dual"),
    (RING, "dual"),
    ("(a)-->(b)-->(a)", "simulation"),
    ("(a:A WHERE a.age = 3)-[*1..2]-(b:B)", "dual"),
    (f"{RING} RETURN a, count(*)", "homomorphism"),
]
MORE_QUESTIONS = [
    *(
        (pattern, semantics)
        for pattern in (PATH, RING)
        for semantics in ("simulation", "isomorphism", "tight")
    ),
    ("(a:A)--(b:B)--(c:C)--(a)", "dual"),
    ("(a:A)-->(a)-->(b:B), (c:B)-->(c)--(d:C)", "dual"),
    ("(a:A)--(a)--(b:B) RETURN a, b, count(*)", "homomorphism"),
    ("(a:A|B|C)-->(b:A|B|C)", "dual"),
    ("(a)-->(b), (lone)", "dual"),
    ("(a)-->(b)-->(a), (lone:C)", "simulation"),
    ("(a WHERE a.age IS NULL)-->(b WHERE b.age IS NULL)", "dual"),
    ("(a)-[x:s WHERE x.t = 1]->(b)<-[y:s WHERE y.t = 1]-(c)-[z:s WHERE z.t = 1]-(d)", "dual"),
    ("(a)-[x:s WHERE x.t = 1]-(b)-[y:s WHERE y.t = 1]-(c) WHERE x <> y RETURN a, c, x.t", "homomorphism"),
    ("(a:A WHERE a.age = 3)-[*0..2]->(b)", "dual"),
    ("(a)-[*0..1]->(b WHERE b.age = 3)", "simulation"),
    ("(a WHERE a.age = 3)-[:s*2..]->(b)-->(c:C)", "simulation"),
    ("(a WHERE a.age = 3)-[:r*3..9]->(a) RETURN a", "homomorphism"),
    ("(a:A) RETURN count(*), sum(a.age)", "dual"),
    ("(a:A|B), (b:C) RETURN count(*)", "homomorphism"),
    ("(a:A)-[x]-(b:B) RETURN count(*), sum(x.t)", "dual"),
    ("(a:A)-->(b:B), (a)-->(c:B), (a)-->(d:A) RETURN count(*)", "isomorphism"),
    ("(a:A)-->(b), (a)-->(b), (a)-->(c) RETURN a, count(*)", "homomorphism"),
    (f"{RING} WHERE NOT (b)-->(b) AND COUNT {{ (a)--() }} > 3", "dual"),
    ("(a)-[x]->(b)-->(a) WHERE x.t < b.age", "dual"),
    ("(a)-[x]-(b:C) WHERE NOT a.age > b.age", "simulation"),
]


def routes_of(folder, ids="small", nodes=NODES, edges=EDGES):
    (id_type, src_type, dst_type), named = IDS[ids]

    def renamed(rows, width):
        return [(*(None if v is None else str(named(v)) for v in row[:width]), *row[width:]) for row in rows]

    tables = [
        table_sql("nodes", f"id {id_type}, label TEXT, age INT", renamed([*nodes, *WITHOUT_IDS[0]], 1)),
        table_sql(
            "edges",
            f"src {src_type}, dst {dst_type}, label TEXT, t INT",
            renamed([*edges, *WITHOUT_IDS[1]], 2),
        ),
    ]
    return Routes(database(";".join(tables).replace(" TEMP ", " ")), folder, edges="edges", nodes="nodes")


def expected(pattern, semantics, ids="small", nodes=NODES, edges=EDGES):
    named = IDS[ids][1]
    graph = reference_queries.Graph(
        [(named(v), *rest) for v, *rest in nodes], [(named(v), named(x), *rest) for v, x, *rest in edges]
    )
    return reference_queries.answer(graph, shape_of(pattern), semantics)


def check(routes, pattern, semantics, answer):
    for graph in (routes.graph, routes.snapshot):
        result = graph.match(pattern, semantics)
        assert (Counter(map(tuple, result)) if "RETURN" in pattern else rows_of(result)) == answer, pattern


@pytest.fixture(scope="module")
def routes(tmp_path_factory):
    return routes_of(tmp_path_factory.mktemp("awkward"))


@pytest.mark.parametrize("ids", IDS)
def test_ids_of_any_size_and_type(tmp_path, as_if_large, ids):
    routes = routes_of(tmp_path, ids)
    for pattern, semantics in QUESTIONS:
        answer = expected(pattern, semantics, ids)
        assert answer
        check(routes, pattern, semantics, answer)


@pytest.mark.parametrize(("pattern", "semantics"), MORE_QUESTIONS)
def test_repeated_rows_loops_nulls_and_unlisted_nodes(routes, as_if_large, pattern, semantics):
    answer = expected(pattern, semantics)
    assert answer
    check(routes, pattern, semantics, answer)


@pytest.mark.parametrize("hops", ["*2..3", "*0..1"])
def test_any_node_on_a_ring_of_walks(routes, hops):
    pattern = f"(a)-[:s{hops}]->(b)-[:s{hops}]->(a)"
    answer = expected(pattern, "dual")
    assert ("a", 23) in answer
    assert (("a", 24) in answer) == (hops == "*0..1")
    check(routes, pattern, "dual", answer)


@pytest.mark.parametrize(
    ("nodes", "edges"), [([], []), (NODES, []), ([], EDGES)], ids=["both", "edges", "nodes"]
)
def test_empty_tables(tmp_path, as_if_large, nodes, edges):
    routes = routes_of(tmp_path, nodes=nodes, edges=edges)
    for pattern, semantics in [
        *QUESTIONS,
        ("(a)-[*0..1]->(b)", "dual"),
        ("(a)--(b) RETURN count(*)", "homomorphism"),
    ]:
        check(routes, pattern, semantics, expected(pattern, semantics, nodes=nodes, edges=edges))


@pytest.mark.parametrize(("length", "arrow"), [(63, "-->"), (65, "-->"), (33, "--")])
def test_more_pattern_edges_than_a_word_has_bits(tmp_path, length, arrow):
    # Two chains with a label per place, of which the second lacks its last edge.
    nodes = [(chain + v, f"L{v}", 1) for chain in (0, 100) for v in range(length + 1)]
    edges = [(chain + v, chain + v + 1, "r", 1) for chain in (0, 100) for v in range(length)][:-1]
    routes = routes_of(tmp_path, nodes=nodes, edges=edges)
    pattern = arrow.join(f"(u{v}:L{v})" for v in range(length + 1))
    check(routes, pattern, "dual", {(f"u{v}", v) for v in range(length + 1)})


@pytest.mark.parametrize("is_large", [False, True])
def test_a_long_join_keeps_apart_nodes_that_share_candidates(tmp_path, request, is_large):
    if is_large:
        request.getfixturevalue("as_if_large")
    # Node 0 has the labels of both ends, so the ring matches the path only if they may be one node.
    nodes = [(chain + v, f"L{v}", 1) for chain in (0, 100) for v in range(12)] + [
        (0, "L12", 1),
        (112, "L12", 1),
    ]
    edges = [(v, (v + 1) % 12, "r", 1) for v in range(12)] + [(v, v + 1, "r", 1) for v in range(100, 112)] * 2
    routes = routes_of(tmp_path, nodes=nodes, edges=edges)
    pattern = "-->".join(f"(u{v}:L{v})" for v in range(13))
    for graph in (routes.graph, routes.snapshot):
        assert [graph.count(pattern, semantics) for semantics in ("isomorphism", "homomorphism")] == [1, 2]
    routes.check(f"{pattern} RETURN u0, count(*)", [(0, 1), (100, 2**12)], on=("match", "snapshot"))


def test_a_cascade_longer_than_any_number_of_rounds(tmp_path, as_if_large):
    edges = [(v, v + 1, "r", 1) for v in range(150)] + [(200, 201, "r", 1), (201, 200, "r", 1)]
    check(
        routes_of(tmp_path, nodes=[], edges=edges),
        "(a)-->(b)-->(a)",
        "dual",
        {(u, v) for u in "ab" for v in (200, 201)},
    )


@pytest.mark.parametrize(
    ("pattern", "rows"),
    [
        ("(a:Staff)-[:boss]->(b:Staff) RETURN a.id, b.id", [(1, 2), (1, 2), (4, 4)]),
        ("(a:Staff)-[:boss]->(b) RETURN a.id, b.id", [(1, 2), (1, 2), (2, 9), (4, 4)]),
        ("(a:Staff)-[:boss]-(b) RETURN DISTINCT a.id", [(1,), (2,), (4,)]),
        ("(a:Staff)-[:boss]->(a) RETURN a.id", [(4,)]),
        ("(a:Staff)-[:boss*0..2]->(b:Staff) RETURN a.id, b.id", [(1, 1), (1, 2), (2, 2), (3, 3), (4, 4)]),
        ("(a:Staff) WHERE NOT (a)-[:boss]->(:Staff) RETURN a.id", [(2,), (3,)]),
        (
            "(a:Staff)-[:boss]->(b:Staff)",
            [("a", "Staff:1"), ("a", "Staff:4"), ("b", "Staff:2"), ("b", "Staff:4")],
        ),
        ("(a:Team)-[:led]->(b:Staff) RETURN a.id, b.id", [(1, 1)]),
        ("(a)-[:led]->(b:Staff)-[:boss]->(c:Staff)", [("a", "Team:1"), ("b", "Staff:1"), ("c", "Staff:2")]),
        ("(a:Team)-[:led*0..1]->(b:Team) RETURN a.id, b.id", [(1, 1)]),
        ("(a:Team)-[*2]->(b:Staff) RETURN b.id", [(2,)]),
    ],
)
def test_foreign_keys_that_nothing_enforces(tmp_path, as_if_large, pattern, rows):
    connection = database(
        """
        CREATE TABLE staff AS FROM (VALUES
            (1, 2, 1), (1, 2, NULL), (2, 9, 7), (3, NULL, NULL), (4, 4, NULL), (NULL, 3, 1)) t(id, boss, team);
        CREATE TABLE teams AS SELECT 1 AS id
        """
    )
    mapping = {
        "nodes": {"Staff": "staff", "Team": "teams"},
        "edges": {
            "boss": {"table": "staff", "from": "Staff", "to": "Staff", "src": "id", "dst": "boss"},
            "led": {"table": "staff", "from": "Team", "to": "Staff", "src": "team", "dst": "id"},
        },
    }
    Routes(connection, tmp_path, mapping=mapping).check(pattern, rows, on=("match", "snapshot", "compiled"))


def test_filters_that_are_nearly_alike_share_no_scan(tmp_path):
    connection = database(
        "CREATE TABLE edges AS "
        "SELECT i AS src, i + 1 AS dst, ['x', 'X', 'y'][least(i + 1, 3)] AS tag FROM range(50) t(i)"
    )
    routes = Routes(connection, tmp_path, edges="edges")
    pattern = "(a)-[{tag: $first}]->(b)-[{tag: $second}]->(c) RETURN a"
    for first, second in ["xx", "xx", "xX", "xX", "Xx"]:
        routes.check(pattern, [(0,)] * (first + second == "xX"), params={"first": first, "second": second})


def test_a_condition_meets_only_rows_with_its_label(tmp_path, as_if_large):
    connection = database(
        """
        CREATE TABLE nodes AS
        SELECT i AS id, 'L' || i % 4 AS label, if(i % 4 = 0, i::TEXT, 'none') AS size FROM range(40) t(i);
        CREATE TABLE edges AS
        SELECT i AS src, i + 1 AS dst, 'r' || i % 2 AS label, if(i % 2 = 0, '1', 'none') AS w FROM range(39) t(i)
        """
    )
    pattern = (
        "(a:L0 WHERE size::INT > 33)-[:r0 WHERE w::INT = 1]->(b:L1)-->(c:L2)-[:r0 WHERE w::INT = 1]->(d:L3)"
    )
    Routes(connection, tmp_path, edges="edges", nodes="nodes").check(
        pattern, zip("abcd", range(36, 40), strict=True)
    )


def test_rows_that_change_between_questions(tmp_path, as_if_large):
    routes = routes_of(tmp_path)
    for _ in range(3):
        assert rows_of(routes.graph.match(RING)) == expected(RING, "dual")
    nodes, edges = [(-7, "A", 1), (900, "B", 1)], [(-7, 900, "r", 1), (900, 5000, "r", 1), (5000, -7, "r", 1)]
    routes.connection.executemany("INSERT INTO nodes VALUES (?, ?, ?)", nodes)
    routes.connection.executemany("INSERT INTO edges VALUES (?, ?, ?, ?)", edges)
    assert rows_of(routes.graph.match(RING)) == expected(
        RING, "dual", nodes=NODES + nodes, edges=EDGES + edges
    )


@pytest.mark.parametrize("test", ["random() < 0.5", "a.age.setseed() IS NULL", "uuid()::TEXT < '8'"])
def test_a_condition_that_could_differ_between_scans_is_refused(routes, test):
    with pytest.raises(simsql.SimsqlError, match=r"random|setseed|uuid"):
        routes.graph.match(f"(a)-->(b) WHERE {test}")
