"""A hop range without a direction goes both ways at every hop, however much else the graph holds."""

import pytest

from answer_routes import Routes, database

# 1 -> 2 -> 3 <- 4 <- 5, where 3 and 5 are banks. The padding is a chain of banks that touches none of them.
TABLES = """
    CREATE TABLE edges AS
    FROM (VALUES (1, 2), (2, 3), (4, 3), (5, 4)) t(src, dst) UNION ALL SELECT i, i + 1 FROM range(100, 100 + {0}) t(i);
    CREATE TABLE nodes AS
    FROM (VALUES (1, 'Person'), (2, 'Shop'), (3, 'Bank'), (4, 'Shop'), (5, 'Bank')) t(id, label)
    UNION ALL SELECT i, 'Bank' FROM range(100, 101 + {0}) t(i)
"""
BANKS = {
    "*1..2": [3],
    "*2": [3],
    "*0..2": [3],
    "*1..3": [3],
    "*4": [3, 5],
    "*2..8": [3, 5],
    "*": [3, 5],
    "*3": [],
}


@pytest.fixture(scope="module", params=[0, 300], ids=["bare", "padded"])
def tables(request):
    return database(TABLES.format(request.param))


@pytest.fixture(scope="module")
def routes(tables, tmp_path_factory):
    return Routes(tables, tmp_path_factory.mktemp("ranges"), edges="edges", nodes="nodes")


def pairs(banks):
    return [("a", 1), *(("b", bank) for bank in banks)] if banks else []


@pytest.mark.parametrize("hops", BANKS)
def test_both_ends_match(routes, hops):
    routes.check(f"(a {{id: 1}})-[{hops}]-(b:Bank)", pairs(BANKS[hops]), on=("match", "snapshot"))
    routes.check(f"(b:Bank)-[{hops}]-(a {{id: 1}})", pairs(BANKS[hops]), "simulation", on=("match",))
    routes.check(f"(a {{id: 1}})-[{hops}]-(b:Bank) RETURN b", [(v,) for v in BANKS[hops]], on=("match",))


def test_compiled_sql_agrees(routes):
    routes.check("(a {id: 1})-[*1..2]-(b:Bank)", pairs([3]), on=("compiled", "steps"))


def test_a_walk_may_turn_back(routes):
    routes.check("(a {id: 1})-[*2]-(b)", pairs([1, 3]), on=("match", "snapshot"))


def test_embeddings_are_counted(routes):
    for semantics in ("homomorphism", "isomorphism"):
        assert routes.graph.count("(a {id: 1})-[*1..4]-(b:Bank)", semantics) == 2


def test_inside_a_sub_pattern(routes):
    routes.check("(b:Bank) WHERE EXISTS { ({id: 1})-[*1..2]-(b) }", [("b", 3)], on=("match", "snapshot"))


def test_as_a_group(routes):
    routes.check("(a {id: 1}) (()--()){1,2} (b:Bank)", pairs([3]), on=("match", "snapshot"))


def test_every_range_of_an_undirected_graph(tables, tmp_path):
    routes = Routes(tables, tmp_path, edges="edges", nodes="nodes", undirected=True)
    for arrow in ("-[*1..4]-", "-[*1..4]->", "<-[*1..4]-"):
        routes.check(f"(a {{id: 1}}){arrow}(b:Bank)", pairs([3, 5]), on=("match", "snapshot"))
