"""What users do from start to end, in a folder of their own.

CI sets SIMSQL_INSTALLED to the Python of an environment that has the built wheel, and not the checkout.
"""

import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from helpers import ROOT, listed
from object_server import SECRET, environment, serving

INSTALLED = os.environ.get("SIMSQL_INSTALLED")
ROUND_TRIP = [("payer", "Account:Nord,1"), ("go_between", "Account:Sud,1"), ("payee", "Account:Nord,2")]


@pytest.fixture(autouse=True)
def in_a_copy_of_the_example(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "warehouse", tmp_path / "warehouse"))
    monkeypatch.setenv("PYTHONPATH", "" if INSTALLED else str(ROOT))


def run(*command, given=None, status=0):
    ran = subprocess.run(command, input=given, capture_output=True, text=True)
    assert ran.returncode == status, ran.stdout + ran.stderr
    return ran


def simsql(*arguments, **options):
    return run(INSTALLED or sys.executable, "-m", "simsql", *arguments, **options)


def program(name, variable=""):
    found = (
        os.environ.get(variable) or shutil.which(name, path=Path(sys.executable).parent) or shutil.which(name)
    )
    return found or pytest.skip(f"{name} is not installed")


def test_a_dbt_build(monkeypatch):
    dbt = program("dbt", "SIMSQL_DBT")
    monkeypatch.setenv("DO_NOT_TRACK", "1")
    options = ["--mapping", "graph.toml", "--dialect", "dbt"]
    Path("models/round_trips.sql").write_text(simsql("compile", "@round_trip.txt", *options).stdout)
    braces = "MATCH (a:Account {owner: 'Ada'}) RETURN a.owner || '{{ 1 }}{% raw %}{# #}' AS text"
    Path("models/braces.sql").write_text(simsql("compile", braces, *options).stdout)
    assert "PASS=6 " in run(dbt, "build", "--no-version-check").stdout
    with duckdb.connect("warehouse.duckdb") as connection:
        assert connection.sql("FROM round_trips").fetchall() == ROUND_TRIP
        assert connection.sql("FROM braces").fetchall() == [("Ada{{ 1 }}{% raw %}{# #}",)]


def test_a_batch_over_remote_parquet(monkeypatch):
    pytest.importorskip("s3fs")
    Path("relay.txt").write_text("(a)-[x WHERE x.amount > 50]->(b)-->(c:Shop)")
    Path("loop.txt").write_text("(a)-->(a)")
    tables = {
        "paid/day=1/0.parquet": {"src": [1, 4], "dst": [2, 2], "amount": [70, 5]},
        "paid/day=2/0.parquet": {"src": [2, 3], "dst": [3, 3], "amount": [1, 1]},
        "nodes.parquet": {"id": [3], "label": ["Shop"]},
    }
    with serving() as server:
        for name, value in environment(server.url).items():
            monkeypatch.setenv(name, value)
        for key, columns in tables.items():
            pq.write_table(pa.table(columns), content := io.BytesIO())
            server.files[key] = content.getvalue()
        graph = ["--edges", server.address("s3", "paid"), "--nodes", server.address("http", "nodes.parquet")]
        ran = simsql("batch", "relay.txt", "loop.txt", "-o", "out", *graph)
    assert listed(pq.read_table("out/relay.parquet")) == [("a", 1), ("b", 2), ("c", 3)]
    assert listed(pq.read_table("out/loop.parquet")) == [("a", 3)]
    assert SECRET not in ran.stderr + Path("out/manifest.json").read_text()


def test_a_mappings_compiled_sql_in_the_duckdb_client():
    client = program("duckdb")
    tables = "CREATE TABLE accounts AS FROM 'seeds/accounts.csv'; CREATE TABLE transfers AS FROM 'seeds/transfers.csv'"
    run(client, "bank.duckdb", "-c", tables)
    pattern = Path("round_trip.txt").read_text().replace("[:paid]", "[:paid WHERE amount > 9000]")
    for looking in ([], ["--db", "bank.duckdb"]):
        sql = simsql("compile", pattern, "--mapping", "bank.sql", *looking).stdout
        rows = json.loads(run(client, "-json", "-bail", "bank.duckdb", given=sql).stdout)
        assert [tuple(row.values()) for row in rows] == ROUND_TRIP


def test_too_old_a_duckdb_gets_one_line(monkeypatch):
    if not (old := os.environ.get("SIMSQL_OLD_DUCKDB")):
        pytest.skip("SIMSQL_OLD_DUCKDB names no folder with DuckDB 1.4")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([old, os.environ["PYTHONPATH"]]))
    [line] = simsql("match", "(a)", "--edges", "seeds/transfers.csv", status=2).stderr.splitlines()
    assert "needs DuckDB 2" in line and "this is 1.4" in line and "pip install" in line
