"""A watch on files follows them as they are added, replaced and removed."""

import json
import os
import random
import shutil
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest

import simsql
from simsql._sources import files

from helpers import expected, random_case, rows_of, tables
from stored_helpers import restarting, rows

PATTERN = "(a)-[e WHERE e.amount > 5]->(b)"
pytestmark = pytest.mark.filterwarnings("ignore:a watch needs tables")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("paid")
    write("monday", "1,2,10", "3,4,1")


def write(day, *lines, header="src,dst,amount"):
    Path(f"paid/{day}.csv").write_text("\n".join([header, *lines, ""]))


def moved(delta):
    return {node for _, node in rows(delta.added)}, {node for _, node in rows(delta.removed)}


def test_added_replaced_and_removed_files_give_their_deltas():
    graph = simsql.Graph("paid")
    watch = graph.watch(PATTERN)
    write("tuesday", "5,6,10", "1,2,10")
    with pytest.warns(simsql.SimsqlWarning, match="refresh"):
        watch.result()
    delta = watch.refresh()
    assert (moved(delta), delta.stats["method"]) == (({5, 6}, set()), "incremental")
    assert delta.stats["files"] == {"added": 1, "replaced": 0, "removed": 0}
    write("monday", "3,4,100", "5,6,2")
    assert moved(watch.refresh()) == ({3, 4}, set())
    os.remove("paid/tuesday.csv")
    assert moved(watch.refresh()) == (set(), {1, 2, 5, 6})
    assert moved(watch.refresh()) == (set(), set())
    assert rows_of(graph.match(PATTERN)) == rows_of(watch.result()) == {("a", 3), ("b", 4)}
    os.remove("paid/monday.csv")
    assert moved(watch.refresh()) == (set(), {3, 4})
    os.rmdir("paid")
    assert moved(watch.refresh()) == (set(), set())


def test_an_added_file_is_all_that_is_read(monkeypatch):
    watch = simsql.Graph("paid/*.csv").watch(PATTERN)
    write("tuesday", "5,6,10")
    unpacked, unpack = [], files.unpack
    monkeypatch.setattr(files, "unpack", lambda reading, path: unpacked.append(path) or unpack(reading, path))
    assert moved(watch.refresh()) == ({5, 6}, set())
    assert [Path(path).name for path in unpacked] == ["tuesday.csv"]


def test_a_file_of_the_same_size_and_time_counts_as_replaced_if_its_bytes_differ():
    watch = simsql.Graph("paid").watch(PATTERN)
    status = os.stat("paid/monday.csv")
    os.replace(shutil.copy2("paid/monday.csv", "copy"), "paid/monday.csv")
    assert watch.refresh().stats["files"]["replaced"] == 0
    write("monday", "7,8,10", "3,4,1")
    os.utime("paid/monday.csv", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert moved(watch.refresh()) == ({7, 8}, {1, 2})


def test_a_file_that_changes_the_type_of_the_ids_makes_the_copy_anew():
    graph = simsql.Graph("paid")
    watch, _ = graph.watch(PATTERN), graph.watch(PATTERN, "isomorphism", name="maps")
    write("tuesday", "007,x,10")
    delta = watch.refresh()
    assert (moved(delta), delta.stats["method"]) == (({"007", "x"}, set()), "recomputed")
    assert (delta.others["maps"].added.num_rows, delta.others["maps"].removed.num_rows) == (2, 0)
    assert watch.result().to_arrow() == simsql.Graph("paid").match(PATTERN).to_arrow()


def test_nothing_is_lost_to_a_bad_file_a_missing_folder_or_an_update_by_hand():
    watch = simsql.Graph("paid").watch(PATTERN)
    Path("paid/broken.parquet").write_bytes(b"PAR1 cut short")
    with pytest.raises(simsql.SimsqlError, match=r"broken\.parquet"):
        watch.refresh()
    os.remove("paid/broken.parquet")
    os.rename("paid", "away")
    with pytest.raises(simsql.SimsqlError, match="paid"):
        watch.refresh()
    os.rename("away", "paid")
    watch.update(insert_edges=[{"src": 8, "dst": 9, "amount": 10}])
    write("tuesday", "5,6,10")
    assert moved(watch.refresh()) == ({5, 6}, set())
    os.remove("paid/monday.csv")
    with pytest.raises(simsql.SimsqlError, match=r"monday\.csv.*undo the updates"):
        watch.refresh()
    with pytest.warns(simsql.SimsqlWarning):
        assert {node for _, node in rows_of(watch.result())} == {1, 2, 5, 6, 8, 9}
    with pytest.raises(simsql.SimsqlError, match="no files to take in"):
        simsql.Graph(tables([], [(1, 2)])[0]).watch("(a)").refresh()


def test_watches_on_the_same_files_share_one_copy_and_lose_no_delta(tmp_path):
    def graph(source="paid"):
        return simsql.Graph(source, connection=connection)

    def copies():
        return len(connection.sql("FROM duckdb_tables() WHERE table_name GLOB 'edges_*'").fetchall())

    connection = duckdb.connect()
    graph().watch(PATTERN, name="large")
    write("tuesday", "5,6,10")
    assert len(graph(tmp_path / "paid").watch("(a)-->(b)", name="all").result()) == 6
    assert (copies(), list(graph().watches())) == (1, ["all", "large"])
    write("wednesday", "7,8,10")
    delta = graph().watch(PATTERN, name="large").refresh()
    assert (moved(delta)[0], moved(delta.others["all"])[0]) == ({5, 6, 7, 8}, {7, 8})
    graph().watches()["all"].update(delete_nodes=[1])
    assert (len(graph().watch("(a)-->(b)").result()), copies()) == (8, 2)


@pytest.mark.parametrize("seed", [1, 4])
def test_parquet_folders_of_edges_and_nodes(seed):
    nodes, edges, pattern = random_case(seed, size=20)
    rng, held = random.Random(seed), {}

    def put(number):
        held[number] = rng.sample(nodes, len(nodes) // 2), rng.sample(edges, len(edges) // 2)
        for kind, table in zip("en", tables(*held[number]), strict=True):
            os.makedirs(f"{kind}/day={number}", exist_ok=True)
            pq.write_table(table, f"{kind}/day={number}/part.parquet")

    put(0)
    watch = simsql.Graph("e", "n", undirected=seed == 4).watch(pattern)
    for number in (1, 0):
        put(number)
        assert watch.refresh().stats["method"] == "incremental"
        all_nodes, all_edges = ([row for part in held.values() for row in part[n]] for n in (0, 1))
        turned = [(dst, src, label) for src, dst, label in all_edges if seed == 4]
        assert rows_of(watch.result()) == expected(all_nodes, all_edges + turned, pattern, "dual")


def test_a_mapping_on_the_command_line_from_another_folder(cli, tmp_path, monkeypatch):
    cli, db = restarting(cli), ["--db", tmp_path / "g.duckdb"]
    Path("accounts.csv").write_text("id\n1\n")
    mapping = {"nodes": {"A": "accounts.csv"}, "edges": {"paid": {"table": "paid", "from": "A", "to": "A"}}}
    Path("graph.json").write_text(json.dumps(mapping))
    assert cli("watch", PATTERN, "--name", "w", *db, "--mapping", "graph.json").status == 0
    write("tuesday", "1,6,10")
    monkeypatch.chdir("paid")
    assert cli("update", *db, "--refresh", "--format", "csv").out.splitlines()[1:] == ["w,added,b,A:6"]
    assert "apart from it" in cli("update", *db, "--refresh", "--delete-nodes", "x.csv").err
