import duckdb
import pytest

import simsql
from simsql import SimsqlError

from helpers import SEMANTICS, SUBGRAPHS, expected, fetched, loaded, macro_call, random_case

ALL = {f"simsql_{name}" for name in (*SEMANTICS, "homomorphism", "macro_version")}


@pytest.fixture(scope="module")
def installed():
    connection = duckdb.connect()
    simsql.install(connection)
    return connection


@pytest.fixture
def connection(installed):
    cursor = installed.cursor()
    cursor.execute(
        """
        CREATE TEMP TABLE nodes AS FROM (VALUES (1, 'A'), (2, 'B'), (3, 'C'), (4, 'A'), (5, 'B')) t(id, label);
        CREATE TEMP TABLE edges AS FROM (VALUES (1, 2), (2, 3), (4, 5)) t(src, dst);
        CREATE TEMP TABLE pattern_nodes AS FROM (VALUES ('a', 'A'), ('b', 'B')) t(id, label);
        CREATE TEMP TABLE pattern_edges AS FROM (VALUES ('a', 'b')) t(src, dst);
        """
    )
    return cursor


def macros(connection):
    found = connection.execute("SELECT function_name FROM duckdb_functions() WHERE NOT internal").fetchall()
    return {name for (name,) in found}


@pytest.mark.parametrize("seed", range(18))
def test_macros_agree_with_the_reference(connection, seed):
    semantics = ["simulation", "dual", "isomorphism", *SUBGRAPHS][seed % 6]
    case = random_case(2000 + seed, hops=semantics not in SUBGRAPHS, size=9)
    assert fetched(loaded(connection, *case), macro_call(semantics)) == expected(*case, semantics)


def test_the_pattern_is_data(connection):
    assert fetched(connection, macro_call("dual")) == {("a", 1), ("a", 4), ("b", 2), ("b", 5)}
    connection.execute(
        "INSERT INTO pattern_nodes VALUES ('c', 'C'); INSERT INTO pattern_edges VALUES ('b', 'c')"
    )
    assert fetched(connection, macro_call("dual")) == {("a", 1), ("b", 2), ("c", 3)}


def test_labels_on_the_edges_are_read(connection):
    connection.execute(
        "CREATE OR REPLACE TEMP TABLE edges AS SELECT 8 AS src, 9 AS dst, 'A' AS src_label, 'B' AS dst_label"
    )
    assert fetched(connection, macro_call("dual")) == {("a", 8), ("b", 9)}


@pytest.mark.parametrize(
    ("change", "semantics", "message"),
    [
        ("ALTER TABLE pattern_nodes ADD condition TEXT", "dual", 'cannot use the column "condition"'),
        ("ALTER TABLE pattern_edges ADD weight INT", "partial", 'cannot use the column "weight"'),
        ("ALTER TABLE nodes RENAME label TO type", "dual", 'node table has no column "label"'),
        ("ALTER TABLE pattern_edges ADD label TEXT DEFAULT 'r'", "dual", 'edge table has no column "label"'),
        ("INSERT INTO pattern_edges VALUES ('a', 'z')", "simulation", "from a to z has an end that is not"),
        ("ALTER TABLE pattern_edges ADD min_hops INT DEFAULT 0", "dual", "min_hops from 1"),
        ("DELETE FROM pattern_nodes; DELETE FROM pattern_edges", "dual", "a pattern has 1 to"),
        ("ALTER TABLE pattern_edges ADD max_hops INT DEFAULT 2", "tight", "takes no hop ranges"),
        ("DELETE FROM pattern_edges", "strong", "needs a connected pattern"),
    ],
)
@pytest.mark.parametrize("empty_graph", [False, True])
def test_what_a_macro_cannot_do_is_an_error(connection, change, semantics, message, empty_graph):
    connection.execute(change + "; DELETE FROM nodes; DELETE FROM edges" * empty_graph)
    with pytest.raises(duckdb.Error, match=message):
        connection.execute(macro_call(semantics).replace("*", "count(*)")).fetchall()


def test_install_twice_then_uninstall(cli, tmp_path):
    path = tmp_path / "my.duckdb"
    with duckdb.connect(path) as connection:
        connection.execute("CREATE MACRO simsql_mine() AS 1; CREATE TABLE t AS SELECT 1")
    assert [cli("install", path, *flags).status for flags in ([], ["-s", "dual"])] == [0, 0]
    with duckdb.connect(path) as connection:
        assert macros(connection) == ALL | {"simsql_mine"}
        assert connection.execute("SELECT simsql_macro_version()").fetchall() == [(1,)]
    assert cli("install", path, "--uninstall", "-s", "tight").err == "simsql: removed simsql_tight.\n"
    assert cli("install", path, "--uninstall").status == 0
    with duckdb.connect(path) as connection:
        assert macros(connection) == {"simsql_mine"}
        assert connection.execute("FROM t").fetchall() == [(1,)]


def test_a_newer_format_and_a_users_own_macro_are_left_alone():
    connection = duckdb.connect()
    connection.execute("CREATE MACRO simsql_dual() AS TABLE SELECT 1")
    with pytest.raises(SimsqlError, match="simsql_dual that is not simsql's"):
        simsql.install(connection, "dual")
    connection.execute("COMMENT ON MACRO TABLE simsql_dual IS 'simsql macro, format 2'")
    with pytest.raises(SimsqlError, match=r"format 2.*Upgrade"):
        simsql.install(connection, uninstall=True)
    assert macros(connection) == {"simsql_dual"}


def test_install_is_part_of_an_open_transaction():
    connection = duckdb.connect().begin()
    simsql.install(connection, "dual")
    assert "simsql_dual" in macros(connection)
    assert macros(connection.rollback()) == set()


def test_a_mistake_makes_no_file(cli, tmp_path):
    for flags in (["-s", "duall"], ["--uninstall"]):
        assert cli("install", tmp_path / "new.duckdb", *flags).status == 2
    assert list(tmp_path.iterdir()) == []
