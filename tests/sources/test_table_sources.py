"""Parquet, DuckDB's tables and relations, data frames and NetworkX."""

import gc
import gzip
import subprocess
import sys
import uuid

import duckdb
import networkx
import pandas
import polars
import pyarrow
import pyarrow.dataset
import pytest

from simsql import SimsqlError, SimsqlWarning
from simsql._support import sql

from source_helpers import read, read_nx, save, save_parquet

pytestmark = pytest.mark.filterwarnings("error")

COLUMNS = {"src": [1, 2], "dst": [2, 3]}
EDGES = {(1, 2), (2, 3)}
TWO_EDGES = "SELECT * FROM (VALUES (1, 2), (2, 3)) AS t(src, dst)"


def test_parquet_stays_a_plain_view(tmp_path):
    graph = read(save_parquet(tmp_path / "e.parquet", TWO_EDGES))
    assert (graph.edges(), graph.nodes(), graph.tables.holds) == (EDGES, set(), ())
    assert 'SELECT "src" AS "simsql_src"' in sql.render(graph.tables.edges)


def test_parquet_needs_no_other_library(tmp_path):
    path = save_parquet(tmp_path / "e.parquet", TWO_EDGES)
    program = (
        "import sys; from simsql._support.database import Database; from simsql._sources import *\n"
        "read_graph(Database.open(), sys.argv[1], None, ReadOptions())\n"
        "print([name for name in ('pyarrow', 'pandas', 'polars', 'openpyxl') if name in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", program, path], capture_output=True, text=True, check=True)
    assert done.stdout == "[]\n"


def test_parquet_files_may_differ(tmp_path):
    save_parquet(tmp_path / "a.parquet", "SELECT 1 AS src, 2 AS dst")
    save_parquet(tmp_path / "b.parquet", "SELECT 4 AS dst, 3 AS src")
    save_parquet(tmp_path / "c.parquet", "SELECT '007' AS source, '7' AS target, 1.5::DOUBLE AS w")
    expected = {("1", "2", None), ("3", "4", None), ("007", "7", 1.5)}
    for source in (str(tmp_path / "*.parquet"), tmp_path, sorted(tmp_path.iterdir())):
        assert read(source).edges("w") == expected


def test_hive_partitions(tmp_path):
    save_parquet(tmp_path / "label=007" / "year=2023" / "0.parquet", "SELECT 1 AS src, 2 AS dst")
    save_parquet(tmp_path / "label=8" / "year=2024" / "0.parquet", "SELECT 2 AS src, 3 AS dst")
    save(tmp_path / "_SUCCESS", "{}")
    for source in (tmp_path, str(tmp_path / "**" / "*.parquet")):
        assert read(source).edges("simsql_label", "year") == {(1, 2, "007", 2023), (2, 3, "8", 2024)}


def test_folder_name_does_not_overwrite_a_column(tmp_path):
    assert read(save_parquet(tmp_path / "src=9" / "e.parquet", TWO_EDGES)).edges() == EDGES


def test_paths_are_taken_literally_and_once(tmp_path, monkeypatch):
    save_parquet(tmp_path / "it's 1.parquet", "SELECT 8 AS src, 9 AS dst")
    save_parquet(tmp_path / "it's [1].parquet", TWO_EDGES)
    monkeypatch.chdir(tmp_path)
    graph = read("it's [1].parquet")
    monkeypatch.chdir(tmp_path.parent)
    assert graph.edges() == EDGES


def test_unpacked_parquet_lasts_as_long_as_the_graph(tmp_path):
    packed = gzip.compress(save_parquet(tmp_path / "e.parquet", TWO_EDGES).read_bytes())
    graph = read(save(tmp_path / "e.gz", packed))
    gc.collect()
    assert graph.edges() == EDGES


def test_sources_of_several_kinds(tmp_path):
    text = save(tmp_path / "e.csv", "from,to,Since\n3,4,2024-01-02\n")
    graph = read([text, pyarrow.table({**COLUMNS, "since": [5, 6]})])
    assert graph.edges("since") == {(1, 2, "5"), (2, 3, "6"), (3, 4, "2024-01-02")}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("edge.csv", "no file edge.csv. Did you mean 'edges.csv'"),
        ("*.tsv", "no file matches"),
        ("follows", "no file or table follows.*--db"),
        ("bad.parquet", "damaged"),
        ("cut.parquet", "cannot read cut.parquet"),
        ("g.gml", "not valid GML"),
        ("", "is empty"),
        ([], "is empty"),
        ([(1, 2)], "cannot read edges from 'tuple'"),
        (None, "cannot read edges from 'NoneType'"),
        (networkx.Graph(), "Graph.from_networkx"),
    ],
)
def test_unreadable_sources(tmp_path, monkeypatch, source, message):
    monkeypatch.chdir(tmp_path)
    for name, content in {
        "edges.csv": "1,2",
        "bad.parquet": "1,2",
        "cut.parquet": "PAR1" * 9,
        "g.gml": "a b",
    }.items():
        save(tmp_path / name, content)
    with pytest.raises(SimsqlError, match=message):
        read(source)


@pytest.mark.parametrize(
    "make",
    [
        pyarrow.table,
        pyarrow.record_batch,
        lambda columns: pyarrow.table(columns).to_reader(),
        lambda columns: pyarrow.dataset.dataset(pyarrow.table(columns)),
        lambda columns: pyarrow.dataset.Scanner.from_batches(pyarrow.table(columns).to_reader()),
        pandas.DataFrame,
        lambda columns: pandas.DataFrame(columns).set_index(["src", "dst"]),
        polars.DataFrame,
        polars.LazyFrame,
    ],
)
@pytest.mark.parametrize("borrowed", [False, True])
def test_frames_can_be_read_again(make, borrowed):
    graph = read(make(COLUMNS), connection=duckdb.connect() if borrowed else None)
    assert graph.edges() == graph.edges() == EDGES


