"""Cells of text files that stand for a missing value."""

import json
import os

import duckdb
import openpyxl
import pytest

import simsql
from simsql import Graph, SimsqlError, SimsqlWarning
from simsql._cli import main
from simsql._features.batch import origins
from simsql._sources import ReadOptions, Sources
from simsql._sources.text import delimited, plain

from source_helpers import read, read_mapped, save

pytestmark = [
    pytest.mark.filterwarnings("ignore:skipped .* with a missing end"),
    pytest.mark.filterwarnings("error:read .* as text"),
]

ROWS = [
    ["src", "dst", "note", "n"],
    ["1", "2", "\\N", "5"],
    ["2", "\\N", "x", "6"],
    ["2", "3", "NULL", "\\N"],
]
ALL = "MATCH (a)-[e]->(b) RETURN a, b, e.note, e.n"


def lines(separator=",", cell="{}", end="\n", more=0):
    header = [*ROWS[0], *(f"extra{n}" for n in range(more))]
    rows = [[*map(cell.format, row), *["z"] * more] for row in ROWS[1:]]
    return "".join(separator.join(row) + end for row in [header, *rows])


LAYOUTS = {
    "plain": lines(),
    "tabs": lines("\t"),
    "spaces": lines("  "),
    "quoted": lines(cell='"{}"', end="\r\n"),
    "padded": lines(";", cell=" {} "),
    "comments": lines(end="\n# checked\n"),
    "wide": lines(more=60),
    "wide and padded": lines(cell=" {}", more=60),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_markers_are_missing_or_warned_of(tmp_path, layout):
    path = save(tmp_path / "e.txt", LAYOUTS[layout])
    assert read(path, null=["\\N", "NULL"]).edges("note", "n") == {(1, 2, None, 5), (2, 3, None, None)}
    assert read(path, null="\\N").edges("note") == {(1, 2, None), (2, 3, "NULL")}
    assert read(path, null=[]).edges("n") == {("1", "2", "5"), ("2", "\\N", "6"), ("2", "3", "\\N")}
    with pytest.warns(SimsqlWarning) as said:
        assert read(path).edges("n") == {("1", "2", 5), ("2", "\\N", 6), ("2", "3", None)}
    [message] = (str(each.message) for each in said)
    assert f"NULL and \\N as text in columns 'dst', 'note' of {path}" in message
    assert "--null 'NULL' --null '\\N'" in message


def test_a_workbook_has_markers_and_json_has_none(tmp_path):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.save(path := tmp_path / "e.xlsx")
    assert read(path, null="\\N").edges("note") == {(1, 2, None), (2, 3, "NULL")}
    with pytest.warns(SimsqlWarning, match="as text"):
        read(path)
    path = save(tmp_path / "e.jsonl", '{"src": "NULL", "dst": "b"}')
    assert read(path).edges() == read(path, null="NULL").edges() == {("NULL", "b")}


@pytest.mark.parametrize("marker", ["-999", "n, a", 'say "no"', "#N/A", "–", "it's", "(.*)"])
@pytest.mark.parametrize("padding", ["", " "])
def test_any_text_can_be_a_marker(tmp_path, marker, padding):
    cell = '"' + marker.replace('"', '""') + '"' if "," in marker or '"' in marker else marker
    text = f"src,dst,n,day\n1,2,{cell},2024-01-31{padding}\n2,3,7,{cell}\n3,{cell},many,never\n"
    graph = read(save(tmp_path / "e.csv", text), null=marker)
    assert graph.edges("n") == {(1, 2, None), (2, 3, 7)}
    assert graph.types()["day"] == "DATE"


def test_a_large_file_with_markers_loads_the_quick_way(tmp_path, monkeypatch):
    path = save(tmp_path / "e.csv", "src,dst,n\n" + "1,2,3\n" * 20_000 + "2,NULL,4\n2,3,NULL\n")
    with pytest.warns(SimsqlWarning, match="NULL as text in column 'dst'"):
        read(path)
    monkeypatch.setattr(plain, "_WORTH_IMPORTING_RE2_BYTES", 0)
    monkeypatch.delattr(delimited, "load")
    assert read(path, null="NULL").edges("n") == {(1, 2, 3), (2, 3, None)}


def test_markers_do_not_hide_a_header_or_pass_for_one(tmp_path):
    path = save(tmp_path / "n.csv", "number,kind\n1,A\nNULL,B\n")
    with pytest.raises(SimsqlError, match="Its columns are 'number', 'kind'"):
        read(save(tmp_path / "e.csv", "src,dst\n7,8\n"), path, null="NULL")
    assert read(save(tmp_path / "e.csv", "?,9\n1,2\n"), null="?").edges() == {(1, 2)}


def test_markers_under_declared_types(tmp_path):
    path = save(tmp_path / "e.csv", ":START_ID,:END_ID,ok:boolean,tags:string[],x:IGNORE\n1,2,\\N,\\N,NULL\n")
    assert read(path, null="\\N").edges("ok", "tags") == {(1, 2, None, None)}
    with pytest.warns(SimsqlWarning, match=r"read \\N as text in column 'tags:string\[\]' of"):
        assert read(path).edges("ok") == {(1, 2, None)}


def test_in_a_mapping(tmp_path):
    staff = str(save(tmp_path / "staff.csv", "id,desk,boss\n1,-,NULL\n2,NULL,1\n"))
    edges = {"under": {"table": staff, "from": "P", "to": "P", "src": "id", "dst": "boss"}}
    mapping = {"nodes": {"P": staff}, "edges": edges}
    with pytest.warns(SimsqlWarning, match="NULL as text"):
        read_mapped(mapping)
    assert Graph.from_mapping(mapping, null="NULL").count("MATCH (a) RETURN a") == 2
    path = save(tmp_path / "graph.json", json.dumps({**mapping, "null": "NULL"}))
    assert read_mapped(path).edges() == {("P:2", "P:1")}
    assert read_mapped(path, null="-").nodes("desk") == {("P:1", "P", None), ("P:2", "P", None)}
    graph = read_mapped({"nodes": {"P": {"table": staff, "null": []}}, "edges": edges}, null="NULL")
    assert (graph.nodes("desk"), graph.edges()) == (
        {("P:1", "P", "-"), ("P:2", "P", "NULL")},
        {("P:2", "P:1")},
    )
    with pytest.raises(SimsqlError, match="'null' in the mapping is -1"):
        read_mapped({**mapping, "null": -1})


@pytest.mark.parametrize("given", [0, True, [None], b"NULL", "a\nb"])
def test_a_marker_is_text(given):
    with pytest.raises(SimsqlError, match="null= is"):
        Graph("e.csv", null=given)


@pytest.mark.parametrize("layout", ["plain", "tabs", "quoted", "padded"])
def test_compiled_sql_reads_the_same(tmp_path, layout):
    path = save(tmp_path / "e.csv", LAYOUTS[layout])
    text = simsql.compile(ALL, edges=path, nodes=None, null="\\N")
    assert sorted(duckdb.sql(text).fetchall()) == [(1, 2, None, 5), (2, 3, "NULL", None)]


def test_compiled_sql_knows_the_markers_of_later_rows(tmp_path):
    path = tmp_path / "e.csv"
    unseen = simsql.compile("MATCH (a)-->(b) RETURN a, b", edges=path, nodes=None, null="?")
    seen = simsql.compile(
        "MATCH (a)-->(b) RETURN a, b", edges=save(path, "src,dst\np,q\n"), nodes=None, null="?"
    )
    save(path, "src,dst\np,q\nq,?\n")
    assert duckdb.sql(seen).fetchall() == duckdb.sql(unseen).fetchall() == [("p", "q")]


def test_at_the_command_line(tmp_path, capsys):
    def run(*words):
        return main(list(map(str, words))), *capsys.readouterr()

    path, snapshot = save(tmp_path / "e.csv", lines()), tmp_path / "g.duckdb"
    count = ["match", "MATCH (a)-->(b) RETURN a", "--count"]
    assert "--null" in run(*count, "--edges", path)[2]
    assert run(*count, "--edges", path, "--null", "") == (0, "3\n", "")
    assert run(*count, "--edges", path, "--null", "\\N", "--null", "3")[1] == "1\n"
    assert "nullstr" in run("compile", ALL, "--edges", path, "--null", "\\N")[1].lower()
    run("snapshot", "--edges", path, "--null", "\\N", "-o", snapshot)
    assert run(*count, "--snapshot", snapshot)[1] == "2\n"
    assert "Leave out --null" in run(*count, "--snapshot", snapshot, "--null", "x")[2]


def test_a_batch_is_redone_for_other_markers(tmp_path, monkeypatch):
    monkeypatch.setattr(origins, "has_aged", lambda _: True)
    edges, pattern = save(tmp_path / "e.csv", lines()), save(tmp_path / "all.txt", ALL)
    for marker, count in [("", 3), ("\\N", 2)]:
        main(["batch", str(pattern), "--edges", str(edges), "-o", str(tmp_path / "out"), "--null", marker])
        assert len(duckdb.read_parquet(str(tmp_path / "out" / "all.parquet"))) == count


@pytest.mark.filterwarnings("ignore:a watch needs tables")
def test_a_watch_reads_later_files_as_the_first(tmp_path):
    save(tmp_path / "parts" / "1.csv", "src,dst,note\np,q,x\n")
    connection, pattern = duckdb.connect(), "(a)-[e WHERE e.note IS NULL]->(b)"
    watch = Graph(tmp_path / "parts", connection=connection, null="?").watch(pattern)
    assert not Graph(tmp_path / "parts", connection=connection).watches()
    save(tmp_path / "parts" / "2.csv", "src,dst,note\nq,r,?\n")
    assert watch.refresh().added.num_rows == 2
    assert watch.update(insert_edges=save(tmp_path / "a.csv", "src,dst,note\ns,t,?\n")).added.num_rows == 2
    other = save(tmp_path / "b.csv", "src,dst,note\nu,v,-\nw,x,?\n")
    assert set(watch.update(insert_edges=other, null="-").added["node"].to_pylist()) == {"u", "v"}


def test_watches_stored_without_markers_keep_their_key():
    [options, *_] = json.loads(Sources(ReadOptions(), os.devnull).key())
    assert list(options) == ["src", "dst", "id", "label", "edge_label", "undirected", "encoding"]
