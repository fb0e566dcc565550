"""A set of close ids may be kept as a string of bits. Other edges may then hold ids that it has no bit for."""

import pytest

from answer_routes import Routes, database

# Those who pay have the ids from 1,000 to 1,049. Those who know others lie on both sides of them.
TABLES = """
    CREATE TABLE paid AS SELECT 1000 + i % 50 AS src, 1000 + i * 7 % 47 AS dst FROM range(200) t(i);
    CREATE TABLE knows AS
    SELECT 900 + i * 3 % 250 AS src, 900 + i * 11 % 251 AS dst FROM range(120) t(i)
    UNION ALL VALUES (-5, 1003), (1003, -5), (1003, 1300), (1006, 5000000000), (5000000000, 1006);
    CREATE TABLE accounts AS SELECT i AS id, if(i % 3 = 1, 'Firm', 'Person') AS kind FROM range(900, 1200) t(i)
"""
MAPPING = {
    "nodes": {"Account": {"table": "accounts", "label": "kind"}},
    "edges": {name: {"table": name, "from": "Account", "to": "Account"} for name in ("paid", "knows")},
}
TESTS = {
    "(a)-[:knows]->()": "src IN (SELECT src FROM knows)",
    "NOT (a)-[:knows]->()": "src NOT IN (SELECT src FROM knows)",
    "NOT (b)<-[:knows]-()": "dst NOT IN (SELECT dst FROM knows)",
    "COUNT { (a)-[:knows]->() } >= 2": "src IN (SELECT src FROM knows GROUP BY src HAVING count(*) >= 2)",
    "EXISTS { (a)-[:knows]-() }": "src IN (SELECT unnest([src, dst]) FROM knows)",
    "EXISTS { (a)-[:knows]->()-[:knows]->(a) }": "src IN (SELECT src FROM knows WHERE (dst, src) IN (FROM knows))",
    "EXISTS { (a)-[:knows*2]->() }": "src IN (SELECT src FROM knows WHERE dst IN (SELECT src FROM knows))",
}


@pytest.fixture(scope="module")
def routes(tmp_path_factory):
    return Routes(database(TABLES), tmp_path_factory.mktemp("spans"), mapping=MAPPING)


@pytest.mark.parametrize("test", TESTS)
def test_a_sub_pattern_reads_edges_of_other_nodes(routes, as_if_large, test):
    edges = routes.connection.execute(
        f"SELECT 'Account:' || src, 'Account:' || dst FROM paid WHERE src % 3 = 1 AND {TESTS[test]}"
    ).fetchall()
    assert edges
    pattern, pairs = (
        f"(a:Firm)-[:paid]->(b) WHERE {test}",
        {pair for edge in edges for pair in zip("ab", edge, strict=True)},
    )
    routes.check(pattern, pairs, on=("match", "snapshot"))
    routes.check(f"{pattern} RETURN a, b", edges, on=("match",))
    routes.check(f"{pattern} RETURN a, b", edges, "dual", on=("match",))


def test_an_item_reads_edges_of_other_nodes(routes, as_if_large):
    rows = routes.connection.execute(
        "SELECT DISTINCT src, (SELECT count(*) FROM knows WHERE src = paid.src) FROM paid WHERE src % 3 = 1"
    ).fetchall()
    pattern = "(a:Firm)-[:paid]->(b) RETURN a.id, COUNT { (a)-[:knows]->() }"
    routes.check(pattern, rows, "dual", on=("match", "snapshot"))
