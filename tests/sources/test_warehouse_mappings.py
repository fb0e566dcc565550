"""Composite keys, and CREATE PROPERTY GRAPH."""

import itertools

import duckdb
import pyarrow as pa
import pytest

import simsql
from simsql import SimsqlError, SimsqlWarning

from helpers import fetched, rows_of
from source_helpers import read_mapped, save, save_parquet


def keyed(nodes, edges, key=("a", "b"), src=("a", "b"), dst=("c", "d")):
    return {
        "nodes": {"N": {"table": nodes, "id": list(key)}},
        "edges": {"e": {"table": edges, "from": "N", "to": "N", "src": list(src), "dst": list(dst)}},
    }


def test_different_keys_never_give_the_same_node():
    texts = ["".join(letters) for size in range(4) for letters in itertools.product(",\\x", repeat=size)]
    a, b = map(list, zip(*itertools.product(texts, repeat=2), strict=True))
    table = pa.table({"a": a, "b": b, "c": a, "d": b})
    graph = read_mapped(keyed(table, table))
    assert len(graph.nodes()) == len(a) and graph.edges() == {(node, node) for node, _ in graph.nodes()}


def test_parts_of_keys_meet_across_types_and_formats_on_every_route(tmp_path):
    nodes = save_parquet(
        tmp_path / "n.parquet",
        "SELECT DATE '2024-01-02' AS day, 7.0::DOUBLE AS a, unnest(['1.1', '1.10', 'NA']) AS b, unnest([1, 2, 3]) AS w",
    )
    edges = save(tmp_path / "e.csv", "day,a,b,c\n2024-01-02,7,1.10,NA\n2024-01-02,,1.1,NA\n")
    mapping = keyed(nodes, edges, ["day", "a", "b"], ["day", "a", "b"], ["day", "a", "c"])
    pattern, answer = "(x:N {w: 2})-->(y:N)", {("x", "N:2024-01-02,7,1.10"), ("y", "N:2024-01-02,7,NA")}
    with pytest.warns(SimsqlWarning, match="skipped 1 row .* 'a'"):
        assert rows_of(simsql.Graph.from_mapping(mapping).match(pattern)) == answer
        assert fetched(duckdb.connect(), simsql.compile(pattern, mapping=mapping)) == answer


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"dst": ["c"]}, r"the key of N is \(a, b\) .* but \(c\)"),
        ({"key": ["a", "A"]}, "a list of different columns"),
        ({"key": []}, "a list of different columns"),
        ({"src": ["aa", "b"]}, "no column 'aa'"),
    ],
)
def test_faulty_keys(keys, words):
    table = pa.table({name: [1] for name in "abcd"})
    with pytest.raises(SimsqlError, match=words):
        read_mapped(keyed(table, table, **keys))


@pytest.fixture
def connection():
    return duckdb.connect().execute(
        """
        CREATE TABLE people (no INT PRIMARY KEY, name TEXT, born INT, pin TEXT);
        CREATE TABLE "my firms" (land TEXT, no INT, kinds INT, PRIMARY KEY (land, no));
        CREATE TABLE jobs (who INT REFERENCES people, land TEXT, firm INT, since INT,
                           FOREIGN KEY (land, firm) REFERENCES "my firms");
        INSERT INTO people VALUES (1, 'Ada', 1990, 'x'), (2, 'Ben', 2000, 'y');
        INSERT INTO "my firms" VALUES ('NO', 1, 1), ('IT', 1, 3);
        INSERT INTO jobs VALUES (1, 'IT', 1, 2020)
        """
    )


def test_keys_and_labels_default_to_those_of_the_database(connection):
    ddl = """create property graph g node tables (people, "my firms" as Firm)
             relationship tables (jobs source People destination firm)"""
    graph = read_mapped(ddl, connection)
    assert graph.labelled_edges() == {("people:1", "Firm:IT,1", "jobs")}
    assert {("people:2", "people"), ("Firm:NO,1", "Firm")} < graph.nodes()


