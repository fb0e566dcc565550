"""What `watch` and `update` take, in Python and on the command line."""

import json
import uuid
from datetime import datetime

import duckdb
import pyarrow as pa
import pytest

import simsql

from helpers import graph_of, rows_of
from stored_helpers import restarting, rows

PATTERN = "(a:A)-->(b:B)"


@pytest.fixture(scope="module")
def small():
    return graph_of([(1, "A"), (2, "B")], [(1, 2)]).watch(PATTERN)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"insert_edges": [(1, None)]}, "holds NULL"),
        ({"insert_edges": [(1, 2.5)]}, "holds 2.5"),
        ({"delete_edges": [("1", "1.5")]}, "holds 1.5"),
        ({"insert_edges": [(1, "x")]}, "insert_edges"),
        ({"insert_edges": [(1, 2, "r")]}, "tuples of up to"),
        ({"insert_edges": [{"src": 1, "dst": 2, "weight": 3}]}, "'weight'"),
        ({"insert_edges": "nowhere.csv"}, "nowhere.csv"),
        ({"insert_edges": (1, 2)}, "cannot read edges"),
        ({"insert_nodes": [(1, "B")], "delete_nodes": [1]}, "both deleted and inserted"),
    ],
)
def test_bad_changes(small, asked, message):
    with pytest.raises(simsql.SimsqlError, match=message):
        small.update(**{"delete_edges": [(1, 2)], **asked})
    assert len(small.result()) == 2


@pytest.mark.parametrize(
    ("pattern", "options", "message"),
    [
        ("(a:A), (b:B)", {"semantics": "strong"}, "connected"),
        (PATTERN, {"semantics": "own.sql"}, "rule file"),
        (PATTERN, {"semantics": "duel"}, "Did you mean"),
        (PATTERN, {"name": ""}, "printable"),
        ("(a WHERE a.id < year(now()))", {}, "without an update"),
        ("(a WHERE a.id < year(current_date))", {}, "without an update"),
    ],
)
def test_bad_watches(pattern, options, message):
    graph = graph_of([(1, "A"), (2, "B")], [(1, 2)])
    with pytest.raises(simsql.SimsqlError, match=message):
        graph.watch(pattern, **options)
    assert graph.watches() == {}
    assert len(graph.match(PATTERN)) == 2


def test_own_names_conditions_defaults_and_label_lists():
    connection = duckdb.connect()
    connection.execute(
        """
        ATTACH ':memory:' AS "other {db}"; CREATE SCHEMA "other {db}"."s'1"; USE "other {db}"."s'1";
        CREATE TABLE node (who TEXT PRIMARY KEY, labels TEXT[], age INT DEFAULT 50);
        CREATE TABLE edge (payer TEXT, payee TEXT, amount INT DEFAULT 100);
        INSERT INTO node VALUES ('x''); --', ['A', 'C'], 40), ('y', ['C'], 45), ('z', ['B'], 20);
        INSERT INTO edge VALUES ('x''); --', 'y', 10), ('x''); --', 'y', 1)
        """
    )
    graph = simsql.Graph("edge", "node", connection=connection, src="payer", dst="payee", id="who")
    watch = graph.watch("(a:A)-[e WHERE e.amount > 9]->(b:B WHERE b.age > 30)", name="it's {odd}")
    connection.execute("USE memory")
    x = "x'); --"
    assert rows(watch.update(insert_nodes=[("y", "B")]).added) == [("a", x), ("b", "y")]
    assert not watch.update(delete_edges=[{"payer": x, "payee": "y", "amount": 1}]).removed.num_rows
    delta = watch.update(insert_nodes=[("new", "B")], insert_edges=pa.table({"from": [x], "to": ["new"]}))
    assert rows(delta.added) == [("b", "new")]
    assert rows(watch.update(insert_nodes=[{"who": "y", "age": 3}]).removed) == [("b", "y")]
    assert watch.update(delete_nodes=[x]).removed.num_rows == 2
    assert watch.result().stats["method"] == "stored"


