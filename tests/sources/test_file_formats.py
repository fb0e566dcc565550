"""JSON, Arrow files, xlsx, and the formats of graph tools."""

import datetime

import networkx
import openpyxl
import pyarrow
import pyarrow.feather
import pytest

from simsql import SimsqlError, SimsqlWarning

from source_helpers import read, save

pytestmark = pytest.mark.filterwarnings("error")

DAY = datetime.date(2024, 1, 2)
JSON_LINES = '{"src": 1, "dst": 2, "w": 0.5}\n\n{"Dst": 3, "SRC": 2}\n'
GRAPHML = """<?xml version="1.0" encoding="{encoding}"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://example.org/shapes">
  <key id="k0" for="node" attr.name="label" attr.type="string"><default>Person</default></key>
  <key id="k1" for="node" attr.name="zip" attr.type="string"/>
  <key id="k2" for="edge" attr.name="weight" attr.type="double"/>
  <key id="k3" for="node" yfiles.type="nodegraphics"/>
  <graph edgedefault="directed">
    <node id="é"><data key="k1">10115</data><data key="k3"><y:node>big</y:node></data></node>
    <node id="b"><data key="k0">R&amp;D</data>
      <graph edgedefault="undirected"><node id="c"/><edge source="b" target="c"/></graph>
    </node>
    <edge source="é" target="b"><data key="k2">2</data></edge>
  </graph>
</graphml>"""


@pytest.mark.parametrize(
    "content",
    [
        JSON_LINES,
        JSON_LINES.replace("\n", "\r\n").encode("utf-8-sig"),
        JSON_LINES.encode("utf-16"),
        '[\n {"src": 1, "dst": 2, "w": 0.5},\n {"dst": 3, "src": 2}\n]',
    ],
)
def test_json(tmp_path, content):
    assert read(save(tmp_path / "edges", content)).edges("w") == {(1, 2, 0.5), (2, 3, None)}


@pytest.mark.parametrize(
    ("src", "dst", "edge"),
    [
        ('"7"', '"8"', ("7", "8")),
        ("7", '"007"', ("7", "007")),
        (10**30 + 1, -1, (10**30 + 1, -1)),
        ('"2024-1-2"', '"2024-01-02"', ("2024-1-2", "2024-01-02")),
    ],
)
def test_json_ids(tmp_path, src, dst, edge):
    assert read(save(tmp_path / "e.jsonl", f'{{"src": {src}, "dst": {dst}}}')).edges() == {edge}


def test_json_labels(tmp_path):
    nodes = save(tmp_path / "n.jsonl", '{"id": 1, "label": ["A", "B"]}\n{"id": 2, "label": "C"}\n{"id": 3}\n')
    graph = read(save(tmp_path / "e.jsonl", JSON_LINES), nodes)
    assert graph.nodes() == {(1, "A"), (1, "B"), (2, "C"), (3, None)}


def test_arrow_files(tmp_path):
    table = pyarrow.table({"src": ["007"], "dst": ["7"]})
    pyarrow.feather.write_feather(table, tmp_path / "e.feather")
    with pyarrow.ipc.new_stream(str(tmp_path / "e.arrows"), table.schema) as stream:
        stream.write(table)
    assert read(tmp_path / "e.feather").edges() == read(tmp_path / "e.arrows").edges() == {("007", "7")}


def _workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_xlsx(tmp_path):
    path = _workbook(
        tmp_path / "g.xlsx",
        Notes=[["See the other sheets"]],
        Links=[
            ["Our links"],
            [],
            [None, "Id", "From", "To", "Since"],
            [None, 1, 1.0, "007", datetime.date(2024, 1, 2)],
        ],
        People=[["id", "label"], [1, "A"], ["007", 5]],
    )
    graph = read(path, path)
    assert graph.edges("Since") == {("1", "007", DAY)}
    assert graph.nodes() == {("1", "A"), ("007", "5")}


def test_xlsx_ids_are_what_the_sheet_shows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([7, 7])
    book.active["A1"].number_format = "000"
    book.save(tmp_path / "e.xlsx")
    assert read(tmp_path / "e.xlsx").edges() == {("007", "7")}
    with pytest.warns(SimsqlWarning, match="may have rounded"):
        read(_workbook(tmp_path / "long.xlsx", edges=[["src", "dst"], [1.23456789012345e17, 1]]))


def test_xlsx_sheet_is_chosen_by_name_if_need_be(tmp_path):
    old, new = [["src", "dst"], [1, 2]], [["src", "dst"], [3, 4]]
    with pytest.raises(SimsqlError, match=r"which sheet .*'Old', 'New'\. Name that sheet 'edges'"):
        read(_workbook(tmp_path / "a.xlsx", Old=old, New=new))
    assert read(_workbook(tmp_path / "b.xlsx", Old=old, Edges=new)).edges() == {(3, 4)}


def test_neo4j_headers(tmp_path):
    nodes = "personId:ID,zip:string,age:int,tags:string[],x:IGNORE,:LABEL\n"
    nodes += "1,10115,030,a;b,x,Person;Actor\n2,,,,,\n"
    edges = ":START_ID,type,:END_ID,:TYPE\n1,lead,2,ACTED_IN\n"
    graph = read(save(tmp_path / "e.csv", edges), save(tmp_path / "n.csv", nodes))
    assert graph.edges("simsql_label", "type") == {(1, 2, "ACTED_IN", "lead")}
    assert graph.tables.node_columns == ("personId", "zip", "age", "tags", "label")
    person = ("10115", 30, ("a", "b"))
    assert graph.nodes("zip", "age", "tags") == {
        (1, "Person", *person),
        (1, "Actor", *person),
        (2, *[None] * 4),
    }


