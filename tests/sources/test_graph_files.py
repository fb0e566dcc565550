"""The formats of graph tools, as those tools write them."""

import datetime

import networkx
import pytest

from simsql import Graph, Pattern, SimsqlError, SimsqlWarning
from simsql._sources.graph_files import elements

from source_helpers import read, read_nx, save

pytestmark = pytest.mark.filterwarnings("error::simsql.SimsqlWarning")


def graphml(keys, body):
    return f'<graphml xmlns:y="urn:y">{keys}<graph>{body}</graph></graphml>'


def key(name, domain="node", kind="string"):
    return f'<key id="{name}" for="{domain}" attr.name="{name}" attr.type="{kind}"/>'


def named_nodes(attribute, first="P", second="Q"):
    nodes = (
        f'<node id="n{n}"><data key="{attribute}">{name}</data></node>'
        for n, name in enumerate([first, second])
    )
    return graphml(key(attribute), "".join(nodes) + '<edge source="n0" target="n1"/>')


@pytest.mark.parametrize("suffix", ["graphml", "gml", "gexf"])
def test_values_of_mixed_types_from_networkx(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(elements, "_BATCH_ROWS", 2)
    graph = networkx.MultiDiGraph()
    graph.add_node("é & co", type="A", zip="01234")
    graph.add_edges_from([("é & co", "q", {"weight": 1}), ("q", "r", {"weight": 2.5, "label": "pays"})])
    graph.add_edge("q", "r", weight=1e-7)
    getattr(networkx, f"write_{suffix}")(graph, tmp_path / "g")
    found = read(tmp_path / "g")
    assert found.edges("weight", "simsql_label") == {
        ("é & co", "q", 1, None),
        ("q", "r", 2.5, "pays"),
        ("q", "r", 1e-7, None),
    }
    assert found.nodes("zip") == {("é & co", "A", "01234"), ("q", None, None), ("r", None, None)}


@pytest.mark.parametrize("attribute", ["name", "id"])
def test_an_attribute_as_the_id(tmp_path, attribute):
    path = save(tmp_path / "g.graphml", named_nodes(attribute))
    assert read(path, id=attribute).edges() == {("P", "Q")}
    assert read(path).nodes(attribute) == {("n0", None, "P"), ("n1", None, "Q")}
    with pytest.raises(SimsqlError, match="give the file as the edges"):
        read(path, path, id=attribute)
    with pytest.raises(SimsqlError, match=f"'n0' and 'n1' the same '{attribute}'"):
        read(save(path, named_nodes(attribute, "P", "P")), id=attribute)


def test_graphml_with_keys_last_or_missing(tmp_path):
    text = named_nodes("label").replace(key("label"), "")
    for content in (text, text.replace("</graphml>", key("label") + "</graphml>")):
        assert read(save(tmp_path / "g.graphml", content)).nodes() == {("n0", "P"), ("n1", "Q")}


def test_graphml_from_yed(tmp_path):
    keys = '<key id="d0" for="node" yfiles.type="nodegraphics"/><key id="d1" for="edge" yfiles.type="edgegraphics"/>'
    body = """<node id="n0"><data key="d0"><y:ShapeNode><y:NodeLabel>Bank<y:LabelModel/></y:NodeLabel></y:ShapeNode>
    </data></node><edge source="n0" target="n0"><data key="d1"><y:EdgeLabel>pays</y:EdgeLabel></data></edge>"""
    graph = read(save(tmp_path / "g.graphml", graphml(keys, body)))
    assert (graph.nodes(), graph.labelled_edges()) == ({("n0", "Bank")}, {("n0", "n0", "pays")})


def test_gml_from_igraph(tmp_path):
    text = """Creator "igraph" Version 1 graph [ # two nodes
      node [ id 0 label "A" note "two\n]lines" graphics [ x 1.5 ] ] node [ id 1 label "B" tags "x;y" tags "z" ]
      edge [ source 0 target 1 weight 1e-05 ] directed 1 ]"""
    graph = read(save(tmp_path / "g.txt", text))
    assert graph.edges("weight") == {(0, 1, 1e-5)}
    assert graph.nodes("note", "graphics_x", "tags") == {
        (0, "A", "two\n]lines", 1.5, None),
        (1, "B", None, None, ("x;y", "z")),
    }


def test_gexf_from_gephi(tmp_path):
    text = """<gexf xmlns="http://gexf.net/1.3"><graph>
      <attributes class="node"><attribute id="0" title="tags" type="liststring"/>
        <attribute id="1" title="age" type="integer"><default>7</default></attribute></attributes>
      <nodes><node id="p" label="A"><attvalues><attvalue for="0" value="[x, 'y, z']"/></attvalues></node></nodes>
      <edges><edge source="p" target="q"/><edge source="q" target="r" type="directed" kind="k" weight="2"/></edges>
    </graph></gexf>"""
    graph = read(save(tmp_path / "g.xml", text))
    assert graph.nodes("tags", "age") == {("p", "A", ("x", "y, z"), 7)}
    assert graph.edges("simsql_label", "weight") == {
        ("p", "q", None, 1),
        ("q", "p", None, 1),
        ("q", "r", "k", 2),
    }


def test_pajek(tmp_path):
    text = """% by hand\r\n*Network four\r\n*Vertices 4\r\n1 "p q" 0.1 0.2 box label A\r\n2 r ic Red\r\n
      *Arcs :1 "pays"\r\n1 2 2.5\r\n*Edges\r\n2 3 1 l "knows well"\r\n*Arcslist\r\n3 1 2\r\n"""
    graph = read(save(tmp_path / "g.net", text))
    assert graph.nodes() == {("p q", "A"), ("r", None), ("3", None), ("4", None)}
    assert graph.edges("simsql_label", "weight") == {
        ("p q", "r", "pays", 2.5),
        ("r", "3", "knows well", 1),
        ("3", "r", "knows well", 1),
        ("3", "p q", None, 1),
        ("3", "r", None, 1),
    }
    namesakes = save(tmp_path / "h.net", "*Vertices 2\n1 p\n2 p\n*Matrix\n0 3\n0 0\n")
    assert read(namesakes).edges("weight") == {(1, 2, 3)}


@pytest.mark.parametrize(
    ("text", "name"), [("p binds q r\np binds q\ns\n", "p"), ("p 1\tbinds\tq\tr\ns\n", "p 1")]
)
def test_sif(tmp_path, text, name):
    graph = read(save(tmp_path / "g.sif", text))
    assert graph.labelled_edges() == {(name, "q", "binds"), (name, "r", "binds")}
    assert graph.nodes() == {("s", None)}


def test_matrix_market(tmp_path):
    def matrix(kind, rest):
        return read(save(tmp_path / "g.mtx", f"%%MatrixMarket matrix coordinate {kind}\n%------\n{rest}"))

    graph = matrix("pattern general", "3 3 1\n1 2\n")
    assert (graph.edges(), graph.nodes()) == ({(1, 2)}, {(1, None), (2, None), (3, None)})
    assert matrix("real skew-symmetric", "2 2 1\n2 1 .5\n").edges("weight") == {(2, 1, 0.5), (1, 2, -0.5)}
    assert matrix("integer general", "1 2 1\n1 1 4\n").edges() == {("row:1", "column:1")}
    with pytest.warns(SimsqlWarning, match="announces 2 entries, but has 1"):
        matrix("pattern general", "3 3 2\n1 2\n")


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_edge_lists_from_networkx(tmp_path, delimiter):
    graph = networkx.DiGraph([(1, 2, {"weight": 2.5, "type": "a, b"}), (2, 3, {})])
    networkx.write_edgelist(graph, tmp_path / "e.txt", delimiter=delimiter)
    assert read(tmp_path / "e.txt").edges("simsql_label", "weight") == {
        (1, 2, "a, b", 2.5),
        (2, 3, None, None),
    }
    networkx.write_edgelist(networkx.DiGraph([((0, 0), (0, 1))]), tmp_path / "e.txt", delimiter=delimiter)
    assert read(tmp_path / "e.txt").edges() == {("(0, 0)", "(0, 1)")}


def test_spaces_and_a_comma_in_quotes(tmp_path):
    path = save(tmp_path / "e.csv", 'Source Target Span\n1 2 "[1, 2]"\n1 2 "[3, 4]"\n')
    assert read(path).edges("Span") == {(1, 2, "[1, 2]"), (1, 2, "[3, 4]")}


def test_neo4j_header_files_go_by_name(tmp_path):
    save(tmp_path / "works_header.csv", ":START_ID,desk,:END_ID,:TYPE\n")
    save(tmp_path / "works.csv", "p1,north,c1,WORKS_AT\n")
    save(tmp_path / "owns_header.csv", ":END_ID,:START_ID,share:float,:TYPE\n")
    save(tmp_path / "owns-part1.csv", "c1,p2,0.5,OWNS\n")
    assert read(tmp_path).labelled_edges() == {("p1", "c1", "WORKS_AT"), ("p2", "c1", "OWNS")}
    save(tmp_path / "more.csv", "a,b,c,d\n")
    with pytest.raises(SimsqlError, match=r"which header file goes with .*more\.csv"):
        read(tmp_path)


def utc(*fields):
    return datetime.datetime(*fields, tzinfo=datetime.UTC)


@pytest.mark.parametrize(
    ("field", "cell", "value"),
    [
        ("id:int", "10", 10),
        ("x:boolean", "yes", False),
        ("x:Bool", "TRUE", True),
        ("x:double", "NaN", None),
        ("x:long[]", "1;2", (1, 2)),
        ("x:int[]", "1;x", ("1", "x")),
        ("x:String(set)[]", "a\\;b;c", ("a;b", "c")),
        ("x:date[]", "2020-01-01;2020-01-02", (datetime.date(2020, 1, 1), datetime.date(2020, 1, 2))),
        ("x:date", "20200101", "20200101"),
        ("x:Date(single)", "2020-01-01T10:00:00Z", utc(2020, 1, 1, 10)),
        ("x:localdatetime", "2020-01-01T10:30", datetime.datetime(2020, 1, 1, 10, 30)),
        ("x:datetime", "2020-01-01T10:30[Europe/Berlin]", utc(2020, 1, 1, 9, 30)),
        ("x:datetime{timezone:Asia/Tokyo}", "2020-01-01T10:30", utc(2020, 1, 1, 1, 30)),
        ("x:datetime{timezone:Asia/Tokyo}", "2020-01-01T10:30+01:00[Europe/Berlin]", utc(2020, 1, 1, 9, 30)),
        ('"x:vector{coordinateType:float,dimensions:2}"', "0.5;2", (0.5, 2)),
        ("x:point{crs:WGS-84}", '"{x:1, y:2}"', "{x:1, y:2}"),
    ],
)
def test_declared_types(tmp_path, field, cell, value):
    nodes = save(tmp_path / "n.csv", f":ID{{label:A}},{field}\n1,{cell}\n")
    graph = read(save(tmp_path / "e.csv", ":START_ID,:END_ID:int\n1,1\n"), nodes)
    assert graph.nodes(field.strip('"').partition(":")[0]) == {(1, "A", value)}


def test_gremlin(tmp_path):
    edges = save(tmp_path / "e.csv", "~id,~from,~to,~label,label:String\ne1,p,q,knows,old\n")
    graph = read(edges, save(tmp_path / "n.csv", "~id,~label,id,age:Int\np,person;boss,7,3\n"))
    assert graph.edges("simsql_label", "label", "id") == {("p", "q", "knows", "old", "e1")}
    assert graph.nodes("id", "age") == {("p", "person", 7, 3), ("p", "boss", 7, 3)}


def test_ldbc(tmp_path):
    knows = save(tmp_path / "person_knows_person_0_0.csv", "Person.id|Person.id|creationDate\n1|2|1000\n")
    likes = save(tmp_path / "person_likes_post_0_0.csv", "creationDate|Person.id|Post.id\n1000|1|1\n")
    assert read(knows).labelled_edges() == {(1, 2, "knows")}
    graph = read(
        [knows, likes], [save(tmp_path / f"{name}_0_0.csv", "id|x\n1|a\n") for name in ("person", "post")]
    )
    assert graph.labelled_edges() == {("Person:1", "Person:2", "knows"), ("Person:1", "Post:1", "likes")}
    assert graph.nodes() == {("Person:1", "Person"), ("Post:1", "Post")}


def test_other_names_with_a_dot_are_no_types(tmp_path):
    assert read(save(tmp_path / "e.csv", "Source.id,Target.id\n1,2\n")).edges() == {(1, 2)}
    path = save(tmp_path / "f.csv", "Person.id,Post.id\n1,2\n")
    assert read(path, src="Person.id", dst="Post.id").edges() == {(1, 2)}


def test_a_networkx_pattern_finds_its_labels_as_a_graph_does():
    graph = networkx.DiGraph([(1, 2, {"Edge Type": "r"}), (2, 3)])
    networkx.set_node_attributes(graph, {1: "A", 2: 2.0, 3: "C"}, "type")
    pattern = Pattern.from_networkx(graph.subgraph([1, 2]))
    assert pattern == Pattern.parse("(1:A)-[:r]->(2:2)")
    assert Graph.from_networkx(graph).count(pattern) == 2
    with pytest.raises(SimsqlError, match="no column 'typ'"):
        Pattern.from_networkx(graph, label="typ")


def test_a_networkx_attribute_keeps_its_name():
    graph = networkx.DiGraph([("p", "q", {"src": "survey"})])
    graph.nodes["p"]["id"] = 7
    assert read_nx(graph).edges("src") == {("p", "q", "survey")}
    assert Graph.from_networkx(graph).match("(a {id: 7})").relation.fetchall() == [("a", "p")]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.txt", "/* by igraph */\nstrict digraph {\n0 -> 1\n}", "DOT"),
        ("g.txt", "#script.py\n# GMT Thu Dec 24 14:00:00 2020\n# \n1 2 3\n2 3\n", "adjacency list"),
        ("g.csv", "0,1,1\n0,0,1\n1,0,0\n", "adjacency matrix"),
        ("g.csv", ",p,q\np,0,2.5\nq,1,0\n", "adjacency matrix"),
        ("g.graph", "3 2\n2\n1 3\n2\n", "METIS"),
        ("g.lgl", "# p\nq 2\n", "LGL"),
        ("g.txt", "LEDA.GRAPH\nstring\n", "LEDA"),
        ("g.txt", "nodedef>name VARCHAR\na\n", "GDF"),
        ("g.txt", "DL n=2\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
        ("g.txt", "<urn:a> <urn:knows> <urn:b> .\n", "RDF"),
        ("g.txt", "CREATE (a:Person)-[:KNOWS]->(b)\n", "Cypher"),
        ("g.json", '{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 1}]}', "whole graph in JSON"),
        ("g.bin", b"Obj\x01\x04", "Avro"),
        ("g.mtx", "%%MatrixMarket matrix array real general\n2 2\n1\n0\n0\n1\n", "coordinate format"),
        ("g.mtx", "3 3 2\n1 2\n2 3\n", "coordinate format"),
        ("g.gml", "graph [ node [ id 0 ]", "ends before"),
        ("g.gml", 'graph [ node [ id 0 label "p" ] edge [ source 0 target 1 ] ]', "no such node"),
        ("g.net", "*Vertices 2\n*Arcs\n1 3\n", "line 3"),
        ("g.paj", "*Vertices 1\n*Partition x\n", "partition section"),
        ("g.sif", "p q\n", "line 1"),
        ("g.txt", "1 2 {'when': now()}\n", "line 1"),
        ("g.csv", ":START_ID,:START_ID,:END_ID\na,1,b\n", "id made of several columns"),
    ],
)
def test_refusals(tmp_path, name, content, message):
    with pytest.raises(SimsqlError, match=message):
        read(save(tmp_path / name, content))
