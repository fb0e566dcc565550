"""The plans of the scans of the edges, on which the speed of every semantics rests."""

import json

import duckdb
import pytest

import simsql
from simsql._support.database import Database

EDGES = 40_000
TABLES = {
    "edges": f"SELECT range * 7 % 5000 AS src, (hash(range) % 5000)::BIGINT AS dst FROM range({EDGES})",
    "nodes": "SELECT range AS id, 'L' || range % 8 AS label FROM range(5000)",
}


@pytest.fixture(params=["tables", "parquet"])
def graph(request, tmp_path):
    connection = duckdb.connect()
    for name, rows in TABLES.items():
        connection.execute(f"CREATE TABLE {name} AS {rows}; COPY {name} TO '{tmp_path / name}.parquet'")
    if request.param == "tables":
        return simsql.Graph(*TABLES, connection=connection)
    return simsql.Graph(*(tmp_path / f"{name}.parquet" for name in TABLES))


@pytest.fixture
def scans(monkeypatch):
    """For each scan: its plan, and the rows that its joins yield."""
    seen, rows = [], Database.rows

    def watched(database, statement):
        if "between_ports" in str(statement):
            [(_, plan)] = rows(database, f"EXPLAIN (FORMAT json) {statement}")
            counting = statement.split(" AS ", 1)[1].replace(
                "* FROM between_ports WHERE ways <> 0", "count(*) FROM between_ports"
            )
            [(joined,)] = rows(database, counting)
            seen.append((*json.loads(plan), joined))
        return rows(database, statement)

    monkeypatch.setattr(Database, "rows", watched)
    return seen


def operators(plan):
    yield plan
    for child in plan["children"]:
        yield from operators(child)


@pytest.mark.parametrize("pattern", ["(a:L1)-->(b:L2)", "(a:L1)-->(b)-->(c:L2)", "(a:L1|L2)-->(b:L1|L2|L3)"])
def test_the_edges_are_never_hashed(graph, scans, pattern):
    graph.match(pattern)
    [(plan, _)] = scans
    joins = [each for each in operators(plan) if each["name"] == "HASH_JOIN"]
    hashed = [each for join in joins for each in operators(join["children"][1]) if not each["children"]]
    assert ["_port" in each["extra_info"].get("Table", "") for each in hashed] == [True, True]


@pytest.mark.parametrize("pattern", ["(a:L1)-->(b)", "(a)-->(b:L1)"])
def test_a_node_without_a_label_does_not_let_every_edge_through(graph, scans, pattern):
    graph.match(pattern)
    [(_, joined)] = scans
    assert 0 < joined < EDGES / 4


@pytest.mark.parametrize("borrowed", [True, False])
def test_the_ends_of_edges_go_into_an_array_unless_the_settings_are_a_users(borrowed, tmp_path, monkeypatch):
    duckdb.execute(f"COPY ({TABLES['edges']}) TO '{tmp_path}/edges.parquet'")
    graph = simsql.Graph(tmp_path / "edges.parquet", connection=duckdb.connect() if borrowed else None)
    in_array, limits, rows = [], [], Database.rows

    def watched(database, statement):
        if "edge_end" in str(statement):
            in_array.append("PERFECT_HASH" in rows(database, f"EXPLAIN (FORMAT json) {statement}")[0][1])
        else:
            limits.extend(rows(database, "SELECT current_setting('perfect_ht_threshold')"))
        return rows(database, statement)

    monkeypatch.setattr(Database, "rows", watched)
    assert len(graph.match("(a)")) == 5000
    assert in_array == [not borrowed]
    assert limits[0] == limits[-1]