def test_neo4j_id_spaces_and_header_files(tmp_path):
    nodes = [
        save(tmp_path / "people_header.csv", "id:ID(Person),:LABEL\n"),
        save(tmp_path / "people.csv", "1,Person\n"),
        save(tmp_path / "films.csv", "id:ID(Film),:LABEL\n1,Film\n"),
    ]
    graph = read(save(tmp_path / "e.csv", ":START_ID(Person),:END_ID(Film)\n1,1\n"), nodes)
    assert graph.edges() == {("Person:1", "Film:1")}
    assert graph.nodes("id") == {("Person:1", "Person", 1), ("Film:1", "Film", 1)}
    with pytest.raises(SimsqlError, match="id space"):
        read(save(tmp_path / "bare.csv", ":START_ID,:END_ID\n1,1\n"), nodes)


def test_neo4j_export_in_one_file(tmp_path):
    path = save(tmp_path / "all.csv", "_id,_labels,_start,_end,_type\n1,:A:B,,,\n,,1,1,R\n")
    with pytest.warns(SimsqlWarning, match="skipped 1 row"):
        graph = read(path, path)
    assert (graph.nodes(), graph.labelled_edges()) == ({(1, "A"), (1, "B")}, {(1, 1, "R")})


def test_gephi_type_is_a_direction(tmp_path):
    path = save(
        tmp_path / "e.csv", "Source,Target,Type,Id,Weight\n1,2,Directed,0,1.0\n2,3,Undirected,1,1.0\n"
    )
    assert read(path).labelled_edges() == {(1, 2, None), (2, 3, None), (3, 2, None)}
    path = save(tmp_path / "f.csv", "Source,Target,Type,Label\n1,2,Undirected,r\n")
    assert read(path).labelled_edges() == {(1, 2, "r"), (2, 1, "r")}


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_graphml(tmp_path, encoding):
    graph = read(save(tmp_path / "g.xml", GRAPHML.format(encoding=encoding).encode(encoding)))
    assert graph.edges("weight") == {("é", "b", 2.0), ("b", "c", None), ("c", "b", None)}
    assert graph.nodes("zip") == {("é", "Person", "10115"), ("b", "R&D", None), ("c", "Person", None)}
    assert graph.tables.edge_columns == ("source", "target", "weight")


def test_graphml_from_networkx(tmp_path):
    club = networkx.karate_club_graph()
    networkx.write_graphml(club, tmp_path / "club.graphml")
    graph = read(tmp_path / "club.graphml", label="club")
    assert graph.edges() == set(club.to_directed().edges)
    assert graph.nodes() == set(club.nodes(data="club"))


@pytest.mark.parametrize("header", ["t 3 2\n", "# a path\nt # 0\n", ""])
def test_tve(tmp_path, header):
    path = save(tmp_path / "g.graph", f"{header}v 0 5 1\nv 1 6 2\r\nv 2 5 1\n\ne 0 1\ne 1 2 9\n")
    graph = read(path)
    assert graph.nodes() == read(path, path).nodes() == {(0, "5"), (1, "6"), (2, "5")}
    assert graph.labelled_edges() == {(0, 1, None), (1, 0, None), (1, 2, "9"), (2, 1, "9")}


def test_tve_that_ends_early(tmp_path):
    with pytest.warns(SimsqlWarning, match="announces 2 nodes and 5 edges"):
        read(save(tmp_path / "g.graph", "t 2 5\nv 0 1\nv 1 1\ne 0 1\n"))


def test_hprd(shared):
    graph = read(shared / "data" / "hprd" / "HPRD.graph")
    assert (len(graph.nodes()), len(graph.edges())) == (9_460, 2 * 34_998)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("e.jsonl", '{"src": 1, "dst": 2}\n{"src": 1,\n', "as JSON"),
        ("e.json", "[1, 2]", "one object for each row"),
        ("e.arrow", b"ARROW1\0\0\0\0", "damaged Arrow"),
        ("e.xlsx", b"PK\x03\x04", "as an xlsx workbook"),
        ("g.graphml", "<graphml><graph>", "not well-formed"),
        ("g.xml", "<?xml version='1.0'?><svg/>", "not GraphML"),
        ("g.graphml", "<graphml><graph/><graph/></graphml>", "more than one graph"),
        ("g.graphml", "<graphml><graph><hyperedge/></graph></graphml>", "hyperedges"),
        ("g.graphml", '<!DOCTYPE graphml [<!ENTITY a "b">]><graphml/>', "entities"),
        ("g.graph", "t 1 0\nv 0 1\nt 1 0\n", "more than one graph"),
        ("g.graph", "t 1 1\nv 0 1\ne 0\n", "line 3 .* 'e id id"),
    ],
)
def test_refusals(tmp_path, name, content, message):
    with pytest.raises(SimsqlError, match=message):
        read(save(tmp_path / name, content))
