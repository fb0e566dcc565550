"""DuckDB's optimizer `common_subplan` mixes up the readers of a view that joins one table twice. No route may."""

import threading
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest

import simsql

from answer_routes import Routes, bag, database

PAID = """
    SELECT payer.owner AS src, payee.owner AS dst
    FROM transfers JOIN accounts payer ON payer.number = debited JOIN accounts payee ON payee.number = credited
"""
TABLES = f"""
    CREATE TABLE accounts AS SELECT i AS number, 'n' || i AS owner FROM range(4) t(i);
    CREATE TABLE transfers AS SELECT i % 2 AS debited, 2 + i % 2 AS credited FROM range(20) t(i);
    CREATE VIEW paid AS {PAID};
    CREATE VIEW numbered AS SELECT *, 7 AS rowid FROM paid;
    CREATE TABLE copied AS FROM paid;
    CREATE TABLE copied_with_rowid AS FROM numbered;
    CREATE VIEW owners AS SELECT owner AS id FROM accounts
"""
EDGE, ENDS = "(a)-->(b)", [("a", "n0"), ("a", "n1"), ("b", "n2"), ("b", "n3")]
QUESTIONS = {
    EDGE: ENDS,
    "(a)-[*1..2]->(b)": ENDS,
    "(a)-[*1..2]->(b) RETURN a, b": [("n0", "n2"), ("n1", "n3")],
    "(a)--(b) RETURN DISTINCT a, b": [("n0", "n2"), ("n1", "n3"), ("n2", "n0"), ("n3", "n1")],
    "(a) RETURN a, COUNT { (a)-->() }": [("n0", 10), ("n1", 10), ("n2", 0), ("n3", 0)],
}


@pytest.fixture
def connection():
    with database(TABLES) as opened:
        yield opened


def settings(connection):
    return connection.execute("SELECT name, value FROM duckdb_settings() ORDER BY name").fetchall()


def disabled(connection):
    return connection.execute("SELECT current_setting('disabled_optimizers')").fetchall()[0][0]


@pytest.mark.parametrize("view", ["paid", "numbered"])
def test_a_view_on_the_users_connection(connection, tmp_path, view):
    routes = Routes(connection, tmp_path, edges=view)
    for pattern, rows in QUESTIONS.items():
        routes.check(pattern, rows)


def test_a_relation(connection):
    graph = simsql.Graph(connection.sql(PAID), connection=connection)
    for pattern, rows in QUESTIONS.items():
        assert bag(graph.match(pattern)) == bag(rows)


def test_a_relation_without_its_connection(connection):
    assert list(simsql.Graph(connection.sql(PAID)).match(EDGE)) == ENDS


def test_all_that_reads_the_graph_again(connection):
    graph = simsql.Graph("paid", connection=connection)
    result = graph.match(EDGE)
    assert result.relation.fetchall() == ENDS
    assert {(row["src"], row["dst"]) for row in result.edges().to_pylist()} == {("n0", "n2"), ("n1", "n3")}
    assert [row["count"] for row in graph.describe().to_pylist() if row["kind"] == "nodes"] == [4]
    assert graph.why(EDGE, "a", "n0")
    assert not graph.why(EDGE, "a", "n2")
    assert [graph.count(EDGE, semantics) for semantics in ("strong", "isomorphism", "dual", "dual")] == [
        2,
        2,
        4,
        4,
    ]


@pytest.mark.parametrize("source", ["paid", "numbered", "copied", "copied_with_rowid"])
@pytest.mark.parametrize("steps", [False, True])
def test_sql_compiled_without_a_look_at_the_source(connection, source, steps):
    for pattern, rows in QUESTIONS.items():
        text = simsql.compile(pattern, edges=source, nodes=None, steps=steps)
        assert bag(connection.execute(text).fetchall()) == bag(rows), pattern


def test_a_dbt_model(connection):
    for pattern, rows in QUESTIONS.items():
        model = simsql.compile(pattern, edges="{{ ref('paid') }}", nodes=None, dialect="dbt")
        assert bag(connection.execute(model.replace("{{ ref('paid') }}", "paid")).fetchall()) == bag(rows)


def test_macros(connection):
    simsql.install(connection)
    connection.execute(
        "CREATE TABLE pn AS SELECT unnest(['a', 'b']) AS id; CREATE TABLE pe AS SELECT 'a' AS src, 'b' AS dst"
    )

    def pairs(semantics):
        call = f"simsql_{semantics}('owners', 'paid', 'pn', 'pe')"
        return connection.execute(f"SELECT pattern_node, node FROM {call} ORDER BY ALL").fetchall()

    assert pairs("dual") == pairs("isomorphism") == pairs("strong") == ENDS


