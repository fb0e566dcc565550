"""CREATE PROPERTY GRAPH finds its tables, and their primary and foreign keys, in any schema or database."""

import duckdb
import pytest

import simsql
from simsql import SimsqlError

from helpers import fetched
from source_helpers import read_mapped

# The columns with the usual names are not the keys.
TABLES = """
CREATE {temporary} TABLE {place}people (no INT PRIMARY KEY, id INT);
CREATE {temporary} TABLE {place}firms (no INT PRIMARY KEY, id INT);
CREATE {temporary} TABLE {place}jobs (
  who INT REFERENCES people (no), firm INT REFERENCES firms (no), src INT, dst INT
);
INSERT INTO {place}people VALUES (1, 7); INSERT INTO {place}firms VALUES (2, 8);
INSERT INTO {place}jobs VALUES (1, 2, 7, 8);
"""
DECOYS = """
CREATE SCHEMA decoy; CREATE TABLE decoy.people (no INT, id INT PRIMARY KEY);
CREATE TABLE decoy.jobs (src INT REFERENCES decoy.people (id));
"""
GRAPH = """CREATE PROPERTY GRAPH g VERTEX TABLES ({0}people, {0}firms)
           EDGE TABLES ({0}jobs SOURCE {1}people DESTINATION {1}firms)"""
ELSEWHERE = "USE memory.main"


def connected(*statements):
    return duckdb.connect().execute(";".join(statements))


@pytest.mark.parametrize(
    ("before", "after", "written"),
    [
        ("CREATE SCHEMA hr; USE hr", "", ""),
        ("CREATE SCHEMA hr; USE hr", ELSEWHERE, "HR."),
        ("CREATE SCHEMA hr; USE hr", ELSEWHERE, "memory.hr."),
        ("CREATE SCHEMA hr; USE hr", "SET search_path = 'main,hr,decoy'", ""),
        ('CREATE SCHEMA "h.r, too"; USE "h.r, too"', "", ""),
        ('CREATE SCHEMA "h.r, too"; USE "h.r, too"', ELSEWHERE, '"h.r, too".'),
        ("ATTACH ':memory:' AS firm; USE firm", "", ""),
        ("ATTACH ':memory:' AS firm; USE firm", ELSEWHERE, "firm."),
        ("ATTACH ':memory:' AS firm; CREATE SCHEMA firm.hr; USE firm.hr", ELSEWHERE, "firm.hr."),
        ("ATTACH ':memory:' AS firm; CREATE SCHEMA firm.hr; USE firm.hr", "USE firm.main", "hr."),
    ],
)
@pytest.mark.parametrize("ends_qualified", [False, True])
def test_keys_are_found_where_duckdb_finds_the_tables(before, after, written, ends_qualified):
    connection = connected(DECOYS, before, TABLES.format(temporary="", place=""), after)
    statement = GRAPH.format(written, written * ends_qualified)
    graph = read_mapped(statement, connection)
    assert graph.edges() == {("people:1", "firms:2")}
    assert graph.nodes() == {("people:1", "people"), ("firms:2", "firms")}
    compiled = simsql.compile("(a)-->(b)", mapping=statement, connection=connection)
    assert fetched(connection, compiled) == {("a", "people:1"), ("b", "firms:2")}


@pytest.mark.parametrize("written", ["", "temp.", "temp.main."])
def test_temporary_tables_come_before_their_namesakes(written):
    connection = connected(
        "CREATE TABLE people (no INT, id INT PRIMARY KEY)", TABLES.format(temporary="TEMP", place="temp.")
    )
    assert read_mapped(GRAPH.format(written, ""), connection).edges() == {("people:1", "firms:2")}


def test_a_table_whose_name_ends_as_a_file_does():
    connection = connected(
        "CREATE SCHEMA bank; CREATE TABLE bank.json (no INT PRIMARY KEY, next INT); INSERT INTO bank.json VALUES (1, 2)"
    )
    statement = """CREATE PROPERTY GRAPH g VERTEX TABLES (bank.json AS n)
                   EDGE TABLES (bank.json AS e SOURCE KEY (no) REFERENCES n DESTINATION KEY (next) REFERENCES n)"""
    assert read_mapped(statement, connection).edges() == {("n:1", "n:2")}


@pytest.mark.parametrize("junior", ["INT", "INT REFERENCES people (id)"])
def test_the_end_without_a_key_takes_the_foreign_key_that_is_left(junior):
    connection = connected(
        "CREATE TABLE people (id INT PRIMARY KEY); INSERT INTO people VALUES (1), (2)",
        f"CREATE TABLE reports (senior INT REFERENCES people (id), junior {junior})",
        "INSERT INTO reports VALUES (2, 1)",
    )
    statement = """CREATE PROPERTY GRAPH g VERTEX TABLES (people)
                   EDGE TABLES (reports SOURCE KEY (junior) REFERENCES people (id) DESTINATION people)"""
    assert read_mapped(statement, connection).edges() == {("people:1", "people:2")}
    with pytest.raises(SimsqlError, match="junior"):
        read_mapped(statement.replace("KEY (junior) REFERENCES people (id)", "people"), connection)


@pytest.fixture
def namesakes():
    return connected(
        "CREATE SCHEMA crm; CREATE TABLE crm.accounts AS SELECT 1 AS id",
        "CREATE TABLE accounts AS SELECT 2 AS id; CREATE TABLE holds AS SELECT 1 AS holder, 2 AS held",
    )


def holds(vertices):
    return f"""CREATE PROPERTY GRAPH g VERTEX TABLES ({vertices}) EDGE TABLES (
      holds SOURCE KEY (holder) REFERENCES crm.accounts (id) DESTINATION KEY (held) REFERENCES accounts (id))"""


@pytest.mark.parametrize("sees_tables", [False, True])
def test_a_reference_with_a_schema_means_the_table_in_that_schema(namesakes, sees_tables):
    statement = holds("crm.accounts AS customers, accounts")
    compiled = simsql.compile("(a)-->(b)", mapping=statement, connection=namesakes if sees_tables else None)
    matched = simsql.Graph.from_mapping(statement, connection=namesakes).match("(a)-->(b)")
    assert fetched(namesakes, compiled) == set(matched) == {("a", "customers:1"), ("b", "accounts:2")}


@pytest.mark.parametrize(
    ("vertices", "words"),
    [
        ("accounts", "'crm.accounts' is not under VERTEX TABLES"),
        ("accounts, crm.accounts AS a, crm.accounts AS b", "'crm.accounts' may be a or b"),
    ],
)
def test_a_reference_to_no_vertex_table_or_to_two(namesakes, vertices, words):
    with pytest.raises(SimsqlError, match=words):
        read_mapped(holds(vertices), namesakes)
