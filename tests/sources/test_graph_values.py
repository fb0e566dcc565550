"""Values and directions in graph files, beside those that the random round trips draw."""

import datetime

import duckdb
import networkx
import pyarrow
import pytest

from simsql import Graph, SimsqlError
from simsql._cli import main

from source_helpers import read, save

pytestmark = pytest.mark.filterwarnings("error::simsql.SimsqlWarning")


def rows(path, question):
    return Graph(path).match(question).relation.fetchall()


def gexf(path, attributes, node="", edge=""):
    nodes = f'<nodes><node id="p">{node}</node><node id="q"/></nodes>'
    edges = f'<edges><edge source="p" target="q">{edge}</edge><edge source="q" target="p"/></edges>'
    return save(path, f'<gexf><graph defaultedgetype="directed">{attributes}{nodes}{edges}</graph></gexf>')


def declared(domain, title, kind):
    return f'<attributes class="{domain}"><attribute id="0" title="{title}" type="{kind}"/></attributes>'


def value(text):
    return f'<attvalues><attvalue for="0" value="{text}"/></attvalues>'


def test_a_gexf_weight_among_the_attributes(tmp_path):
    path = gexf(tmp_path / "g", declared("edge", "weight", "double"), edge=value(7))
    assert read(path).edges("weight") == {("p", "q", 7.0), ("q", "p", 1.0)}


@pytest.mark.parametrize(
    ("kind", "text", "items"),
    [
        ("liststring", "[]", []),
        ("liststring", "", []),
        ("liststring", "[a;b, 'c, d', NULL, 7]", ["a;b", "c, d", "NULL", "7"]),
        ("listlong", "3|4", [3, 4]),
        ("listinteger", "[1, 2.5]", [1.0, 2.5]),
        ("listboolean", "[true, false]", [True, False]),
    ],
)
def test_gexf_lists(tmp_path, kind, text, items):
    path = gexf(tmp_path / "g", declared("node", "items", kind), node=value(text))
    assert rows(path, "MATCH (a) RETURN a.items, size(a.items) ORDER BY a")[0] == (items, len(items))


def test_gexf_drawing_and_parents(tmp_path):
    graph = networkx.DiGraph([("p", "q")])
    graph.nodes["p"].update(viz={"size": 2.5, "position": {"x": 1.5, "y": 0.0, "z": 0.0}}, parents=["q"])
    networkx.write_gexf(graph, path := tmp_path / "g")
    assert rows(path, "MATCH (a)-->() RETURN a.viz_size, a.viz_position_x, a.parents") == [(2.5, 1.5, ["q"])]


@pytest.mark.parametrize(
    ("kind", "word"),
    [("gexf", "knows"), ("graphml", "undirected"), ("gml", "mutual"), ("pajek", "Undirected")],
)
def test_an_attribute_called_type_is_no_direction(tmp_path, kind, word):
    getattr(networkx, f"write_{kind}")(networkx.DiGraph([("p", "q", {"type": word})]), tmp_path / "g")
    assert read(tmp_path / "g").labelled_edges() == {("p", "q", word)}


def test_gml_lists_in_conditions(tmp_path):
    graph = networkx.DiGraph([("p", "q")])
    graph.nodes["p"].update(years=[1999, 2001], tags=[], place={"rooms": (4,)})
    graph.nodes["q"].update(years=[2003], tags=["old", "new"])
    networkx.write_gml(graph, path := tmp_path / "g")
    question = "MATCH (a) RETURN size(a.years), a.years[1], size(a.tags), a.place_rooms ORDER BY a"
    assert rows(path, question) == [(2, 1999, 0, [4]), (1, 2003, 2, None)]


def test_pajek_text_whose_end_cannot_be_told(tmp_path):
    networkx.write_pajek(networkx.DiGraph([("p", "q", {"part": '5" nails'})]), path := tmp_path / "g")
    with pytest.raises(SimsqlError, match="line 5"):
        read(path)


@pytest.mark.parametrize("end", ["\r\n", "\r", " \t\n"])
def test_pajek_from_networkx_saved_again(tmp_path, end):
    text = "*vertices 1\n1 p 0.0 0.0 ellipse code 7\n*arcs\n1 1 1.0\n".replace("\n", end)
    assert read(save(tmp_path / "g", text)).nodes("code") == {("p", None, "7")}
    with pytest.raises(SimsqlError, match="line 2"):
        read(save(tmp_path / "g", text.replace("code 7", "code 7 8")))


