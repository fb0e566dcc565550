"""With a table per type, every route takes the same questions, and a node without a row still has its key."""

import uuid
from datetime import date

import pytest

from answer_routes import Routes, database

TABLES = """
    CREATE TABLE typed AS FROM (VALUES ('x', 1, 'p'), ('y', 2, 'q')) t(id, age, city);
    CREATE TABLE links AS FROM (VALUES ('x', 'y', 1), ('y', 'z', 2)) t(src, dst, w)
"""


def links(*ends):
    return [{"table": "links", "from": source, "to": target} for source, target in ends]


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    mapping = {
        "nodes": dict.fromkeys("ABC", "typed"),
        "edges": {"r": links("BC", "CB"), "s": links("AA", "AB"), "t": links("CC")},
    }
    return Routes(database(TABLES), tmp_path_factory.mktemp("typed"), mapping=mapping)


@pytest.mark.parametrize(
    ("pattern", "rows"),
    [
        ("(a)-->(b) WHERE a = 'A:x' RETURN b", [("A:y",), ("B:y",)]),
        ("(a:A)-->(b) WHERE a IN ['A:x', 'B:y'] RETURN b", [("A:y",), ("B:y",)]),
        ("(a)-[:t]->(b) WHERE b > 'C:y' RETURN a", [("C:y",)]),
        ("(a:A WHERE a STARTS WITH 'A:y')-->(b:B|A) RETURN b", []),
        ("(a)-[:t]->(b) WHERE a = 'x' RETURN b", []),
    ],
)
def test_a_bare_node_is_its_type_and_key(typed, pattern, rows):
    typed.check(pattern, rows)


@pytest.mark.parametrize(
    ("pattern", "rows"),
    [
        ("(b:B)--(c:B) RETURN count(c.age)", [(0,)]),
        ("(b:B)-[x]-(c:B) RETURN sum(x.w), max(upper(c.city))", [(None, None)]),
        ("(b:B)-[x:t]->(c) WHERE x.w > c.age RETURN x.w, labels(c), type(x)", []),
        ("(a:A)-[:t*1..2]->(c) RETURN c.age", []),
        ("(a:A) WHERE NOT EXISTS { (a)-[x:t]->(c) WHERE x.w > c.age } RETURN a.age", [(1,), (2,)]),
        (
            "(a)-[x:r]->(b)-[:r]->(c), (b)-[:r|t]->(f), (b)-[:s|t]->(b), (f)-[:s]->(a) WHERE f.age < a.age "
            "RETURN x.w, a.city, sum(c.age), count(*)",
            [],
        ),
    ],
)
def test_columns_are_read_where_the_types_leave_no_edge(typed, pattern, rows):
    typed.check(pattern, rows)


KEYS = {
    "BIGINT": (1, 9),
    "TEXT": ("one", "a:b,c"),
    "DATE": (date(2024, 1, 1), date(2024, 2, 29)),
    "UUID": (uuid.UUID(int=1), uuid.UUID(int=9)),
}


@pytest.mark.parametrize("kind", KEYS)
def test_a_node_known_only_from_edges_has_its_key(tmp_path, kind):
    listed, unlisted = KEYS[kind]
    connection = database(
        f"CREATE TABLE people AS SELECT '{listed}'::{kind} AS number, 30 AS age;"
        f"CREATE TABLE knows AS SELECT '{listed}'::{kind} AS src, '{unlisted}'::{kind} AS dst"
    )
    mapping = {
        "nodes": {"Person": {"table": "people", "id": "number"}},
        "edges": {"knows": {"table": "knows", "from": "Person", "to": "Person"}},
    }
    routes, key = Routes(connection, tmp_path, mapping=mapping), {"key": unlisted}
    routes.check("(a)-->(b) RETURN b.number, b.age, labels(b)", [(unlisted, None, [])])
    routes.check("(a)-->(b {number: $key}) RETURN a.number", [(listed,)], params=key)
    routes.check("(b {number: $key})", [("b", f"Person:{unlisted}")], params=key)
    routes.check("(a)-->(b) WHERE a.number <> b.number RETURN count(*)", [(1,)], on=("match", "snapshot"))
    routes.check("(a)-->(b WHERE b.number IS NULL)", [], on=("match", "snapshot"))
    routes.check("(a)-->(b:Person {number: $key})", [], params=key, on=("match", "snapshot"))


def test_a_key_belongs_to_its_own_type(tmp_path):
    connection = database(
        """
        CREATE TABLE people AS SELECT 1 AS id;
        CREATE TABLE shops AS SELECT 1 AS code, 9 AS id;
        CREATE TABLE edges AS FROM (VALUES (1, 1), (1, 9)) t(src, dst)
        """
    )
    mapping = {
        "nodes": {"Person": "people", "Shop": {"table": "shops", "id": "code"}},
        "edges": {"r": [{"table": "edges", "from": "Person", "to": end} for end in ("Person", "Shop")]},
    }
    routes = Routes(connection, tmp_path, mapping=mapping)
    rows = [("Person:1", 1, None), ("Person:9", 9, None), ("Shop:1", 9, 1), ("Shop:9", None, 9)]
    routes.check("(a)-->(b) RETURN b, b.id, b.code", rows)
    routes.check("(b {id: 9})", [("b", "Person:9"), ("b", "Shop:1")])
    routes.check("(b {code: 9})", [("b", "Shop:9")])


@pytest.mark.parametrize("bank", ["Sud", "a,b\\", "", "two\nlines"])
def test_each_part_of_a_composite_key(tmp_path, bank):
    connection = database(
        "CREATE TABLE accounts AS SELECT 'Nord' AS bank, 1 AS number;"
        f"CREATE TABLE paid AS SELECT 'Nord' AS b1, 1 AS n1, '{bank}' AS b2, 7 AS n2"
    )
    ends = {"from": "Account", "to": "Account", "src": ["b1", "n1"], "dst": ["b2", "n2"]}
    mapping = {
        "nodes": {"Account": {"table": "accounts", "id": ["bank", "number"]}},
        "edges": {"paid": {"table": "paid", **ends}},
    }
    routes = Routes(connection, tmp_path, mapping=mapping)
    routes.check("(a)-->(b) RETURN b.bank, b.number", [(bank, 7)])
    routes.check("(a)-->(b {bank: $bank, number: 7}) RETURN a.bank", [("Nord",)], params={"bank": bank})
