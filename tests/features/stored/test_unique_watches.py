"""A watch with `unique` has the rows of a match with `unique`, through updates and restarts."""

import duckdb
import pyarrow as pa
import pytest

import simsql

from helpers import rows_of
from stored_helpers import load, reopen, restarting, units

RING = "(a)-->(b)-->(c)-->(a)"
NODES = [(v, "A") for v in range(1, 7)]
EDGES = [(1, 2), (2, 3), (3, 1), (4, 5), (5, 6)]


def version(connection):
    return connection.sql("SELECT version FROM simsql_store.format WHERE part = 'watches'").fetchall()


def test_each_ring_comes_and_goes_once(tmp_path):
    with duckdb.connect(tmp_path / "g.duckdb") as connection:
        graph = load(connection, NODES, EDGES)
        every = graph.watch(RING, "isomorphism")
        every.update()
        assert version(connection) == [(1,)]
        once = graph.watch(RING, "isomorphism", unique=True)
        assert version(connection) == [(2,)]
        assert (every.unique, once.unique, once.name) == (False, True, "watch_2")
        assert (every.result().stats["matches"], once.result().stats["matches"]) == (3, 1)
    with duckdb.connect(tmp_path / "g.duckdb") as connection:
        graph = reopen(connection)
        once = graph.watch(RING, "isomorphism", unique=True)
        assert (once.name, once.pattern) == ("watch_2", simsql.Pattern.parse(RING))
        assert not graph.watch("(a)-->(b)").unique
        delta = once.update(insert_edges=[(6, 4)], delete_edges=[(1, 2)])
        assert list(units(delta.added)) == [{("a", 4), ("b", 5), ("c", 6)}]
        assert list(units(delta.removed)) == [{("a", 1), ("b", 2), ("c", 3)}]
        assert len(units(delta.others["watch_1"].added)) == 3
        assert once.result().edges().num_rows == 3
        connection.execute("INSERT INTO edges VALUES (1, 2)")
        with pytest.warns(simsql.SimsqlWarning, match="other means"):
            assert rows_of(once.result()) == rows_of(graph.match(RING, "isomorphism", unique=True))


def test_a_copy_of_a_table_per_type_keeps_the_same_one_of_each_set():
    paid = {"table": pa.table({"src": [9, 10, 100], "dst": [10, 100, 9]}), "from": "P", "to": "P"}
    graph = simsql.Graph.from_mapping(
        {"nodes": {"P": pa.table({"id": [9, 10, 100]})}, "edges": {"paid": paid}}
    )
    matched = rows_of(graph.match(RING, "isomorphism", unique=True))
    assert rows_of(graph.watch(RING, "isomorphism", unique=True).result()) == matched and len(matched) == 1


def test_it_is_refused_where_a_match_refuses_it_and_under_a_name_that_is_taken():
    graph = load(connection := duckdb.connect(), NODES, EDGES)
    graph.watch(RING, "isomorphism", name="rings")
    with pytest.raises(simsql.SimsqlError, match="unique does not apply to dual"):
        graph.watch(RING, unique=True)
    with pytest.raises(simsql.SimsqlError, match="a watch 'rings' already"):
        graph.watch(RING, "isomorphism", name="rings", unique=True)
    assert version(connection) == [(1,)]


def test_on_the_command_line(cli, tmp_path):
    cli, db = restarting(cli), ("--db", tmp_path / "w.duckdb", "--format", "csv")
    (edges := tmp_path / "e.csv").write_text("src,dst\n1,2\n2,3\n3,1\n")
    started = cli("watch", RING, "-s", "isomorphism", "--unique", "--edges", edges, *db)
    assert started.out == "match_id,pattern_node,node\n1,a,1\n1,b,2\n1,c,3\n"
    assert cli("watch", "--show", "watch_1", *db).out == started.out
    assert "watch_1,isomorphism (unique)," in cli("watch", "--list", *db).out
    assert "--unique is for a new watch" in cli("watch", "--list", "--unique", *db).err
