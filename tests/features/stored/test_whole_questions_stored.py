"""Batches take all of the language. Watches and summaries give the same answer, or name what they cannot take."""

from pathlib import Path

import pyarrow.parquet as pq
import pytest

import simsql
from simsql._stored.summary import payoff
from simsql._support import tuning

import questions
from helpers import listed, rows_of
from stored_helpers import units

NODES, EDGES = questions.random_graph(3)


@pytest.mark.parametrize(
    ("pattern", "semantics"),
    [
        ("(a:A)-[x]->(b)-[y]->(c) WHERE x.t < y.t AND a.age > $age", "dual"),
        ("(a:A&!B)-[*0..1]->(b) WHERE NOT (b)-[:s]->(:A)", "simulation"),
        ("(a:B) ((x)-[:r]->(y:A)){1,2} (b)", "dual"),
        ("MATCH DIFFERENT EDGES (a)-[:r]->(b)<-[:r]-(c) WHERE a.age <= c.age", "homomorphism"),
    ],
)
def test_a_watch_is_recomputed(pattern, semantics):
    watch = questions.graph_of(NODES, EDGES[:12]).watch(pattern, semantics, params={"age": 0})
    before = units(watch.result().to_arrow())
    delta = watch.update(insert_edges=questions.tables(NODES, EDGES[12:])[0])
    after = watch.result().to_arrow()
    assert questions.answer_of(after, pattern) == questions.expected(
        NODES, EDGES, pattern.replace("$age", "0"), semantics
    )
    was, now = before.keys(), units(after).keys()
    assert (units(delta.added).keys(), units(delta.removed).keys()) == (now - was, was - now)
    assert was != now
    assert delta.stats["method"] == "recomputed"


def test_what_a_watch_refuses():
    with pytest.raises(simsql.SimsqlError, match="a watch cannot take RETURN"):
        questions.graph_of(NODES, EDGES).watch("(a) RETURN a.age")
    edges, nodes = questions.tables(NODES, EDGES)
    mapping = {"nodes": {"P": nodes}, "edges": {"knows": {"table": edges, "from": "P", "to": "P"}}}
    with pytest.raises(simsql.SimsqlError, match="node column id holds whole ids"):
        simsql.Graph.from_mapping(mapping).watch("(a {id: 1})")
    watch = simsql.Graph.from_mapping(mapping).watch("(a) WHERE a = 'P:1'")
    assert rows_of(watch.result()) == {("a", "P:1")}
    listed_labels = edges.set_column(2, "label", [[[label, "q"] for _, _, label, _ in EDGES]])
    with pytest.raises(simsql.SimsqlError, match=r"several labels.*cannot take a sub-pattern"):
        simsql.Graph([listed_labels, edges]).watch("(a) WHERE COUNT { (a)-->() } = 2")


def test_a_summary_steps_aside(monkeypatch):
    monkeypatch.setattr(tuning, "SUMMARY_MAX_SHARE", 10)
    monkeypatch.setattr(payoff, "_is_enough", lambda summary, merged: True)
    graph, plain = questions.graph_of(NODES, EDGES), questions.graph_of(NODES, EDGES)
    graph.summarize()
    for pattern, semantics, route in (
        ("(a:A)-->(b:B)", "homomorphism", "filter"),
        ("(a:A)-->(b:B) RETURN a ORDER BY a", "dual", "graph"),
        ("(a:A)-->(b) WHERE a < b", "dual", "graph"),
    ):
        result = graph.match(pattern, semantics)
        assert (result.stats["route"], result.to_arrow()) == (
            route,
            plain.match(pattern, semantics).to_arrow(),
        )
    with pytest.raises(simsql.SimsqlError, match="hop range that starts at 0"):
        graph.summarize("(a)-[*0..2]->(b)")


def test_a_batch_takes_return_parameters_and_unique(cli, tmp_path, monkeypatch):
    def batch(*words):
        ran = cli("batch", *words, "--edges", "edges.parquet", "--nodes", "nodes.parquet", "-o", "out")
        assert ran.status == 0
        return ran.err

    monkeypatch.chdir(tmp_path)
    for name, table in zip(("edges", "nodes"), questions.tables(NODES, EDGES), strict=True):
        pq.write_table(table, f"{name}.parquet")
    graph = questions.graph_of(NODES, EDGES)
    patterns = {
        "late": "(a)-[x WHERE x.t > $t]->(b) RETURN a, count(*) AS n ORDER BY a",
        "pair": "(a:A)-[x WHERE x.t > $t]->(b:B)",
        "fork": "(a:A)<--(b:B)-->(c:A)",
    }
    for name, text in patterns.items():
        Path(name).write_text(text)
    for t in (2, 5):
        assert ("fork: already done" in batch(*patterns, "--param", f"t={t}")) == (t == 5)
        for name, text in patterns.items():
            assert listed(pq.read_table(f"out/{name}.parquet")) == listed(
                graph.match(text, params={"t": t}).to_arrow()
            )
    sizes = []
    for flags in ([], ["--unique"]):
        batch("fork", "-s", "isomorphism", *flags)
        sizes.append(pq.read_table("out/fork.parquet").num_rows)
    assert sizes[0] == 2 * sizes[1] > 0