def test_polars_wide_integers():
    graph = read(
        polars.DataFrame({"src": [2**100], "dst": [1]}, schema=dict.fromkeys(COLUMNS, polars.Int128))
    )
    assert (graph.edges(), graph.id_type) == ({(2**100, 1)}, "HUGEINT")


def test_pandas_objects():
    edges = pandas.DataFrame({"src": [7] * 5000 + ["007"] + [7] * 5000, "dst": 1})
    nodes = pandas.DataFrame({"id": [1, 2, 3], "label": [{"A"}, "B", None]})
    graph = read(edges, nodes)
    assert graph.edges() == {("7", "1"), ("007", "1")}
    assert graph.nodes() == {("1", "A"), ("2", "B"), ("3", None)}
    assert nodes["label"][1] == "B"


def test_long_pandas_ids_beside_a_gap():
    ends = pandas.Series([2**60 + 1, float("nan")], dtype=object)
    with pytest.warns(SimsqlWarning, match="skipped 1 row"):
        assert read(pandas.DataFrame({"src": ends, "dst": 1})).edges() == {(2**60 + 1, 1)}


def test_empty_frame_takes_the_type_of_the_other():
    graph = read(pandas.DataFrame(columns=["src", "dst"]), pandas.DataFrame({"id": [1], "label": ["A"]}))
    assert (graph.edges(), graph.nodes()) == (set(), {(1, "A")})


@pytest.mark.parametrize("make", [pandas.DataFrame, pyarrow.table])
def test_missing_end_as_nan(make):
    with pytest.warns(SimsqlWarning, match="skipped 1 row"):
        graph = read(make({"src": [1, 2], "dst": [2.0, float("nan")]}))
    assert (graph.edges(), graph.id_type) == ({(1, 2)}, "BIGINT")


@pytest.mark.parametrize(
    "name", ["main.e", "E", "s.e", '"s"."e"', "memory.s.e", "v", "t", "a b", "a.b", "given"]
)
def test_table_names(name):
    connection = duckdb.connect()
    connection.execute("CREATE SCHEMA s")
    for target in ["TABLE e", "TABLE s.e", "VIEW v", "TEMP TABLE t", 'TABLE "a b"', 'TABLE "a.b"']:
        connection.execute(f"CREATE {target} AS {TWO_EDGES}")
    connection.register("given", pyarrow.table(COLUMNS))
    assert read(name, connection=connection).edges() == EDGES


def test_misspelt_table():
    connection = duckdb.connect().execute(f"CREATE TABLE follows AS {TWO_EDGES}")
    with pytest.raises(SimsqlError, match="Did you mean 'follows'"):
        read("folows", connection=connection)


@pytest.mark.parametrize("owner", ["same", "other", "none"])
@pytest.mark.parametrize(("value", "type_name"), [(2**127 - 1, "HUGEINT"), (uuid.UUID(int=7), "UUID")])
def test_relations_keep_their_types(owner, value, type_name):
    home = duckdb.connect().execute(
        f"CREATE TEMP TABLE e AS SELECT '{value}'::{type_name} AS src, src AS dst"
    )
    graph = read(home.table("e"), connection={"same": home, "other": duckdb.connect(), "none": None}[owner])
    assert (graph.edges(), graph.id_type) == ({(value, value)}, type_name)


def test_connection_is_left_as_found(tmp_path):
    with duckdb.connect(tmp_path / "my.duckdb") as connection:
        connection.execute("CREATE TABLE n AS SELECT 1 AS id, 'A' AS label")
    connection = duckdb.connect(tmp_path / "my.duckdb", read_only=True).execute("BEGIN")

    def state():
        queries = ["SHOW ALL TABLES", "SELECT name, value FROM duckdb_settings()"]
        return [connection.execute(query).fetchall() for query in queries]

    before = state()
    # The short row fails a first attempt to read, which must not abort the transaction.
    text = save(tmp_path / "e.csv", "src,dst,w\n1,2\n")
    graph = read([text, pyarrow.table(COLUMNS).to_reader()], "n", connection)
    assert (graph.edges(), graph.nodes(), state()) == (EDGES, {(1, "A")}, before)


def test_networkx():
    graph = networkx.MultiDiGraph([(1, 2, {"label": "r", "w": 1}), (1, 2, {"label": ["s", "t"], "w": 2.5})])
    graph.add_nodes_from([(1, {"type": {"A"}, "id": "x", "at": 3}), (3, {"type": "B", "at": object})])
    result = read_nx(graph)
    assert result.edges("simsql_label", "w") == {(1, 2, "r", 1), (1, 2, "s", 2.5), (1, 2, "t", 2.5)}
    assert result.nodes("at") == {(1, "A", "3"), (2, None, None), (3, "B", str(object))}


@pytest.mark.parametrize("ids", [(1, 2**100), ("a", "b"), (uuid.UUID(int=1), uuid.UUID(int=2))])
def test_networkx_ids_and_direction(ids):
    assert read_nx(networkx.Graph([ids])).edges() == {ids, ids[::-1]}


def test_networkx_label_attribute_and_empty_graph():
    assert read_nx(networkx.karate_club_graph(), label="club").nodes() >= {(0, "Mr. Hi"), (33, "Officer")}
    assert read_nx(networkx.DiGraph()).nodes() == set()


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (networkx.grid_2d_graph(2, 2), "relabel_nodes"),
        (networkx.Graph([(1, "1")]), "read alike"),
        ([], "expected"),
    ],
)
def test_networkx_refusals(graph, message):
    with pytest.raises(SimsqlError, match=message):
        read_nx(graph)
