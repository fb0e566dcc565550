"""Watches that were stored after release 0.1 still open and follow. The code of that time is run to show it."""

import os
import shutil
import subprocess
import sys
import tarfile
import warnings

import duckdb
import pytest

import simsql

from helpers import ROOT

COMMIT = "0fd6517"
STORING = """
import duckdb, simsql
from simsql._features.watch import graphs
graphs.INDEXED_EDGES = 0
with duckdb.connect("paid.duckdb") as connection:
    graph = simsql.Graph("paid", connection=connection)
    graph.watch("(a)-->(b)-->(a)", name="rings")
    graph.watch("(a)-[e WHERE e.amount > 100]->(b)", name="large")
    graph.watch("(a)-[*1..2]->(b)-->(a)", "simulation", name="walks")
    graph.watch("(a)-->(b)-->(c)", "tight", name="balls")
    graph.watch("(a)-[x]->(b)-[y]->(c) WHERE x.amount < y.amount", name="rising")
"""


def test_watches_on_a_copy_of_files_are_read_refreshed_and_updated(tmp_path, monkeypatch):
    archive = ["git", "archive", "-o", tmp_path / "code.tar", COMMIT, "simsql", "rules"]
    if not shutil.which("git") or subprocess.run(archive, cwd=ROOT, capture_output=True).returncode:
        pytest.skip(f"the git history, which holds the commit {COMMIT}, is absent")
    with tarfile.open(tmp_path / "code.tar") as files:
        files.extractall(tmp_path / "code", filter="data")
    monkeypatch.chdir(tmp_path)
    (paid := tmp_path / "paid").mkdir()
    (paid / "monday.csv").write_text("src,dst,amount\nAda,Ben,$80\nBen,Cleo,$900\n")
    then = {**os.environ, "PYTHONPATH": str(tmp_path / "code")}
    subprocess.run([sys.executable, "-W", "ignore", "-c", STORING], env=then, check=True)

    def expect_fresh_answers():
        for watch in watches.values():
            result = watch.result()
            assert result.stats["method"] == "stored"
            assert result.to_arrow() == copy.match(watch.pattern, watch.semantics).to_arrow()

    with duckdb.connect("paid.duckdb") as connection, warnings.catch_warnings():
        warnings.simplefilter("error", simsql.SimsqlWarning)
        watches = simsql.Graph("paid", connection=connection).watches()
        copy = simsql.Graph("simsql_store.edges_1", connection=connection)
        assert len(watches) == 5
        expect_fresh_answers()
        (paid / "tuesday.csv").write_text("src,dst,amount\nBen,Ada,$700\n")
        assert watches["rings"].refresh().added.num_rows == 4
        delta = watches["large"].update(delete_edges=[("Ben", "Cleo")])
        assert (delta.removed["node"].to_pylist(), delta.stats["method"]) == (["Cleo"], "incremental")
        expect_fresh_answers()
        for watch in watches.values():
            watch.drop()
        assert not connection.sql("FROM duckdb_indexes()").fetchall()