@pytest.mark.parametrize("route", ["match", "compile", "compile unseen", "snapshot"])
def test_the_whole_statement(connection, tmp_path, route):
    mapping = save(
        tmp_path / "graph.sql",
        """DROP TABLE people; -- Not run: CREATE PROPERTY GRAPH
        CREATE OR REPLACE PROPERTY GRAPH IF NOT EXISTS main.g
        VERTEX TABLES (
          main.people AS p
            LABEL Person PROPERTIES (name AS called, 2030 - /* about */ born AS born)
            LABEL Party NO PROPERTIES,
          "my firms" KEY (land, no) PROPERTIES ARE ALL COLUMNS EXCEPT (kinds)
            LABEL Firm IN kinds (shop, mill) LABEL Party
        )
        EDGE TABLES (
          jobs KEY (who, firm) SOURCE KEY (who) REFERENCES p (no)
            DESTINATION KEY (firm, land) REFERENCES "my firms" (no, land) LABEL works DEFAULT LABEL
        );""",
    )
    pattern = "(a:Party {called: 'Ada', born: 40})-[:works {since: 2020}]->(b:mill)<-[:jobs]-(a)"
    if route == "compile unseen":
        pattern = pattern.replace("Party", "Person")
    if route.startswith("compile"):
        sql = simsql.compile(pattern, mapping=mapping, connection=connection if route == "compile" else None)
        rows = fetched(connection, sql)
    else:
        graph = simsql.Graph.from_mapping(mapping, connection=connection)
        if route == "snapshot":
            graph.snapshot(tmp_path / "snapshot.duckdb")
            graph = simsql.Graph.from_snapshot(tmp_path / "snapshot.duckdb")
        rows = rows_of(graph.match(pattern))
        assert (graph.count("(a:Party)"), graph.count("(a:shop)"), graph.count("(a:mill)")) == (4, 2, 1)
        for hidden in ("pin", "kinds", "name"):
            with pytest.raises(SimsqlError, match="no such column"):
                graph.match(f"(a WHERE a.{hidden} IS NULL)")
    assert rows == {("a", "Person:1"), ("b", "Firm:IT,1")}


def test_tables_that_share_a_label_keep_their_keys_apart_and_may_be_files(tmp_path):
    save(tmp_path / "a.csv", "id,other\n1,1\n")
    save(tmp_path / "b.csv", "id\n1\n")
    ddl = """CREATE PROPERTY GRAPH g VERTEX TABLES ('a.csv' AS a LABEL N, 'b.csv' AS b LABEL N)
             EDGE TABLES ('a.csv' AS e SOURCE KEY (id) REFERENCES a DESTINATION KEY (id) REFERENCES b)"""
    graph = read_mapped(save(tmp_path / "graph.sql", ddl))
    assert graph.nodes() == {("a:1", "N"), ("b:1", "N")} and graph.edges() == {("a:1", "b:1")}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("KEY (no)", "KEY (no", r"line 2: expected '\)' or ',', but found 'LABEL'"),
        ("DESTINATION", "TARGET", "line 4: expected DESTINATION, but found 'TARGET'"),
        (
            "REFERENCES people)",
            "REFERENCES peple)",
            "line 3: 'peple' is not under VERTEX TABLES. Did you mean 'people'",
        ),
        ("REFERENCES people)", "REFERENCES people (name))", r"by \(name\), but its key is \(no\)"),
        ("REFERENCES people)", "REFERENCES people", "but found the end"),
        ("LABEL P", "LABEL P, people", "two vertex tables are called people"),
        ("LABEL P", "PROPERTIES (nme)", "no column 'nme'. Did you mean 'name'"),
        ("LABEL P", "PROPERTIES (born + 1)", "expected AS"),
        ("LABEL P", "PROPERTIES (bon + 1 AS x)", "cannot read the properties of table people"),
        ("LABEL P", "PROPERTIES ((SELECT 1) AS x)", "the table's own columns"),
        (
            "LABEL P",
            r"PROPERTIES (e'\'') ; DROP TABLE jobs; SELECT (e'\'' AS x)",
            "expected|not one expression",
        ),
        ("CREATE PROPERTY", "CREATE", "must hold one CREATE PROPERTY GRAPH"),
    ],
)
def test_a_broken_statement_names_its_fault(connection, tmp_path, old, new, words):
    ddl = """CREATE PROPERTY GRAPH g
        VERTEX TABLES (people KEY (no) LABEL P)
        EDGE TABLES (jobs SOURCE KEY (who) REFERENCES people
          DESTINATION KEY (firm) REFERENCES people)"""
    with pytest.raises(SimsqlError, match=words):
        read_mapped(save(tmp_path / "graph.sql", ddl.replace(old, new)), connection)
