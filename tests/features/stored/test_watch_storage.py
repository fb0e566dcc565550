"""Watches in a database file: restarts, other writers, format versions, failures and kills."""

import subprocess
import sys
import time
from pathlib import Path

import duckdb
import pytest

import simsql
from simsql._stored import checksums
from simsql._support import tuning

from helpers import ROOT, rows_of
from stored_helpers import load, reopen, rows

NODES = [(1, "A"), (2, "B"), (3, "A"), (4, "B")]
PATTERN = "(a:A)-->(b:B)"
FIRST, SECOND = {("a", 1), ("b", 2)}, {("a", 3), ("b", 4)}


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "WATCH_INDEX_MIN_ROWS", 0)
    path = tmp_path / "graph.duckdb"
    with duckdb.connect(path) as connection:
        load(connection, NODES, [(1, 2)]).watch(PATTERN, name="pairs")
    return path


@pytest.fixture
def connection(path):
    with duckdb.connect(path) as connection:
        yield connection


@pytest.fixture
def watch(connection):
    return reopen(connection).watches()["pairs"]


def test_watches_survive_a_restart_and_all_follow_an_update(path):
    with duckdb.connect(path) as connection:
        graph = reopen(connection)
        delta = graph.watch("(b:B)<--(a:A)", "strong").update(insert_edges=[(3, 4)])
        assert set(rows(delta.others["pairs"].added)) == SECOND
        assert graph.watch(PATTERN).name == "pairs"
    with duckdb.connect(path, read_only=True) as connection:
        watches = reopen(connection).watches()
        assert [(w.name, w.semantics) for w in watches.values()] == [("pairs", "dual"), ("watch_1", "strong")]
        assert rows_of(watches["pairs"].result()) == FIRST | SECOND
        assert watches["watch_1"].result().stats["matches"] == 2
        with pytest.raises(simsql.SimsqlError, match="read-only"):
            watches["pairs"].update()


def test_dropping_leaves_the_graph_and_no_index(connection):
    graph = reopen(connection)
    watch = graph.watch("(x:A)--(y)")
    assert connection.sql("FROM duckdb_indexes()").fetchall()
    assert watch.update(delete_edges=[(1, 2)]).removed.num_rows == 2
    for each in graph.watches().values():
        each.drop()
    names = {name for (name,) in connection.sql("SELECT table_name FROM duckdb_tables()").fetchall()}
    assert names == {"edges", "nodes", "format", "graphs", "watches"}
    assert not connection.sql("FROM duckdb_indexes()").fetchall()
    with pytest.raises(simsql.SimsqlError, match="no watch 'watch_1'"):
        watch.result()


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO edges VALUES (3, 4)",
        "UPDATE edges SET dst = 4; CHECKPOINT",
        "UPDATE nodes SET label = 'A'",
        "DROP INDEX simsql_graph_1_src; ALTER TABLE edges ALTER dst TYPE BIGINT USING dst + 2",
        "CREATE OR REPLACE TABLE edges AS SELECT 3 AS src, 2 AS dst",
    ],
)
def test_a_change_by_plain_sql_is_noticed(connection, watch, statement):
    watch.update()
    connection.execute(statement)
    fresh = rows_of(reopen(connection).match(PATTERN))
    with pytest.warns(simsql.SimsqlWarning, match="other means"):
        assert rows_of(watch.result()) == fresh != FIRST
    delta = watch.update()
    assert delta.stats["method"] == "recomputed"
    assert (set(rows(delta.added)), set(rows(delta.removed))) == (fresh - FIRST, FIRST - fresh)
    assert watch.result().stats["method"] == "stored"


def test_a_transaction_that_began_earlier_is_noticed_when_it_commits(connection, watch):
    other = connection.cursor()
    other.execute("BEGIN; INSERT INTO edges VALUES (3, 4)")
    assert rows_of(watch.result()) == FIRST
    other.execute("COMMIT")
    with pytest.warns(simsql.SimsqlWarning):
        assert rows_of(watch.result()) == FIRST | SECOND


@pytest.mark.parametrize(
    "how", ["'{path}' AS g", "'{link}' AS g", "'{path}' AS g (RECOVERY_MODE no_wal_writes)"]
)
@pytest.mark.parametrize("updates", [0, 2])
def test_a_change_is_noticed_wherever_the_log_is(path, how, updates):
    (link := path.with_name("link.duckdb")).symlink_to(path)
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH {how.format(link=link, path=path)}; USE g")
        watch = reopen(connection).watches()["pairs"]
        for _ in range(updates):
            watch.update(insert_edges=[(8, 9)])
        assert rows_of(watch.result()) == FIRST
        connection.execute("INSERT INTO edges VALUES (3, 4)")
        with pytest.warns(simsql.SimsqlWarning):
            assert rows_of(watch.result()) == FIRST | SECOND