@pytest.mark.parametrize(
    ("kind", "fitting", "rounded"),
    [
        ("INTEGER", 12.0, 12.75),
        ("BIGINT", "12", "12.75"),
        ("DECIMAL(9, 2)", 0.1 + 0.2, 0.305),
        ("BOOLEAN", 1, 5),
        ("DATE", datetime(2024, 3, 1), datetime(2024, 3, 1, 10)),
        ("DATE", "2024-03-01", "2024-03-01 10:00"),
    ],
)
def test_no_value_is_rounded_to_fit_its_column(kind, fitting, rounded):
    connection = duckdb.connect()
    connection.execute(f"CREATE TABLE e (src INT, dst INT, x {kind})")
    watch = simsql.Graph("e", connection=connection).watch("(a)-->(b)")
    assert watch.update(insert_edges=[{"src": 1, "dst": 2, "x": fitting}]).added.num_rows == 2
    for argument in ("insert_edges", "delete_edges"):
        with pytest.raises(simsql.SimsqlError, match=f"column 'x' holds {rounded}.*no value of type"):
            watch.update(**{argument: [{"src": 1, "dst": 2, "x": rounded}]})
    assert watch.update(delete_edges=[{"src": 1, "dst": 2, "x": fitting}]).removed.num_rows == 2


@pytest.mark.parametrize(
    ("cells", "condition"),
    [
        (['"1,200.50"', "80", '"2,000.25"', "NA"], "e.x > 100"),
        (["$80", "$1200", "(900)", "$300"], "e.x > 100"),
        (["13/02/2024", "01/04/2024", "25/05/2024", "05/02/2024"], "e.x > DATE '2024-03-01'"),
    ],
)
def test_a_watch_reads_dates_and_numbers_in_text_as_a_match_does(tmp_path, cells, condition):
    def write(name, first):
        lines = (f"{n},{n + 10},{cells[n]}\n" for n in (first, first + 1))
        (tmp_path / name).write_text("src,dst,x\n" + "".join(lines))

    write("early.csv", 0)
    pattern = f"(a)-[e WHERE {condition}]->(b)"
    updated, refreshed = (simsql.Graph(tmp_path).watch(pattern) for _ in range(2))
    write("late.csv", 2)
    assert updated.update(insert_edges=tmp_path / "late.csv").added.num_rows == 2
    assert refreshed.refresh().added.num_rows == 2
    updated.update(delete_edges=tmp_path / "early.csv")
    assert rows_of(refreshed.result()) == rows_of(simsql.Graph(tmp_path).match(pattern))
    with pytest.warns(simsql.SimsqlWarning, match="files have changed"):
        assert len(updated.result()) == 2


@pytest.mark.parametrize("cell", ["1.50", "TRUE", "2024-01-01T10:00:00"])
def test_a_files_cells_come_to_a_text_column_as_they_are_written(tmp_path, cell):
    (tmp_path / "new.csv").write_text(f"src,dst,Code\n3,4,{cell}\n")
    edges = pa.table({"src": [1], "dst": [2], "code": ["A1"]})
    watch = simsql.Graph(edges).watch(f"(a)-[e WHERE e.code LIKE '{cell}']->(b)")
    assert watch.update(insert_edges=tmp_path / "new.csv").added.num_rows == 2
    assert watch.update(delete_edges=tmp_path / "new.csv").removed.num_rows == 2


def test_an_edge_without_a_label_is_deleted_apart_from_those_with_one():
    graph = graph_of([(1, "A"), (2, "B")], [(1, 2, None), (1, 2, "r")])
    watch = graph.watch(PATTERN)
    assert watch.update(delete_edges=[(1, 2, "r")]).removed.num_rows == 0
    assert watch.update(delete_edges=[(1, 2, None)]).removed.num_rows == 2


def test_labels_on_the_edges_and_uuids():
    a, b, c = (uuid.UUID(int=n) for n in (1, 2, 3))
    connection = duckdb.connect()
    connection.execute(
        "CREATE TABLE e AS SELECT ? AS src, ? AS dst, 'A' AS src_label, 'B' AS dst_label", [a, b]
    )
    watch = simsql.Graph("e", connection=connection).watch(PATTERN)
    delta = watch.update(
        insert_edges=[{"src": a, "dst": c, "src_label": "A", "dst_label": "B"}], delete_edges=[(a, b)]
    )
    assert (rows(delta.added), rows(delta.removed)) == ([("b", c)], [("b", b)])
    with pytest.raises(simsql.SimsqlError, match="no node table"):
        watch.update(insert_nodes=[(a, "A")])


