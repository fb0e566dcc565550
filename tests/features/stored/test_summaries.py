"""Through any summary the answer is a fresh run's, and a summary of other data is never used."""

import json
import random
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simsql
from simsql._stored import checksums
from simsql._support import tuning

from helpers import RANKS, RELATIONS, ROOT, SUBGRAPHS, expected, graph_of, random_case, rows_of, tables
from stored_helpers import load, reopen, restarting

# Eight copies of A → B → C, with an X that tells each copy's C from the others'.
NODES = [(10 * n + k, label) for n in range(8) for k, label in enumerate(["A", "B", "C", f"X{n}"])]
EDGES = [(10 * n + k, 10 * n + k + 1) for n in range(8) for k in range(3)]
PATTERN = "(a:A)-->(b:B)"


@pytest.fixture(autouse=True)
def small_graphs_count(monkeypatch):
    monkeypatch.setattr(tuning, "SUMMARY_MIN_MERGED_ROWS", 0)
    monkeypatch.setattr(tuning, "SUMMARY_MIN_MERGED_SHARE", 0)


@pytest.fixture
def connection(tmp_path):
    with duckdb.connect(tmp_path / "graph.duckdb") as connection:
        load(connection, NODES, EDGES).summarize(PATTERN)
        yield connection


def route(graph, pattern=PATTERN, semantics="dual"):
    stats = graph.match(pattern, semantics).stats
    return stats.get("route_reason", stats["route"])


def unfolded(seed, nodes, edges):
    """Two copies of each node, with their edges crossed at random and a few more, so that blocks form and split."""
    rng = random.Random(seed)
    doubled = [
        (2 * src + k, 2 * dst + (k ^ crossed), label)
        for src, dst, label in edges
        for crossed in [rng.randrange(2)]
        for k in (0, 1)
    ]
    if seed % 2:
        doubled.append((*rng.choices(range(len(nodes)), k=2), "r"))
    return [(2 * v + k, label) for v, label in nodes for k in (0, 1)], doubled


@pytest.mark.parametrize("seed", range(12))
def test_any_summary_gives_the_graphs_answer(seed, monkeypatch):
    monkeypatch.setattr(tuning, "SUMMARY_MAX_SHARE", 10)
    semantics = [*RELATIONS, *RANKS, *RELATIONS, *SUBGRAPHS, "isomorphism", *RANKS][seed % 12]
    nodes, edges, pattern = random_case(seed, hops=semantics in RELATIONS, size=8)
    nodes, edges = unfolded(seed, nodes, edges)
    graph, options = graph_of(nodes, edges), {"top": 2} if semantics in RANKS and seed % 2 else {}
    fresh = graph.match(pattern, semantics, **options)
    if seed % 3 == 0:
        graph = graph_of(nodes, edges)
        graph.summarize(semantics=semantics)
    graph.summarize(pattern, semantics=semantics)
    through = graph.match(pattern, semantics, **options)
    assert through.stats["route"] == ("summary" if semantics in RELATIONS + RANKS else "filter")
    assert through.to_arrow() == fresh.to_arrow()
    assert through.stats.get("quality") == fresh.stats.get("quality")
    assert through.edges() == fresh.edges()


def test_only_what_was_asked_is_told_apart(connection):
    graph = reopen(connection)
    assert (route(graph), graph.count(PATTERN)) == ("summary", 16)
    assert "no summary covers" in route(graph, "(b:B)-->(c:C)")
    [wider] = graph.summarize().to_pylist()
    assert (wider["labels"], wider["blocks"], wider["block_edges"]) == (["A", "B", "C"], 3, 2)
    assert route(graph, "(b:B)-->(c:C)") == route(graph) == "summary"
    assert "no summary covers" in route(graph, "(b:B)-[*2]->(c:C)")
    assert "condition" in route(graph, "(a:A WHERE a.id > 0)")
    assert "rule file" in route(graph, PATTERN, ROOT / "examples" / "rules" / "cardinality.sql")
    assert route(graph, PATTERN, ROOT / "rules" / "dual.sql") == "summary"
    graph.drop_summaries()
    assert route(graph) == "graph"


def test_a_forward_summary_does_not_serve_dual_until_it_extends_itself():
    graph = graph_of([*NODES, (99, "B")], EDGES)
    assert graph.summarize(PATTERN, semantics="simulation")["direction"].to_pylist() == ["forward"]
    assert route(graph, semantics="simulation") == "summary"
    assert "no summary covers" in route(graph, "(a:A)--(b:B)", "simulation")
    graph.summarize(auto_extend=True)
    result = graph.match("(a:A)-->(b:B)-->(c:C)")
    assert (result.stats["route"], len(result)) == ("summary", 24)


