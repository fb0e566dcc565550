"""A stored answer is never served after what it rests on has changed, and a failed command says what it did."""

import os
import subprocess

import duckdb
import pytest

import simsql
from simsql._stored import checksums
from simsql._support import sql

from helpers import COMMAND, rows_of
from stored_helpers import restarting, rows

BOTH = {("a", 1), ("b", 2)}
# Rows of one layout, many of which DuckDB's own hash or comparison takes for the same.
DISTINCT_ROWS = {
    "TEXT[], TEXT[]": ["['x'], []", "[], ['x']", "['x'], NULL", "NULL, ['x']", "['x', NULL], []", "[], []"],
    "INT[][]": ["[[1], [2]]", "[[1, 2]]", "[[1, 2], []]", "[[], [1, 2]]", "[[1, 2], NULL]"],
    "HUGEINT": ["0", "-1", "1", "18446744073709551616", "18446744073709551617"],
    "DECIMAL(38, 0)": ["0", "-1", "NULL"],
    "UUID": ["'00000000-0000-0001-0000-000000000002'", "'80000000-0000-0002-8000-000000000001'"],
    "DOUBLE": ["'0.0'", "'-0.0'", "'nan'", "NULL"],
    "FLOAT[]": ["['0.0']", "['-0.0']"],
    "INTERVAL": ["'1 month'", "'30 days'", "'720 hours'"],
    "TIMETZ": ["'12:00:00+01'", "'11:00:00+00'"],
    "TEXT COLLATE nocase": ["'a'", "'A'", "''", "NULL"],
    "TEXT": [f"'2024-01{x}1234567{y}'" for x in "0123456789abcdefghij" for y in "0123456789abcdefghij"],
    "BLOB": ["''", "'\\x00'", "'\\x00\\x00'"],
    "STRUCT(p TEXT[], q TEXT[])": ["{p: ['x'], q: []}", "{p: [], q: ['x']}", "{p: NULL, q: NULL}", "NULL"],
    "MAP(TEXT, INT)": ["MAP {'a': 1, 'b': 2}", "MAP {'a': 2, 'b': 1}", "MAP {}"],
    "UNION(p INT, q INT)": ["union_value(p := 1)", "union_value(q := 1)"],
    "VARIANT": ["1", "'1'", "1.0", "[1]"],
    "BIT": ["'1'", "'01'"],
    "BIGNUM": ["0", "-1"],
    "JSON": ["'[1]'", "'[ 1]'"],
    "INT[2]": ["[1, 2]", "[2, 1]"],
}


def test_a_checksum_tells_apart_all_values_of_all_types():
    connection = duckdb.connect()
    for layout, values in DISTINCT_ROWS.items():
        kinds = layout.split(", ") if layout.startswith("TEXT[]") else [layout]
        connection.execute(
            f"CREATE OR REPLACE TABLE t ({', '.join(f'c{n} {k}' for n, k in enumerate(kinds))})"
        )
        connection.execute(f"INSERT INTO t VALUES {', '.join(f'({row})' for row in values)}")
        columns = {name: kind for name, kind, *_ in connection.sql("DESCRIBE t").fetchall()}
        row = sql.render(checksums.row_hash(columns, "nodes"))
        assert connection.sql(f"SELECT count(DISTINCT {row}) FROM t").fetchall() == [(len(values),)], layout


def watched(columns, condition):
    connection = duckdb.connect()
    connection.execute(f"CREATE TABLE n AS SELECT 1 AS id, {columns}; CREATE TABLE e AS SELECT 1 src, 2 dst")
    connection.execute("SET TimeZone = 'UTC'")
    return connection, simsql.Graph("e", "n", connection=connection).watch(f"(a WHERE {condition})-->(b)")


@pytest.mark.parametrize(
    ("columns", "condition", "change"),
    [
        ("['x'] AS todo, []::TEXT[] AS done", "'x' IN a.done", "UPDATE n SET todo = [], done = ['x']"),
        ("0::DECIMAL(38, 0) AS balance", "a.balance < 0", "UPDATE n SET balance = -1"),
        ("TIMESTAMPTZ '2024-01-01 20:00:00+00' AS t", "day(a.t) = 2", "SET TimeZone = 'Asia/Tokyo'"),
        ("72000 AS t", "day(to_timestamp(a.t)) = 2", "SET TimeZone = 'Asia/Tokyo'"),
        ("3 AS x", "a.x / 2 = 1", "SET integer_division = true"),
        ("'x' AS s", "a.s = 'X'", "ALTER TABLE n ALTER s TYPE TEXT COLLATE nocase"),
    ],
)
def test_a_watch_notices(columns, condition, change):
    connection, watch = watched(columns, condition)
    connection.execute(change)
    with pytest.warns(simsql.SimsqlWarning, match="computed afresh"):
        assert rows_of(watch.result()) == BOTH
    assert set(rows(watch.update().added)) == BOTH


def test_the_time_zone_does_not_outdate_a_watch_that_it_cannot_bear_on():
    connection, watch = watched("3 AS x, now() AS seen", "a.x > 2")
    connection.execute("SET TimeZone = 'Asia/Tokyo'")
    assert watch.result().stats["method"] == "stored"


def test_a_new_cell_that_changes_how_a_column_reads_is_refused_or_followed():
    _, watch = watched("'13/02/2024' AS born", "a.born > DATE '2024-03-01'")
    with pytest.raises(simsql.SimsqlError, match=r"nothing was changed.*born"):
        watch.update(insert_nodes=[{"id": 7, "born": "soon"}])
    assert set(rows(watch.update(insert_nodes=[{"id": 1, "born": "03/14/2024"}]).added)) == BOTH


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no device that is always full")
def test_a_command_that_fails_says_what_it_committed_or_leaves_nothing(cli, tmp_path):
    cli = restarting(cli)
    (edges := tmp_path / "e.csv").write_text("src,dst\n1,2\n")
    db = ["--db", tmp_path / "g.duckdb"]
    failed = cli("watch", "(a), (b)", "-s", "strong", *db, "--edges", edges)
    assert failed.status == 2 and "committed" not in failed.err and os.listdir(tmp_path) == ["e.csv"]
    for words in (["watch", "(a)-->(b)", "--edges", edges], ["update", "--delete-edges", edges]):
        with open("/dev/full", "w") as full:
            ran = subprocess.run([*COMMAND, *words, *db], stdout=full, stderr=subprocess.PIPE, text=True)
        assert ran.returncode == 2 and "was committed" in ran.stderr
    assert cli("watch", "--show", "watch_1", *db, "--format", "csv").out == "pattern_node,node\n"