def test_a_graph_of_several_sources_is_copied_and_then_follows():
    connection = duckdb.connect()
    connection.execute("CREATE VIEW part AS SELECT 1 AS source, 2 AS target, 5 AS weight")
    graph = simsql.Graph(["part", pa.table({"src": [2], "dst": [3]})], connection=connection)
    with pytest.warns(simsql.SimsqlWarning, match=r"simsql_store\.edges_1"):
        watch = graph.watch("(a:A)-[e WHERE e.weight > 1]->(b)")
    watch.update(insert_nodes=[(1, "A")], insert_edges=[{"src": 1, "dst": 7, "weight": 2}])
    assert rows_of(watch.result()) == rows_of(graph.match(watch.pattern)) == {("a", 1), ("b", 2), ("b", 7)}
    assert list(simsql.Graph("simsql_store.edges_1", "simsql_store.nodes_1", connection=connection).watches())


def test_command_line(cli, tmp_path):
    cli = restarting(cli)
    db = ["--db", tmp_path / "g.duckdb"]
    files = {
        "edges": "src,dst\n1,2\n",
        "nodes": "id,label\n1,A\n2,B\n3,B\n",
        "new": "1\t3\n",
        "gone": "id\n2\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    assert cli("update", *db).status == 2
    assert not db[1].exists()
    first = cli("watch", PATTERN, *db, "--edges", tmp_path / "edges.csv", "--nodes", tmp_path / "nodes.csv")
    assert first.out.split() == ["pattern_node", "node", "a", "1", "b", "2"]
    tables = ["--edges", "simsql_store.edges_1", "--nodes", "simsql_store.nodes_1"]
    assert cli("watch", PATTERN, *db, *tables, "-s", "isomorphism", "--name", "iso").status == 0
    assert "already" in cli("watch", "(a)", *db, *tables, "--name", "iso").err

    changes = ["--insert-edges", tmp_path / "new.csv", "--delete-nodes", tmp_path / "gone.csv"]
    ran = cli("update", *db, *changes, "--format", "csv", "--stats")
    assert ran.out.splitlines() == [
        "watch,change,match_id,pattern_node,node",
        *("iso,removed,1,a,1", "iso,removed,1,b,2", "iso,added,1,a,1", "iso,added,1,b,3"),
        *("watch_1,removed,,b,2", "watch_1,added,,b,3"),
    ]
    assert [stats["method"] for stats in json.loads(ran.err).values()] == ["recomputed", "incremental"]
    assert cli("watch", *db, "--show", "watch_1").out == cli("match", PATTERN, *db, *tables).out
    assert cli("watch", *db, "--drop", "iso").status == 0
    [listed] = json.loads(cli("watch", *db, "--list", "--format", "json").out)
    assert (listed["name"], listed["pattern"]) == ("watch_1", PATTERN)
    assert "no watch 'iso'" in cli("watch", *db, "--show", "iso").err


def test_ids_differ_whatever_the_collation_of_their_column():
    connection = duckdb.connect()
    connection.execute("CREATE TABLE e (src TEXT COLLATE nocase, dst TEXT COLLATE nocase)")
    connection.execute("INSERT INTO e VALUES ('x', 'y'), ('X', 'y'), ('Y', 'z')")
    watch = simsql.Graph("e", connection=connection).watch("(a)-->(b)-->(c)")
    assert len(watch.result()) == 0
    delta = watch.update(insert_edges=[("y", "z")], delete_edges=[("x", "y")])
    assert rows(delta.added) == [("a", "X"), ("b", "y"), ("c", "z")]
    assert watch.update(delete_nodes=["Y"]).removed.num_rows == 0
    assert sorted(connection.sql("FROM e").fetchall()) == [("X", "y"), ("y", "z")]