def test_a_summary_that_would_not_pay_leaves_the_others(connection, monkeypatch):
    graph = reopen(connection)
    irregular = "(a:A)-->(b:B)-->(c:C)-->(x:X0|X1|X2|X3|X4|X5|X6)"
    assert graph.summarize(irregular)["pays"].to_pylist() == [True, False]
    assert "too irregular" in route(graph, irregular)
    assert route(graph) == "summary"
    monkeypatch.setattr(tuning, "SUMMARY_MIN_MERGED_ROWS", 10)
    assert route(graph) == "summary"
    assert "too few" in route(graph, "(a:A)")


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM edges WHERE src = 0",
        "UPDATE edges SET dst = 11 WHERE src = 0; CHECKPOINT",
        "UPDATE nodes SET label = 'C' WHERE id = 0",
        "BEGIN; UPDATE nodes SET label = 'C' WHERE id = 0",
        "CREATE TEMP TABLE edges AS SELECT src, if(src = 0, 11, dst) AS dst FROM edges",
    ],
)
def test_a_summary_of_changed_data_is_not_used(connection, statement):
    graph = reopen(connection)
    assert route(graph) == "summary"
    connection.execute(statement)
    nodes, edges = (connection.sql(f"FROM {name}").fetchall() for name in ("nodes", "edges"))
    result = graph.match(PATTERN)
    assert (
        rows_of(result) == expected(nodes, edges, PATTERN, "dual") != expected(NODES, EDGES, PATTERN, "dual")
    )
    assert "has changed" in result.stats["route_reason"]
    if not statement.startswith("BEGIN"):
        assert graph.summarize().num_rows == 1
        assert (route(graph), rows_of(graph.match(PATTERN))) == ("summary", rows_of(result))


def test_an_update_of_a_watch_outdates_a_summary():
    graph = graph_of(NODES, EDGES)
    watch = graph.watch(PATTERN)
    graph.summarize(PATTERN)
    assert route(graph) == "summary"
    watch.update(delete_edges=[(0, 1)], insert_edges=[(0, 2)])
    assert "has changed" in route(graph)


def test_a_rewritten_file_is_noticed_and_an_unchanged_one_not_read_again(tmp_path, monkeypatch):
    edges, nodes = tables(NODES, EDGES)
    for name, rows in ("edges", edges), ("nodes", nodes):
        pq.write_table(rows, tmp_path / f"{name}.parquet")
    graph = simsql.Graph(tmp_path / "edges.parquet", tmp_path / "nodes.parquet")
    graph.summarize(PATTERN)
    with monkeypatch.context() as patch:
        patch.delattr(checksums, "total")
        assert route(graph) == "summary"
    pq.write_table(pa.table({"src": edges["dst"], "dst": edges["src"]}), tmp_path / "edges.parquet")
    assert len(graph.match(PATTERN)) == 0


def test_a_newer_format_is_refused_and_matching_goes_on(connection):
    connection.execute("UPDATE simsql_store.format SET version = 2")
    graph = reopen(connection)
    for attempt in (graph.summarize, graph.drop_summaries):
        with pytest.raises(simsql.SimsqlError, match=r"format 2.*Upgrade simsql"):
            attempt()
    with pytest.warns(simsql.SimsqlWarning, match="format 2"):
        assert graph.count(PATTERN) == 16


def test_format_1_still_opens():
    """The dump is of the first release. It is never to be made anew."""
    connection = duckdb.connect()
    connection.execute(Path(__file__).with_name("summaries_format_1.sql").read_text())
    result = reopen(connection).match(PATTERN)
    assert (result.stats["route"], rows_of(result)) == ("summary", expected(NODES, EDGES, PATTERN, "dual"))


def test_command_line(cli, tmp_path):
    cli = restarting(cli)
    with duckdb.connect(tmp_path / "g.duckdb") as connection:
        load(connection, NODES, EDGES)
    graph = ["--db", tmp_path / "g.duckdb", "--edges", "edges", "--nodes", "nodes"]
    [made] = json.loads(cli("summarize", PATTERN, *graph, "--format", "json").out)
    assert (made["blocks"], made["pays"]) == (2, True)
    through = cli("match", PATTERN, *graph, "--stats")
    assert json.loads(through.err)["route"] == "summary"
    assert "no edge fits (b:B)-->(a:A)" in cli("match", "(b:B)-->(a:A)", *graph).err
    assert cli("summarize", "(a {id: 1})", *graph).status == 2
    assert cli("summarize", "--drop", *graph).status == 0
    plain = cli("match", PATTERN, *graph, "--stats")
    assert (json.loads(plain.err)["route"], plain.out) == ("graph", through.out)


def test_a_kept_plan_says_why_no_summary_served_until_one_does(connection):
    graph, pattern = reopen(connection), "(a:A)-->(b:B WHERE b.id > 0)"
    [reason] = {route(graph, pattern) for _ in range(3)}
    assert reason not in ("graph", "summary")
    graph.drop_summaries()
    assert {route(graph) for _ in range(3)} == {route(graph, pattern)} == {"graph"}
    graph.summarize(PATTERN)
    assert route(graph) == "summary"
