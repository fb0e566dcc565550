"""However the local files of a table with a log are named, the rows that it has deleted stay deleted."""

import gzip
import os
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql
from simsql import SimsqlError

from source_helpers import save

EDGE, FILE = "(a)-->(b)", "lake/t/data/0.parquet"
LOGS = {"Delta": "_delta_log/0.json", "Iceberg": "metadata/v1.metadata.json", "Hudi": ".hoodie/properties"}


def link(target, name):
    Path(name).parent.mkdir(exist_ok=True)
    os.symlink(os.path.abspath(target), name)
    return name


def from_inside(source):
    os.chdir("lake/t/data")
    return source


def packed():
    return save(Path(f"{FILE}.gz"), gzip.compress(Path(FILE).read_bytes()))


NAMINGS = {
    "one file": lambda: FILE,
    "a list of files": lambda: [Path(FILE).absolute()],
    "a packed file": packed,
    "a folder in it": lambda: "lake/t/data",
    "a glob": lambda: "*/*/*/*.parquet",
    "a link to a file": lambda: link(FILE, "e.parquet"),
    "a folder of links": lambda: os.path.dirname(link(FILE, "links/e.parquet")),
    "a link to a folder": lambda: link("lake/t/data", "rows"),
    "a glob through a link": lambda: link("lake/t/data", "rows") + "/*.parquet",
    "a file from inside": lambda: from_inside("0.parquet"),
    "the working folder": lambda: from_inside("."),
}


@pytest.fixture(params=LOGS)
def kind(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(Path("lake/t", LOGS[request.param]), "{}")
    os.mkdir("lake/t/data")
    pq.write_table(pa.table({"src": [1], "dst": [2]}), FILE)
    return request.param


@pytest.mark.parametrize("naming", NAMINGS)
def test_a_part_of_a_table_is_refused(kind, naming):
    source = NAMINGS[naming]()
    for route in (simsql.Graph, lambda edges: simsql.compile(EDGE, edges=edges, nodes=None)):
        with pytest.raises(SimsqlError, match=f"{kind} table"):
            route(source)


@pytest.mark.parametrize("path", [FILE, "lake/t/*/*.parquet", "lake/t"])
def test_compiled_sql_takes_no_url_of_it(kind, path):
    with pytest.raises(SimsqlError, match=f"{kind} table"):
        simsql.compile(EDGE, edges=f"file://{os.path.abspath(path)}", nodes=None)


def test_a_mapping_and_the_command_line_refuse_it_too(kind, cli):
    ran = cli("match", EDGE, "--edges", FILE)
    assert ran.status == 2 and f"{kind} table" in ran.err
    nodes = {"N": {"table": FILE, "id": "src"}}
    with pytest.raises(SimsqlError, match=f"{kind} table"):
        simsql.Graph.from_mapping({"nodes": nodes, "edges": {"e": {"table": FILE, "from": "N", "to": "N"}}})


def test_a_link_to_a_whole_delta_table_is_read_through_its_log(tmp_path, monkeypatch):
    deltalake = pytest.importorskip("deltalake")
    monkeypatch.chdir(tmp_path)
    deltalake.write_deltalake("t", pa.table({"src": [1, 3], "dst": [2, 4]}))
    deltalake.DeltaTable("t").delete("src = 3")
    for source in (link("t", "lake/current"), "lake", "lake/*", "t/_delta_log/.."):
        assert sorted(simsql.Graph(source).match(EDGE)) == [("a", 1), ("b", 2)]