def test_what_a_trigger_does_is_followed(connection, watch):
    connection.execute(
        "CREATE TRIGGER extra AFTER INSERT ON nodes FOR EACH STATEMENT INSERT INTO edges VALUES (3, 4)"
    )
    assert set(rows(watch.update(insert_nodes=[(9, "C")]).added)) == SECOND
    assert watch.result().stats["method"] == "stored"


def test_the_users_transaction_is_seen_and_left_open(connection, watch):
    watch.result()
    connection.execute("BEGIN; INSERT INTO edges VALUES (3, 4)")
    with pytest.warns(simsql.SimsqlWarning):
        assert rows_of(watch.result()) == FIRST | SECOND
    with pytest.raises(simsql.SimsqlError, match="Commit or roll back"):
        watch.update()
    connection.execute("ROLLBACK")
    assert rows_of(watch.result()) == FIRST


def test_the_graph_is_not_read_again_while_nobody_else_writes(connection, watch, monkeypatch, tmp_path):
    watch.update()
    scanned, hashed = [], checksums.hashed
    monkeypatch.setattr(
        checksums, "hashed", lambda row, of, **how: scanned.append(of.name) or hashed(row, of, **how)
    )
    (tmp_path / "new.csv").write_text("src,dst\n3,4\n")
    watch.update(insert_edges=tmp_path / "new.csv")
    connection.sql("FROM edges").fetchall()
    watch.update(delete_edges=[(1, 2)])
    assert rows_of(watch.result()) == SECOND
    assert scanned and "edges" not in scanned


def test_a_newer_format_is_refused(connection, watch):
    connection.execute("UPDATE simsql_store.format SET version = 3")
    graph = reopen(connection)
    for attempt in (graph.watches, lambda: graph.watch("(a)"), watch.result, watch.update, watch.drop):
        with pytest.raises(simsql.SimsqlError, match=r"format 3.*Upgrade simsql"):
            attempt()


def test_a_failed_update_changes_nothing(connection):
    graph = reopen(connection)
    watch = graph.watch("(a WHERE CAST(nullif(nullif(a.label, 'A'), 'B') AS INT) IS NULL)", name="touchy")
    with pytest.raises(simsql.SimsqlError, match="Conversion"):
        watch.update(insert_edges=[(3, 4)], insert_nodes=[(9, "x")])
    assert connection.sql("FROM edges").fetchall() == [(1, 2)]
    assert rows_of(graph.watches()["pairs"].result()) == FIRST
    assert not connection.sql("FROM duckdb_tables() WHERE temporary").fetchall()


# Moves the one edge back and forth. Given a text, it kills itself after the statement that holds it.
UPDATER = """
import os, sys, duckdb, simsql
from simsql._support.database import Database
watch = simsql.Graph("edges", "nodes", connection=duckdb.connect(sys.argv[1])).watches()["pairs"]
rows, fatal = Database.rows, sys.argv[2]
def dying(database, statement, *values):
    found = rows(database, statement, *values)
    if fatal and isinstance(statement, str) and fatal in statement:
        os.kill(os.getpid(), 9)
    return found
Database.rows = dying
for old, new in [((1, 2), (3, 4)), ((3, 4), (1, 2))] * 100:
    watch.update(delete_edges=[old], insert_edges=[new])
    print(flush=True)
"""


@pytest.mark.parametrize(
    ("after", "edge"),
    [("INSERT INTO", (1, 2)), ("SET checksum", (1, 2)), ("COMMIT", (3, 4)), ("", None)],
)
def test_a_killed_update_leaves_graph_and_answer_both_before_or_both_after(path, after, edge):
    command = [sys.executable, "-c", UPDATER, path, after]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as updater:
        if not after:
            assert updater.stdout.readline()
            time.sleep(0.15)
            updater.kill()
        assert updater.wait() == -9
    with duckdb.connect(path) as connection:
        [found] = connection.sql("FROM edges").fetchall()
        result = reopen(connection).watches()["pairs"].result()
        assert (rows_of(result), result.stats["method"]) == ({(1, 2): FIRST, (3, 4): SECOND}[found], "stored")
        assert edge in (found, None)


def test_format_1_still_opens(tmp_path):
    """The dump is of the first release. It is never to be made anew."""
    with duckdb.connect(tmp_path / "old.duckdb") as connection:
        connection.execute(Path(__file__).with_name("watches_format_1.sql").read_text())
        graph = reopen(connection)
        watches = graph.watches()
        delta = watches["dual"].update(insert_edges=[(3, 4)], delete_edges=[(1, 2)])
        assert (set(rows(delta.added)), delta.stats["method"]) == (SECOND, "incremental")
        assert len(watches) == 4
        for watch in watches.values():
            assert watch.result().to_arrow() == graph.match(watch.pattern, watch.semantics).to_arrow()
