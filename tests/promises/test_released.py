"""What was written for a release, or stored by it, works today. That release's own code is run to show it."""

import importlib
import json
import os
import shutil
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest
from releases import LATER, RELEASES, USER, Runs

import simsql

from helpers import listed

CHANGES = {
    "insert_edges": [("Dev", "Eve"), ("Ben", "Cleo"), ("Ben", "Eve")],
    "delete_edges": [("Ada", "Cleo")],
    "insert_nodes": [("Finn", "Engineer")],
}

pytestmark = [pytest.mark.xdist_group("released"), pytest.mark.filterwarnings("error::simsql.SimsqlWarning")]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    return Runs(tmp_path_factory.mktemp("released"))


@pytest.fixture(params=RELEASES)
def stored(request, runs, tmp_path, monkeypatch):
    """A copy to work in."""
    shutil.copytree(runs.folder_of("store.py", request.param), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def stored_later(runs, monkeypatch):
    """Not a copy, as snapshots and watches know their files by path. No two tests change the same file."""
    monkeypatch.chdir(runs.folder_of("later_store.py", LATER))
    monkeypatch.syspath_prepend(USER)
    return importlib.import_module("later_store")


@pytest.mark.parametrize("release", RELEASES)
def test_a_program_and_its_rule_file_see_what_they_saw(runs, release):
    now = runs.seen_by("program.py", None)
    assert now == runs.seen_by("program.py", release)
    assert {row["node"] for row in now["rule file"][0][1]} >= {"Cleo", "Eve", "Finn"}


def test_a_later_program_sees_what_it_saw(runs):
    now = runs.seen_by("later_program.py", None)
    assert now == runs.seen_by("later_program.py", LATER)
    assert now["snapshot"][0] == now["rows"][0] != [] and now["--snapshot"][0][0] == now["dbt"][0] == 0


@pytest.mark.parametrize("name", ["plain", "undirected", "edges", "typed"])
def test_a_snapshot_holds_its_whole_graph(stored_later, name):
    snapshot, sources = simsql.Graph.from_snapshot(f"{name}.duckdb"), stored_later.GRAPHS[name]()
    for question in ["(a) RETURN a, a.* ORDER BY a", "(a)-[*1..2]->(b) RETURN DISTINCT a, b ORDER BY a, b"]:
        assert list(snapshot.match(question)) == list(sources.match(question)) != []
    kept, read = (graph.match("(a)-->(b)") for graph in (snapshot, sources))
    assert (kept.nodes(), kept.edges(properties=True)) == (read.nodes(), read.edges(properties=True))


def test_a_snapshot_notices_a_change_of_its_sources_and_is_replaced(stored_later, tmp_path):
    shutil.copy("edges.duckdb", copy := tmp_path / "edges.duckdb")
    before = os.stat("links.csv")
    os.utime("links.csv", ns=(before.st_atime_ns, before.st_mtime_ns + 10**9))
    try:
        with pytest.warns(simsql.SimsqlWarning, match="links.csv"):
            simsql.Graph.from_snapshot(copy)
    finally:
        os.utime("links.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    stored_later.GRAPHS["plain"]().snapshot(copy)
    assert simsql.Graph.from_snapshot(copy).count("(a:HR)") == 2


def test_watches_on_whole_questions_are_read_and_updated(stored_later):
    def expect_stored_answers():
        for name, (pattern, semantics) in stored_later.WATCHES.items():
            result = graph.watch(pattern, semantics, name=name, params={"most": 45}).result()
            assert result.stats["method"] == "stored"
            assert list(result) == list(graph.match(pattern, semantics, params={"most": 45})) != []

    with duckdb.connect("questions.duckdb") as connection:
        graph = simsql.Graph("recommends", "people", connection=connection)
        expect_stored_answers()
        assert len(graph.watches()["parameter"].update(**CHANGES).added) > 0
        expect_stored_answers()


def test_the_copy_that_watches_share_is_found_refreshed_and_shared_further(cli, stored_later):
    def refreshed():
        ran = cli("update", "--refresh", "--db", "paid.duckdb", "--stats", "--format", "csv")
        assert ran.status == 0, ran.err
        return set(ran.out.split()[1:]), ran.err

    with duckdb.connect("paid.duckdb", read_only=True) as connection:
        watches = simsql.Graph("paid", connection=connection).watches()
        assert watches.keys() == stored_later.SHARING.keys()
        assert list(watches["large"].result()) == [("a", "Ada"), ("b", "Ben")]
    assert cli("watch", "(a)-->(b)", "--name", "new", "--db", "paid.duckdb", "--edges", "paid").err == ""
    Path("paid/tuesday.csv").write_text("src,dst,amount\nBen,Ada,1\n")
    rings = {f"rings,added,{u},{v}" for u in "ab" for v in ("Ada", "Ben")}
    changes, stats = refreshed()
    assert changes == rings | {"new,added,a,Ben", "new,added,b,Ada"} and '"replaced": 0' in stats
    Path("paid/monday.csv").unlink()
    assert refreshed()[0] >= {"large,removed,a,Ada", "rings,removed,a,Ada", "new,removed,a,Ada"}


def test_the_copy_of_a_mapping_is_refreshed(cli, stored_later):
    mapping = json.loads(Path("graph.json").read_text())
    Path("knows_now.csv").write_text("src,dst,since\n2,1,2022-01-01\n2,9,2021-03-01\n")
    mapping["edges"]["knows"]["table"] = "knows_now.csv"
    Path("graph.json").write_text(json.dumps(mapping))
    ran = cli("update", "--refresh", "--db", "mapped.duckdb", "--format", "csv")
    assert (ran.out.split()[1:], ran.err) == (["known,added,b,P:1"], "")


def test_watches_are_read_updated_added_to_and_dropped(stored):
    def fresh(watch):
        return graph.match(watch.pattern, watch.semantics).to_arrow()

    with duckdb.connect("hiring.duckdb", read_only=True) as connection:
        graph = simsql.Graph("recommends", "people", connection=connection)
        watches = graph.watches()
        assert len(watches) == 7 and watches["plain"].result().stats["method"] == "stored"
        before = {name: watch.result().to_arrow() for name, watch in watches.items()}
        assert before == {name: fresh(watch) for name, watch in watches.items()}
    with duckdb.connect("hiring.duckdb") as connection:
        graph = simsql.Graph("recommends", "people", connection=connection)
        assert graph.watch("(hr:HR)-->(e:Engineer)", "isomorphism").name == "maps"
        spelt = "(return WHERE len(return.id) ** 2 > 9 AND list_contains([1], 1))"
        assert graph.watch(spelt, name="spelling").name == "spelling"
        graph.watch("(e:Engineer)-->(b:Biologist)", name="new")
        delta = graph.watches()["plain"].update(**CHANGES)
        assert delta.stats["method"] == "incremental"
        for name, each in {"plain": delta, "condition": delta.others["condition"]}.items():
            was, now = set(listed(before[name])), set(listed(fresh(graph.watches()[name])))
            assert (set(listed(each.added)), set(listed(each.removed))) == (now - was, was - now)
            assert was != now
        for watch in graph.watches().values():
            assert (watch.result().to_arrow(), watch.result().stats["method"]) == (fresh(watch), "stored")
            watch.drop()
        assert not connection.sql("FROM duckdb_tables() WHERE table_name GLOB 'watch_*'").fetchall()


def test_a_watch_on_copied_files_is_updated_from_the_command_line(cli, stored):
    Path("gone.csv").write_text("src,dst\nAda,Cleo\n")
    ran = cli("update", "--db", "copied.duckdb", "--delete-edges", "gone.csv", "--format", "csv")
    assert (ran.status, ran.err) == (0, "") and "copied,removed,hr,Ada" in ran.out


def test_a_summary_is_used_outdated_and_renewed(stored):
    def matched():
        result = simsql.Graph("edges", "nodes", connection=connection).match("(o:Order)-->(l:Line)")
        return len(result), result.stats["route"]

    with duckdb.connect("orders.duckdb") as connection:
        assert matched() == (120_000, "summary")
        connection.execute("UPDATE edges SET dst = 3 WHERE src = 0")
        assert matched() == (119_999, "graph")
        assert simsql.Graph("edges", "nodes", connection=connection).summarize().num_rows == 1
        assert matched() == (119_999, "summary")


def test_macros_are_called_replaced_and_removed(stored):
    with duckdb.connect("hiring.duckdb") as connection:
        connection.execute("""
            CREATE TABLE shapes AS FROM (VALUES ('hr', 'HR'), ('e', 'Engineer')) AS t(id, label);
            CREATE TABLE arrows AS SELECT 'hr' AS src, 'e' AS dst
        """)
        call = "FROM simsql_dual('people', 'recommends', 'shapes', 'arrows')"
        graph = simsql.Graph("recommends", "people", connection=connection)
        answer = listed(graph.match("(hr:HR)-->(e:Engineer)").to_arrow())
        assert connection.sql(call).fetchall() == answer != []
        simsql.install(connection, "simulation")
        assert connection.sql(call).fetchall() == answer
        simsql.install(connection, "dual")
        assert connection.sql(call).fetchall() == answer
        simsql.install(connection, uninstall=True)
        assert not connection.sql("FROM duckdb_functions() WHERE function_name LIKE 'simsql%'").fetchall()


def test_a_batch_folder_keeps_its_entries_and_is_resumed(cli, stored):
    def entries():
        return json.loads(Path("out/manifest.json").read_text())["patterns"]

    earlier, answer = entries(), pq.read_table("out/hires.parquet")
    flags = "-o", "out", "--edges", USER / "recommends.csv", "--nodes", USER / "people.csv"
    Path("broken.txt").write_text("(a:HR)-->(b)")
    assert cli("batch", "broken.txt", *flags).status == 0
    assert (entries()["hires"], entries()["broken"]["status"]) == (earlier["hires"], "done")
    assert "broken: already done" in cli("batch", "hires.txt", "broken.txt", *flags).err
    assert pq.read_table("out/hires.parquet") == answer