def graphml(path, key, text):
    return save(
        path,
        f'<graphml xmlns:s="urn:simsql:graphml:1"><key id="x" for="edge" attr.name="x" {key}/>'
        f'<graph><edge source="p" target="q"><data key="x">{text}</data></edge></graph></graphml>',
    )


@pytest.mark.parametrize(
    ("key", "text", "expected"),
    [
        ('attr.type="string" attr.list="long"', "[1, 2]", [1, 2]),
        ('attr.type="string" attr.list="string"', '["a, b"]', ["a, b"]),
        ('attr.type="string"', "\n    laid out\n  ", "laid out"),
        ('attr.type="int"', " 7 ", 7),
        ('s:type="DATE"', "2024-02-29", datetime.date(2024, 2, 29)),
        ('s:type="DATE"', "soon", "soon"),
        ('s:type="INTEGER"', "2.5", "2.5"),
        ('s:type="INTEGER) + (1"', "7", "7"),
        ('s:type="INET"', "7", "7"),
        ('s:type="INTEGER[9999][9999]"', "7", "7"),
        (f's:type="INTEGER{"[]" * 100}"', "[]", "[]"),
    ],
)
def test_graphml_types(tmp_path, key, text, expected):
    assert rows(graphml(tmp_path / "g", key, text), "MATCH ()-[e]->() RETURN e.x") == [(expected,)]


@pytest.mark.parametrize("labels", [["A", "B"], ["ex:A", " B"]])
def test_our_graphml_keeps_several_labels_and_rare_types(tmp_path, labels):
    connection = duckdb.connect()
    connection.execute("CREATE TABLE nodes AS SELECT 1 AS id, ? AS label UNION ALL SELECT 2, []", [labels])
    connection.execute(
        "CREATE TABLE edges AS SELECT 1 AS src, 2 AS dst, [0.5, 2]::FLOAT[2] AS vector, 'a\\x00'::BLOB AS bytes, "
        "INTERVAL 3 DAY AS wait, MAP {'k': 1} AS counts, TIME '10:30' AS opens"
    )
    graph, path = Graph("edges", "nodes", connection=connection), tmp_path / "g.graphml"
    graph.match("(a)-->(b)").write(path)
    question = "MATCH (a)-[e]->(b) RETURN a, e.vector, e.bytes, e.wait, e.counts, e.opens"
    assert rows(path, question) == graph.match(question).relation.fetchall()
    assert read(path).nodes() == {*((1, label) for label in labels), (2, None)}
    assert networkx.read_graphml(path).edges["1", "2"]["wait"] == "3 days"
    graph.match("(a)-->(a)").write(path)
    assert rows(path, question) == []


def test_json_keeps_long_integers_and_compares_times(tmp_path):
    row = '{"src": 1, "dst": 2, "whole": -100000000000000000001, "real": 1e22, "at": "2024-01-31 09:30:00"}'
    path = save(tmp_path / "e.jsonl", row)
    question = "MATCH ()-[e]->() WHERE e.at > TIMESTAMP '2024-01-31 09:00:00' RETURN e.whole, e.real"
    [(whole, real)] = rows(path, question)
    assert (whole, repr(real)) == (-(10**20) - 1, "1e+22")


@pytest.mark.parametrize("suffix", ["csv", "tsv"])
def test_our_rows_do_not_pass_for_comments(tmp_path, capsys, suffix):
    ids = ["%", "% share", "%%", '%a,"b"', "#", "# one", "p"]
    note = 'a "quote"\n% and a line'
    graph = Graph(pyarrow.table({"src": ids, "dst": ["q"] * 7, "note": [note] * 7}))
    question, path = "MATCH (a)-[e]->(b) RETURN a AS src, b AS dst, e.note AS note", tmp_path / f"e.{suffix}"
    graph.match(question).write(path)
    assert main(["match", question, "--edges", str(path), "--format", "csv"]) == 0
    printed = save(tmp_path / "printed.csv", capsys.readouterr().out)
    assert read(path).edges("note") == read(printed).edges("note") == {(each, "q", note) for each in ids}
    graph.match(f"{question} LIMIT 0").write(path)
    assert read(path).edges() == set()
