import pyarrow.compute as pc

import simsql
from simsql._features import describe

from helpers import ROOT, graph_of, listed


def described(graph, kind, *columns):
    table = describe.description(graph._dataset)
    return listed(table.filter(pc.field("kind") == kind).select(columns))


def test_labels_count_each_node_once_and_each_edge_row():
    nodes = [(1, "A"), (1, "A"), (1, None), (2, "A"), (2, "B"), (3, None)]
    graph = graph_of(nodes, [(1, 2, "r"), (1, 2, "r"), (3, 4, None)], undirected=True)
    assert described(graph, "nodes", "name", "count") == [("A", 2), (None, 2), ("B", 1)]
    assert described(graph, "edges", "name", "src_label", "dst_label", "count") == [
        ("r", "A", "A", 2),
        ("r", "A", "B", 2),
        (None, None, None, 1),
    ]


def test_columns_say_how_they_were_read(tmp_path):
    (path := tmp_path / "paid.csv").write_text(
        "source;target;amount;sent;note\n007;8;1,50;31/12/2024;\n8;9;2,25;01/01/2025;rent\n"
    )
    rows = {
        name: rest
        for name, *rest in described(simsql.Graph(path), "edge column", "name", "count", "type", "read_as")
    }
    assert rows["source"] == [2, "VARCHAR", "src"] and rows["note"] == [1, "VARCHAR", None]
    assert "comma" in rows["amount"][2] and "%d/%m/%Y" in rows["sent"][2]


def test_a_table_per_type(cli):
    ran = cli("describe", "--mapping", ROOT / "examples/inputs/forum/graph.toml", "--format", "csv")
    lines = [line.rpartition(",")[0] for line in ran.out.splitlines()]
    assert lines[:5] == [
        "kind,name,src_label,dst_label,count,type,read_as",
        "nodes,Person,,,2,,",
        "nodes,Post,,,2,,",
        "edges,likes,Person,Post,2,,",
        "edges,wrote,Person,Post,2,,",
    ]
    assert "edge column,author,Person,Post,2,BIGINT,src" in lines


def test_labels_that_edges_give_their_ends():
    graph = simsql.Graph(ROOT / "examples/rings/payments.csv")
    assert ("Shop", 11) in described(graph, "nodes", "name", "count")
    assert ("src_label", "src_label") in described(graph, "edge column", "name", "read_as")
    assert described(graph, "node column", "name") == []
