"""Neo4j's global id space beside its named ones."""

import duckdb
import pytest

import simsql
from simsql import Graph, SimsqlError, SimsqlWarning

from source_helpers import read, save

pytestmark = pytest.mark.filterwarnings("error::simsql.SimsqlWarning")


@pytest.fixture
def nodes(tmp_path):
    return [
        save(tmp_path / "people.csv", ":ID(Person),name\n1,Ada\n2,Bo\n"),
        save(tmp_path / "towns.csv", ":ID,name\n1,Oslo\n"),
    ]


def test_one_id_in_both_is_two_nodes(tmp_path, nodes):
    edges = save(tmp_path / "e.csv", ":START_ID(Person),:END_ID\n1,1\n2,1\n")
    assert read(edges).edges() == {("Person:1", "1"), ("Person:2", "1")}
    graph, question = Graph(edges, nodes), "MATCH (a)-->(b) RETURN a.name, b.name ORDER BY a"
    graph.snapshot(tmp_path / "g.duckdb")
    for rows in (
        graph.match(question).relation,
        Graph.from_snapshot(tmp_path / "g.duckdb").match(question).relation,
        duckdb.sql(simsql.compile(question, edges=edges, nodes=nodes)),
    ):
        assert rows.fetchall() == [("Ada", "Oslo"), ("Bo", "Oslo")]
    assert graph.count("(a)-[*]->(a)") == 0


def test_nodes_of_the_global_space_without_edges(tmp_path, nodes):
    graph = read(save(tmp_path / "e.csv", ":START_ID(Person),:END_ID(Person)\n1,2\n"), nodes)
    assert graph.nodes("name") == {("Person:1", None, "Ada"), ("Person:2", None, "Bo"), ("1", None, "Oslo")}


def test_headers_that_disagree(tmp_path, nodes):
    with pytest.raises(SimsqlError, match="no file has nodes in the global one"):
        read(save(tmp_path / "e.csv", ":START_ID(Person),:END_ID\n1,1\n"), nodes[0])
    with pytest.warns(SimsqlWarning, match="read as one"):
        assert read(save(tmp_path / "e.csv", ":START_ID,:END_ID\n1,2\n"), nodes[0]).edges() == {(1, 2)}
    with pytest.raises(SimsqlError, match="holds the id 'Person:1'"):
        read(save(tmp_path / "e.csv", ":START_ID(Person),:END_ID\n1,Person:1\n"))
