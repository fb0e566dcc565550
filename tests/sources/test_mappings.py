"""Property graphs with one table per type."""

import json

import duckdb
import pyarrow
import pytest

from simsql import SimsqlError

from source_helpers import read_mapped, save

pytestmark = pytest.mark.filterwarnings("error")

TOML = """
[nodes]
Person = "people.csv"
Post = { table = "posts.csv", id = "key", label = "kind" }

[edges]
knows = { table = "knows.csv", from = "Person", to = "Person", undirected = true }
wrote = { table = "posts.csv", from = "Person", to = "Post", src = "author", dst = "key" }
likes = [
  { table = "likes.csv", from = "Person", to = "Post" },
  { table = "knows.csv", from = "Person", to = "Person" },
]
"""
PEOPLE = pyarrow.table({"id": [1, 2]})
KNOWS = {"table": pyarrow.table({"src": [1], "dst": [2]}), "from": "Person", "to": "Person"}


def test_mapping_file(tmp_path):
    folder = tmp_path / "data [1]"
    save(folder / "people.csv", "id,name,type\n1,Ann,x\n2,Bob,y\n")
    save(folder / "posts.csv", "key,author,kind,name\n1,2,Photo,7\n2,,,8\n")
    save(folder / "knows.csv", "1,2\n")
    save(folder / "likes.csv", "PostId,person_id\n2,1\n")
    graph = read_mapped(save(folder / "graph.toml", TOML))
    assert graph.nodes("name", "id") == {
        ("Person:1", "Person", "Ann", 1),
        ("Person:2", "Person", "Bob", 2),
        ("Post:1", "Post", "7", None),
        ("Post:1", "Photo", "7", None),
        ("Post:2", "Post", "8", None),
    }
    assert graph.labelled_edges() == {
        ("Person:1", "Person:2", "knows"),
        ("Person:2", "Person:1", "knows"),
        ("Person:2", "Post:1", "wrote"),
        ("Person:1", "Post:2", "likes"),
        ("Person:1", "Person:2", "likes"),
    }


def test_json_mapping_of_tables(tmp_path):
    connection = duckdb.connect().execute("CREATE TABLE p AS SELECT 1 AS id, 1 AS boss")
    edge = {"table": "p", "from": "P", "to": "P", "src": "id", "dst": "boss"}
    path = save(tmp_path / "m.json", json.dumps({"nodes": {"P": "p"}, "edges": {"under": edge}}))
    assert read_mapped(path, connection).labelled_edges() == {("P:1", "P:1", "under")}


def test_ldbc(shared):
    folder = shared / "data" / "ldbc"
    links = {
        "knows": ("person_knows_person", "Person", "Person"),
        "likes": ("person_likes_post", "Person", "Post"),
        "hasTag": ("post_hastag_tag", "Post", "Tag"),
        "hasMember": ("forum_hasmember_person", "Forum", "Person"),
    }
    graph = read_mapped(
        {
            "nodes": {
                name: folder / f"{name.lower()}.parquet" for name in ["Person", "Post", "Tag", "Forum"]
            },
            "edges": {
                label: {"table": folder / f"{name}.parquet", "from": start, "to": end}
                for label, (name, start, end) in links.items()
            },
        }
    )
    types = dict(graph.nodes())
    found = {(label, types[src], types[dst]) for src, dst, label in graph.labelled_edges()}
    assert found == {(label, start, end) for label, (_, start, end) in links.items()}


@pytest.mark.parametrize(
    ("mapping", "message"),
    [
        (7, "a mapping is a dict"),
        ("nowhere.toml", "no file nowhere.toml"),
        ({"node": {}}, "unknown key 'node'. Did you mean 'nodes'"),
        ({"nodes": {"Person": PEOPLE}}, "lacks 'edges'"),
        ({"nodes": [], "edges": {}}, "a table for each label"),
        ({"nodes": {"Person": PEOPLE}, "edges": {"knows": "k.csv"}}, "edges.knows .* lacks 'from'"),
        ({"nodes": {"Persons": PEOPLE}, "edges": {"knows": KNOWS}}, "Did you mean 'Persons'"),
        ({"nodes": {"a:b": PEOPLE}, "edges": {"knows": KNOWS}}, "no colon"),
        ({"nodes": {"Person": PEOPLE}, "edges": {"knows": {**KNOWS, "src": 1}}}, "'src' .* must be text"),
        ({"nodes": {"Person": PEOPLE}, "edges": {"knows": {**KNOWS, "src": "a"}}}, "'src' in the mapping"),
    ],
)
def test_bad_mappings(mapping, message):
    with pytest.raises(SimsqlError, match=message):
        read_mapped(mapping)


def test_mapping_file_with_bad_syntax(tmp_path):
    with pytest.raises(SimsqlError, match=r"not valid TOML.*line 2"):
        read_mapped(save(tmp_path / "m.toml", "[nodes]\nPerson people.csv\n"))
