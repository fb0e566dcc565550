import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest

import simsql
from simsql import SimsqlError

from helpers import (
    HIRING,
    ROOT,
    SUBGRAPHS,
    case_sql,
    expected,
    fetched,
    graph_of,
    loaded,
    macro_call,
    random_case,
    rows_of,
    tables,
)

NODES = [(1, "A"), (2, "B"), (3, "B"), (4, "A"), (5, "B")]
EDGES = [(1, 2), (1, 3), (4, 4), (5, 1)]
PATTERN = "(a:A)-->(b:B)"
ANSWER = {("a", 1), ("b", 2), ("b", 3)}


def connection_with(nodes=NODES, edges=EDGES, pattern=PATTERN):
    return loaded(duckdb.connect(), nodes, edges, pattern)


@pytest.mark.parametrize("steps", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_compiled_sql_agrees_with_the_reference(seed, steps):
    semantics = ["simulation", "dual", "isomorphism", *SUBGRAPHS][seed % 6]
    case = random_case(1000 + seed, hops=semantics not in SUBGRAPHS, size=9)
    sql = simsql.compile(case[2], semantics, steps=steps)
    assert fetched(connection_with(*case), sql) == expected(*case, semantics)


@pytest.mark.parametrize(
    ("semantics", "options"),
    [
        ("isomorphism", {"merge": True}),
        ("partial", {"top": 1}),
        ("partial_dual", {"min_rank": 1, "lower_bounds": True}),
    ],
)
def test_options_mean_what_they_do_in_match(semantics, options):
    result = graph_of(NODES, EDGES).match(PATTERN, semantics, **options)
    assert fetched(connection_with(), simsql.compile(PATTERN, semantics, **options)) == rows_of(result)


def test_limit_counts_matches():
    assert len(fetched(connection_with(), simsql.compile(PATTERN, "isomorphism", limit=1))) == 1


def test_it_is_one_commented_select_that_works_in_a_view_and_a_larger_query():
    sql, connection = simsql.compile(PATTERN), connection_with()
    [statement] = connection.extract_statements(sql)
    assert statement.type == duckdb.StatementType.SELECT
    assert PATTERN in sql.splitlines()[1] and "RECURSIVE" not in sql
    connection.execute(f"CREATE TEMP VIEW found AS {sql}")
    joined = f"WITH candidate AS ({sql}) SELECT label, count(*) FROM candidate JOIN nodes ON id = node GROUP BY ALL"
    assert fetched(connection, joined) == {("A", 1), ("B", 2)}
    connection.execute("DELETE FROM edges WHERE dst = 3")
    assert fetched(connection, "FROM found") == ANSWER - {("b", 3)}


@pytest.mark.parametrize("steps", [False, True])
@pytest.mark.parametrize(
    ("nodes", "edges"), [("candidate", "edge"), ("matched", "node"), ("it's", 'x"; DROP')]
)
def test_tables_may_have_any_name(nodes, edges, steps):
    connection = connection_with()
    for old, new in (("nodes", nodes), ("edges", edges)):
        connection.execute(f"""ALTER TABLE {old} RENAME TO "{new.replace('"', '""')}" """)
    assert fetched(connection, simsql.compile(PATTERN, nodes=nodes, edges=edges, steps=steps)) == ANSWER


def test_text_in_a_pattern_cannot_leave_its_comment_or_string():
    label = "x'\n*/ DROP TABLE nodes; --"
    connection = connection_with([(1, label)], [(1, 1)])
    assert fetched(connection, simsql.compile(f"(`a\r;b`:`{label}`)")) == {("a\r;b", 1)}


def test_columns_conditions_and_lists_of_labels():
    connection = duckdb.connect()
    connection.execute(
        "CREATE TABLE p AS FROM (VALUES (1, ['A', 'X'], 40), (2, ['B'], 9), (3, [], 50)) t(k, kind, age)"
    )
    connection.execute("CREATE TABLE f AS FROM (VALUES (2, 1), (3, 1)) t(Source, Target)")
    pattern, answer = "(a:A)-->(b WHERE b.age > 30)", {("a", 1), ("b", 3)}
    names = {"nodes": "p", "edges": "f", "id": "k", "label": "kind", "undirected": True}
    assert fetched(connection, simsql.compile(pattern, src="source", dst="target", **names)) == answer
    assert fetched(connection, simsql.compile(pattern, connection=connection, **names)) == answer


def test_a_glob_finds_the_files_that_are_there_when_the_sql_runs(tmp_path):
    edges, nodes = tables(NODES, EDGES)
    pq.write_table(nodes, tmp_path / "nodes.parquet")
    pq.write_table(edges.slice(0, 1), tmp_path / "edges-1.parquet")
    sql = simsql.compile(PATTERN, nodes=tmp_path / "nodes.parquet", edges=tmp_path / "edges-*.parquet")
    pq.write_table(edges.slice(1).select(["dst", "src"]), tmp_path / "edges-2.parquet")
    assert fetched(duckdb.connect(), sql) == ANSWER


@pytest.mark.filterwarnings("error")
def test_csv_files_keep_their_ids_and_may_label_the_ends(tmp_path):
    (path := tmp_path / "edges.csv").write_text("from,to,src_label,dst_label\n007,7,A,B\n7,8,B,B\n")
    assert fetched(duckdb.connect(), simsql.compile(PATTERN, nodes=None, edges=path)) == {
        ("a", "007"),
        ("b", "7"),
    }


def test_labels_that_an_edge_file_cannot_give_are_warned_of(tmp_path):
    (path := tmp_path / "edges.csv").write_text("src,dst\n1,2\n")
    with pytest.warns(simsql.SimsqlWarning, match="there is no node table"):
        simsql.compile(PATTERN, nodes=None, edges=path)


def test_a_file_that_duckdb_alone_would_misread_is_refused(tmp_path):
    (path := tmp_path / "edges.txt").write_text("# a comment\n1  2\n2 3\n")
    with pytest.raises(SimsqlError, match="DuckDB alone does not read"):
        simsql.compile("(a)-->(b)", nodes=None, edges=path)


@pytest.mark.parametrize(
    ("content", "condition", "ids"),
    [
        ("id,w\n1,NaN\n2,7.5\n", "a.w > 5", {2}),
        ("id,w\n1,NA\n2,7\n", "a.w IS NULL", {1}),
        ("id,w\n1, x \n2,y\n", "a.w = 'x'", {1}),
        ("id,w\n1,15/03/2024\n2,01/07/2024\n", "a.w >= '2024-06-01'", {2}),
        (
            "id,w\n1,2024-01-01 23:30:00+05:00\n2,2024-01-02 01:00:00Z\n",
            "a.w < '2024-01-01 19:00:00+00'",
            {1},
        ),
        ("id,w\n1,yes\n2,no\n", "a.w = 'yes'", {1}),
        ("id,w,unused\n1,1,15/03/2024\n2,2, x\n", "a.w = 2", {2}),
    ],
)
def test_cells_of_text_files_mean_what_they_do_in_match(tmp_path, content, condition, ids):
    (nodes := tmp_path / "nodes.csv").write_text(content)
    (edges := tmp_path / "edges.csv").write_text("src,dst\n1,2\n")
    pattern, answer = f"(a WHERE {condition})", {("a", node) for node in ids}
    assert rows_of(simsql.Graph(edges, nodes).match(pattern)) == answer
    assert fetched(duckdb.connect(), simsql.compile(pattern, nodes=nodes, edges=edges)) == answer


def test_gephis_directions_are_honoured(tmp_path):
    (edges := tmp_path / "edges.csv").write_text("Source,Target,Type\n1,2,Undirected\n2,3,Directed\n")
    sql = simsql.compile("(a)-->(b)-->(a)", nodes=None, edges=edges)
    assert {node for _, node in fetched(duckdb.connect(), sql)} == {1, 2}


@pytest.mark.parametrize("semantics", ["dual", "strong"])
@pytest.mark.parametrize("seen", [True, False])
def test_a_mapping_over_tables_that_are_seen_or_not(semantics, seen):
    connection = duckdb.connect()
    connection.execute(
        "CREATE TABLE p AS FROM (VALUES (1, 30), (2, 50)) t(id, age);"
        "CREATE TABLE c AS FROM (VALUES ('1', 'Oslo'), ('x', 'Rome')) t(id, name);"
        "CREATE TABLE l AS FROM (VALUES (2, '1'), (1, 'x')) t(src, dst)"
    )
    mapping = {"nodes": {"P": "p", "C": "c"}, "edges": {"lives": {"table": "l", "from": "P", "to": "C"}}}
    pattern = "(a:P WHERE a.age > 40)-[:lives]->(b:C {name: 'Oslo'})"
    sql = simsql.compile(pattern, semantics, mapping=mapping, connection=connection if seen else None)
    assert {row[-2:] for row in connection.sql(sql).fetchall()} == {("a", "P:2"), ("b", "C:1")}


def test_a_label_that_only_a_where_clause_tests_is_read_from_an_unseen_table():
    sql = simsql.compile("MATCH (a)-->(b) WHERE a:A AND b:B")
    assert fetched(connection_with(), sql) == ANSWER


def test_in_a_dbt_model_only_the_sources_are_jinja():
    label, source = "{{ env_var('X') }}{% if %}{# \r", "{{ source('raw', \"paid\") }}"
    model = simsql.compile(f"(a:`{label}`)-->(b)", edges=source, dialect="dbt")
    assert source in model
    rest = model.replace(source, "edges").replace("{{ '{' }}", "\0").replace("{{ '\\r' }}", "\1")
    assert not any(mark in rest for mark in ("{{", "{%", "{#", "\r"))
    rendered = rest.replace("\0", "{").replace("\1", "\r")
    assert fetched(connection_with([(1, label)], [(1, 2)]), rendered) == {("a", 1), ("b", 2)}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"edges": "{{ ref('paid') }}"}, "--dialect dbt"),
        ({"dialect": "dbt", "steps": True}, "one SELECT"),
        ({"mapping": {}, "src": "a"}, "a mapping names the tables"),
        ({"edges": "https://ada:s3cret@127.0.0.1/e.parquet?sig=s3cret"}, "CREATE SECRET"),
    ],
)
def test_what_cannot_be_compiled_is_named(options, words):
    with pytest.raises(SimsqlError, match=words) as raised:
        simsql.compile(PATTERN, **options)
    assert "s3cret" not in str(raised.value)


