"""A local file that is replaced or changed is read again, even if its size and time stay as they were."""

import os
import shutil
import warnings
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql
from simsql import SimsqlWarning
from simsql._sources import stamps

from source_helpers import save

TARGET = "MATCH ()-->(b) RETURN b"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, target):
    """With one size and one time, as from an archive or a reproducible build."""
    if name.endswith(".parquet"):
        pq.write_table(pa.table({"src": [1], "dst": [target]}), name)
    else:
        save(Path(name), f"src,dst\n1,{target}\n")
    os.utime(name, (1e9, 1e9))
    return name


def replace(name, target):
    os.replace(write(f"new.{name}", target), name)


@pytest.mark.parametrize("has_aged", [False, True])
@pytest.mark.parametrize("change", [write, replace])
@pytest.mark.parametrize("name", ["e.csv", "e.parquet"])
def test_a_graph_sees_each_change(monkeypatch, name, change, has_aged):
    if has_aged:
        monkeypatch.setattr(stamps, "_SMALL_BYTES", 0)
    graph = simsql.Graph(write(name, 2))
    for target in (2, 3, 4, 2):
        change(name, target)
        assert list(graph.match(f"MATCH ()-->(b {{id: {target}}}) RETURN b")) == [(target,)]


def test_a_change_within_one_tick_of_the_clock_shows_in_the_bytes(monkeypatch):
    version = stamps.versions([write("e.csv", 2)])[os.path.abspath("e.csv")]
    monkeypatch.setattr(stamps, "version_of", lambda _: version)
    monkeypatch.setattr(stamps, "has_aged", lambda *_, **__: False)
    graph = simsql.Graph("e.csv")
    write("e.csv", 3)
    assert list(graph.match(TARGET)) == [(3,)]


def test_a_link_that_is_pointed_at_another_file():
    os.symlink(write("a.csv", 2), "e.csv")
    graph = simsql.Graph("e.csv", connection=duckdb.connect())
    os.remove("e.csv")
    os.symlink(write("b.csv", 3), "e.csv")
    assert list(graph.match(TARGET)) == [(3,)]


@pytest.mark.parametrize("name", ["e.csv", "e.parquet"])
def test_a_snapshot_warns_of_other_bytes_but_not_of_a_copy(name):
    simsql.Graph(write(name, 2)).snapshot("graph.duckdb")
    os.replace(shutil.copy2(name, "copy"), name)
    with warnings.catch_warnings(action="error"):
        simsql.Graph.from_snapshot("graph.duckdb")
    replace(name, 3)
    with pytest.warns(SimsqlWarning, match="changed"):
        simsql.Graph.from_snapshot("graph.duckdb")


def test_a_batch_is_run_again(cli):
    batch = ["batch", save(Path("p.txt"), TARGET), "-o", "out", "--edges", write("e.csv", 2)]
    assert cli(*batch).status == 0
    replace("e.csv", 3)
    assert cli(*batch).status == 0 and pq.read_table("out/p.parquet")["b"].to_pylist() == [3]


def test_a_change_that_cannot_be_read_is_told():
    graph = simsql.Graph(write("e.csv", 2), save(Path("n.csv"), "id\n1\n"))
    os.remove("n.csv")
    replace("e.csv", 3)
    with pytest.warns(SimsqlWarning, match=r"e\.csv has changed, but"):
        assert list(graph.match(TARGET)) == [(2,)]
