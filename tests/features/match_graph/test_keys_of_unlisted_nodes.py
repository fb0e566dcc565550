"""With a table per type, a node known only from edges shows its key in every output, as it does in RETURN."""

from pathlib import Path

import networkx
import pyarrow as pa
import pytest

import simsql

from helpers import listed, rows_of

MAPPING = {
    "nodes": {"P": {"table": "people.csv", "id": "number"}},
    "edges": {"knows": {"table": "knows.csv", "from": "P", "to": "P"}},
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Person 9 has no row."""
    monkeypatch.chdir(tmp_path)
    Path("people.csv").write_text("number,v\n1,Ada\n2,Bo\n")
    Path("knows.csv").write_text("src,dst\n1,2\n2,9\n")


@pytest.fixture(params=["files", "snapshot"])
def graph(request):
    graph = simsql.Graph.from_mapping(MAPPING)
    if request.param == "files":
        return graph
    graph.snapshot("g.duckdb")
    return simsql.Graph.from_snapshot("g.duckdb")


def test_every_output(graph):
    result = graph.match("(a {number: 2})-->(b)")
    assert list(graph.match("(a {number: 2})-->(b) RETURN b.number")) == [(9,)]
    assert listed(result.nodes()) == [("a", "P:2", 2, "Bo"), ("b", "P:9", 9, None)]
    assert dict(result.to_networkx().nodes(data="number")) == {"P:2": 2, "P:9": 9}
    result.write("m.graphml")
    assert dict(networkx.read_graphml("m.graphml").nodes(data="number")) == {"P:2": 2, "P:9": 9}
    assert "number: 9" in result.draw(properties="number")._repr_html_()
    assert "it has number = 9" in str(graph.why("(a)-->(b WHERE b.number < 5)", "b", "P:9"))


@pytest.mark.parametrize("key", ["number", "code"])
def test_a_type_whose_file_has_only_a_header(key):
    Path("firms.csv").write_text(f"{key},seat\n")
    nodes = MAPPING["nodes"] | {"F": {"table": "firms.csv", "id": key}}
    graph = simsql.Graph.from_mapping(
        {"nodes": nodes, "edges": {"owns": {"table": "knows.csv", "from": "P", "to": "F"}}}
    )
    assert list(graph.match(f"(a {{number: 2}})-->(b) RETURN b.{key}")) == [(9,)]
    assert graph.match("(a)-->(b)").nodes("b")[key].to_pylist() == [2, 9]


def test_a_composite_key_beside_a_node_with_several_rows():
    rooms = pa.table({"house": ["A,1", "A,1"], "room": [1, 1]})
    doors = pa.table({"h1": ["A,1"], "r1": [1], "h2": ["B,2"], "r2": [7]})
    ends = {"from": "R", "to": "R", "src": ["h1", "r1"], "dst": ["h2", "r2"]}
    mapping = {
        "nodes": {"R": {"table": rooms, "id": ["house", "room"]}},
        "edges": {"d": {"table": doors, **ends}},
    }
    found = simsql.Graph.from_mapping(mapping).match("(a)-->(b)").nodes()
    assert listed(found.select(["house", "room"])) == [("A,1", 1), ("B,2", 7)]


@pytest.mark.parametrize(
    "pattern",
    [
        "(a)-->(b {number: 9})",
        "(a)-->(b WHERE b.number IS NULL)",
        "(a)-->(b) WHERE a.number < b.number",
        "(a) WHERE (a)-->({number: 9})",
    ],
)
def test_a_watch_that_would_miss_the_key_is_refused(pattern):
    with pytest.raises(simsql.SimsqlError, match="P:9, known only from edges, has no number"):
        simsql.Graph.from_mapping(MAPPING).watch(pattern)


@pytest.mark.parametrize(
    "pattern",
    ["(a {number: 2})-->(b)", "(a:P)-->(b:P) WHERE a.number < b.number", "(a)-->(b) WHERE b = 'P:9'"],
)
def test_any_other_watch_gives_the_answer_of_match(pattern):
    matched = rows_of(simsql.Graph.from_mapping(MAPPING).match(pattern))
    assert rows_of(simsql.Graph.from_mapping(MAPPING).watch(pattern).result()) == matched != set()


def test_a_graph_keeps_the_key_once_it_reads_its_watchs_copy():
    graph = simsql.Graph.from_mapping(MAPPING)
    graph.watch("(a)-->(b)").update(insert_edges=[("P:9", "P:7")])
    assert sorted(graph.match("(a)-->(b) RETURN a.number, b.number")) == [(1, 2), (2, 9), (9, 7)]
    assert rows_of(graph.match("(a)-->(b {number: 7})")) == {("a", "P:9"), ("b", "P:7")}
    with pytest.raises(simsql.SimsqlError, match="P:9, known only from edges, has no number"):
        graph.watch("(a)-->(b {number: 9})")


def test_a_watch_on_the_columns_of_the_copy_is_refreshed():
    graph = simsql.Graph.from_mapping(MAPPING)
    graph.watch("(a)")
    watch = graph.watch("(a {label: 'P', number: 1})-->(b {id: 'P:8'})")
    Path("knows.csv").write_text("src,dst\n1,8\n")
    assert listed(watch.refresh().added) == [("a", "P:1"), ("b", "P:8")]


def test_a_refresh_that_brings_such_a_node_is_refused_until_it_has_a_row():
    watch = simsql.Graph.from_mapping(MAPPING).watch("(a)-->(b {number: 8})", name="eight")
    Path("knows.csv").write_text("src,dst\n1,8\n")
    with pytest.raises(simsql.SimsqlError, match=r"'eight' cannot take in the files: .* P:8, known only"):
        watch.refresh()
    Path("people.csv").write_text("number,v\n1,Ada\n8,Hal\n")
    assert listed(watch.refresh().added) == [("a", "P:1"), ("b", "P:8")]