def test_a_database_needs_no_table_of_nodes(cli, tmp_path):
    with duckdb.connect(path := tmp_path / "g.duckdb") as connection:
        connection.execute("CREATE TABLE paid AS SELECT 1 AS src, 2 AS dst")
        text = simsql.compile("(a)-->(b)", edges="paid", connection=connection)
        assert fetched(connection, text) == {("a", 1), ("b", 2)}
        with pytest.raises(SimsqlError, match="no file or table nodes"):
            simsql.compile("(a)-->(b)", edges="paid", nodes="nodes", connection=connection)
    assert cli("compile", "(a)-->(b)", "--edges", "paid", "--db", path).out == f"{text}\n"
    with duckdb.connect(path) as connection:
        connection.execute("CREATE VIEW Nodes AS SELECT 7 AS id")
        text = simsql.compile("(a)", edges="paid", connection=connection)
        assert fetched(connection, text) == {("a", 1), ("a", 2), ("a", 7)}


def test_a_refusal_comes_at_compile_time():
    with pytest.raises(SimsqlError, match="needs a connected pattern"):
        simsql.compile("(a), (b)", "strong")


def test_the_real_command_line_client_runs_compiled_sql_and_the_macro_script(cli, hiring, tmp_path):
    client = shutil.which("duckdb", path=Path(sys.executable).parent) or shutil.which("duckdb")
    if client is None:
        pytest.skip("the DuckDB command-line client is not installed")

    def run(script):
        ran = subprocess.run(
            [client, "-csv", "-bail", tmp_path / "my.duckdb"], input=script.encode(), capture_output=True
        )
        assert ran.returncode == 0, ran.stderr
        return ran.stdout.decode().split()

    for flags in (["-s", "dual"], ["-s", "strong", "--steps"], ["-s", "partial"]):
        matched = cli("match", HIRING, *hiring, *flags[:2], "--format", "csv").out.split()
        assert run(cli("compile", HIRING, *hiring, *flags).out) == matched
    run(cli("install", "--print", "-s", "dual", "-s", ROOT / "examples/rules/cardinality.sql").out)
    assert run(";".join([*case_sql(NODES, EDGES, PATTERN), macro_call("dual")])) == [
        "pattern_node,node",
        "a,1",
        "b,2",
        "b,3",
    ]