@pytest.mark.parametrize("form", ["table", "csv"])
def test_the_command_line(cli, tmp_path, form):
    with duckdb.connect(tmp_path / "bank.duckdb") as file:
        file.execute(TABLES)
    ran = cli("match", EDGE, "--db", tmp_path / "bank.duckdb", "--edges", "paid", "--format", form)
    assert [tuple(line.replace(",", " ").split()) for line in ran.out.splitlines()[1:]] == ENDS


@pytest.mark.parametrize("own", ["", "top_n", "common_subplan", "join_order,common_subplan"])
def test_the_users_settings_are_left_as_they_were(connection, own):
    connection.execute(f"SET disabled_optimizers = '{own}'")
    before = settings(connection)
    graph = simsql.Graph("paid", connection=connection)
    result = graph.match(EDGE)
    rows = iter(result)
    assert next(rows) == ENDS[0]
    assert settings(connection) == before
    with pytest.raises(simsql.SimsqlError):
        graph.match("(a)-->(b) WHERE a::INT > 0")
    assert list(graph.match(EDGE)) == ENDS
    assert settings(connection) == before


def test_an_open_transaction_is_read_and_left_open(connection):
    connection.execute("BEGIN; DELETE FROM transfers WHERE debited = 1")
    assert list(simsql.Graph("paid", connection=connection).match(EDGE)) == [("a", "n0"), ("b", "n2")]
    connection.execute("ROLLBACK")
    assert disabled(connection) == ""
    assert connection.execute("SELECT count(*) FROM transfers").fetchall() == [(20,)]


def test_a_transaction_that_fails_midway_gets_the_setting_back(connection):
    graph = simsql.Graph("paid", connection=connection)
    connection.execute("BEGIN")
    with pytest.raises(simsql.SimsqlError):
        graph.match("(a)-->(b) WHERE a::INT > 0")
    with pytest.raises(simsql.SimsqlError, match=r"(?i)roll ?back"):
        graph.match(EDGE)
    connection.execute("ROLLBACK")
    assert disabled(connection) == ""
    assert list(graph.match(EDGE)) == ENDS


def test_a_locked_configuration_gives_the_right_rows_or_says_what_to_set(connection):
    connection.execute("SET lock_configuration = true")
    for pattern, rows in QUESTIONS.items():
        assert bag(simsql.Graph("copied", connection=connection).match(pattern)) == bag(rows)
    with pytest.raises(simsql.SimsqlError, match="SET disabled_optimizers = 'common_subplan'"):
        simsql.Graph("paid", connection=connection).match(EDGE)


def test_a_configuration_locked_as_advised(connection):
    connection.execute("SET disabled_optimizers = 'common_subplan'; SET lock_configuration = true")
    assert list(simsql.Graph("paid", connection=connection).match(EDGE)) == ENDS


def test_threads_on_cursors_of_one_database(connection):
    def ask(_):
        with connection.cursor() as cursor:
            graph = simsql.Graph("paid", connection=cursor)
            return [list(graph.match(EDGE)) for _ in range(4)]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, range(8))) == [[ENDS] * 4] * 8
    assert disabled(connection) == ""


class Gate:
    """Holds a question on `connection` at its first look at an edge, until the block ends."""

    def __init__(self, connection, name="gate"):
        self.reached, self.opened = threading.Event(), threading.Event()
        self.opened.set()
        # Or a worker thread that two questions share could be the one that waits.
        connection.execute("SET threads = 1")
        connection.create_function(name, self.wait, ["VARCHAR"], "VARCHAR", side_effects=True)
        connection.execute(f"CREATE TEMP VIEW held AS SELECT {name}(src) AS src, dst FROM copied")
        self.graph = simsql.Graph("held", connection=connection)

    def wait(self, value):
        self.reached.set()
        self.opened.wait(60)
        return value

    def __enter__(self):
        self.opened.clear()
        self.reached.clear()
        self.pool = ThreadPoolExecutor(1)
        self.rows = self.pool.submit(lambda: list(self.graph.match(EDGE)))
        assert self.reached.wait(60)

    def __exit__(self, *_):
        self.opened.set()
        self.pool.shutdown()
        assert self.rows.result() == ENDS


def test_a_setting_comes_back_while_another_database_is_at_work(connection):
    with database(TABLES + "; SET disabled_optimizers = 'common_subplan'") as other, Gate(other):
        with connection.cursor() as cursor:
            assert list(simsql.Graph("paid", connection=cursor).match(EDGE)) == ENDS
        assert disabled(connection) == ""


def test_the_last_to_finish_puts_the_setting_back_though_the_first_has_closed(connection):
    with connection.cursor() as one, connection.cursor() as other:
        first, second = Gate(one), Gate(other, "other_gate")
        first.__enter__()
        with second:
            first.__exit__()
            one.close()
            assert disabled(connection) == "common_subplan"
    assert disabled(connection) == ""


def test_what_the_user_sets_meanwhile_stays(connection):
    with connection.cursor() as cursor, Gate(cursor):
        connection.execute("SET disabled_optimizers = 'top_n'")
    assert disabled(connection) == "top_n"
