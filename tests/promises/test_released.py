"""What was written for release 0.1.0, or stored by it, works today. That release's own code is run to show it."""

import json
import os
import shutil
import subprocess
import sys
import tarfile
import warnings
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest

import simsql

from helpers import ROOT, listed

RELEASE = "c4e2046"
USER = Path(__file__).with_name("user")
CHANGES = {
    "insert_edges": [("Dev", "Eve"), ("Ben", "Cleo"), ("Ben", "Eve")],
    "delete_edges": [("Ada", "Cleo")],
    "insert_nodes": [("Finn", "Engineer")],
}

pytestmark = pytest.mark.xdist_group("released")


def run(script, code, folder):
    """One of the user's scripts in `folder`, with the simsql at `code`."""
    environment = {**os.environ, "PYTHONPATH": str(code)}
    where = [sys.executable, "-c", "import simsql; print(simsql.__file__)"]
    assert subprocess.check_output(where, env=environment, cwd=USER, text=True).startswith(str(code))
    subprocess.run([sys.executable, USER / script, folder], env=environment, check=True)


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    archive = ["git", "archive", "-o", folder / "code.tar", RELEASE, "simsql", "rules"]
    if not shutil.which("git") or subprocess.run(archive, cwd=ROOT, capture_output=True).returncode:
        pytest.skip(f"the git history, which holds the released commit {RELEASE}, is absent")
    with tarfile.open(folder / "code.tar") as files:
        files.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="module")
def stored_by_release(released, tmp_path_factory):
    run("store.py", released, folder := tmp_path_factory.mktemp("stored"))
    return folder


@pytest.fixture
def stored(stored_by_release, tmp_path, monkeypatch):
    """A copy to work in, where any warning of ours is an error."""
    shutil.copytree(stored_by_release, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("error", simsql.SimsqlWarning)
        yield


def test_a_program_and_its_rule_file_see_what_they_saw(released, tmp_path):
    seen = []
    for name, code in {"then": released, "now": ROOT}.items():
        (folder := tmp_path / name).mkdir()
        run("program.py", code, folder)
        seen.append(json.loads((folder / "seen.json").read_text()))
    then, now = seen
    assert now == then
    assert {row["node"] for row in now["rule file"][0][1]} >= {"Cleo", "Eve", "Finn"}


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
