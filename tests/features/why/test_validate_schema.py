import os
import subprocess

import pytest

import simsql
from simsql._api.pattern import shape_of
from simsql._pattern import printer

import reference
from helpers import COMMAND, HIRING, graph_of, listed, random_case


@pytest.mark.parametrize("seed", range(20))
def test_each_violator_is_blamed_for_a_duty_that_it_misses(seed):
    nodes, edges, pattern = random_case(seed, hops=seed % 3 == 0, connected=seed % 5 > 0)
    edges, pattern, dual = edges[: len(nodes) + seed % 9], f"{pattern}, (u9:B)-->(u0)", seed % 2 == 0
    graph, shape = reference.Graph(nodes, edges), shape_of(pattern)
    fixpoint = reference.greatest_fixpoint(graph, shape, dual)
    names = [node.name for node in shape.nodes]
    conforming = {
        (v, label)
        for node, found in zip(shape.nodes, fixpoint, strict=True)
        for v in found
        for label in node.labels
    }
    violators = [
        (node.name, v)
        for node in shape.nodes
        for v, labels in graph.labels.items()
        if any((v, label) not in conforming for label in labels & set(node.labels))
    ]
    found = listed(graph_of(nodes, edges).validate(pattern, "dual" if dual else "simulation"))
    assert sorted(row[:2] for row in found) == sorted(violators)
    for name, v, duty, reason in found:
        edge = next(edge for edge in shape.edges if printer.edge_text(shape, edge) == duty)
        forward = " from " not in reason if edge.directed else names[edge.source] == name
        near, far = (edge.source, edge.target) if forward else (edge.target, edge.source)
        assert names[near] == name and (forward or dual or not edge.directed)
        reached = {ends[forward] for ends in graph.leads(edge) if ends[not forward] == v}
        assert not reached & fixpoint[far]
        assert reason.startswith("no ") == (not reached & graph.candidates(shape.nodes[far]))


def test_a_pattern_node_without_a_match_does_not_condemn_the_rest():
    graph = graph_of([(1, "A"), (2, "B"), (3, "C"), (4, "D")], [(1, 2)])
    assert listed(graph.validate("(a:A)-->(b:B), (c:C)-->(d:D)", "simulation")) == [
        ("c", 3, "(c)-->(d)", "no edge to any (d:D)")
    ]


def test_one_of_the_pattern_nodes_with_a_label_is_enough():
    graph = graph_of([(1, "P"), (2, "P"), (3, "P")], [(1, 2)])
    assert [row[:2] for row in listed(graph.validate("(a:P)-->(boss:P)"))] == [("a", 3), ("boss", 3)]


@pytest.mark.parametrize("labels", ["Ordre", "Part|Ordre"])
def test_a_label_that_occurs_nowhere_is_warned_of(labels):
    with pytest.warns(simsql.SimsqlWarning, match="Did you mean 'Order'"):
        assert not graph_of([(1, "Order"), (2, "Part")], [(2, 3)]).validate(f"(o:{labels})-->()").num_rows


def test_first_causes_come_first_and_the_status_is_1(cli, hiring):
    ran = cli("validate", HIRING, *hiring, "--format", "csv")
    assert (ran.status, ran.err) == (1, "simsql: 4 nodes violate the pattern.\n")
    assert ran.out.splitlines() == [
        "pattern_node,node,duty,reason",
        "b,Finn,(hr)-->(b),no edge from any (hr:HR)",
        "b,Gus,(e)-->(b),no edge from any (e:Engineer)",
        "hr,Ben,(hr)-->(b),it leads only to candidates of b that fail",
        "e,Dev,(e)-->(b),it leads only to candidates of b that fail",
    ]


def test_a_graph_that_conforms_gives_status_0(cli, hiring):
    ran = cli("validate", "(hr:HR)-->(e:Engineer)", *hiring)
    assert (ran.status, ran.out.split()) == (0, ["pattern_node", "node", "duty", "reason"])


def test_a_condition_is_a_duty_too(cli, hiring, tmp_path):
    assert cli("validate", "(b:Biologist WHERE b.age < 50)", *hiring, "-o", tmp_path / "bad.csv").status == 1
    assert (tmp_path / "bad.csv").read_text().splitlines()[1:] == [
        "b,Gus,(b:Biologist WHERE b.age < 50),fails the condition"
    ]


@pytest.mark.parametrize(
    ("arguments", "words"), [([HIRING, "-s", "strong"], "dual or simulation"), (["(a)-->(b)"], "names none")]
)
def test_what_cannot_be_a_schema_is_refused(cli, hiring, arguments, words):
    ran = cli("validate", *arguments, *hiring)
    assert ran.status == 2 and words in ran.err


def test_a_closed_pipe_does_not_turn_violations_into_a_pass(hiring):
    reader, writer = os.pipe()
    os.close(reader)
    ran = subprocess.run([*COMMAND, "validate", HIRING, *hiring], stdout=writer)
    os.close(writer)
    assert ran.returncode == 1
