"""Under conditions over several elements, a result's edges are just the rows that meet them."""

from collections import Counter, defaultdict

import pyarrow as pa
import pytest

import simsql
from simsql import SimsqlError
from simsql._api.pattern import shape_of

import questions
import reference_queries
from helpers import listed

USES = {
    "homomorphism": ("labels", "edge", "turns", "whole", "different", "subpatterns"),
    "isomorphism": ("edge", "turns", "different"),
    "dual": ("labels", "edge", "turns", "subpatterns"),
    "simulation": ("labels", "edge"),
}
# Money reaches 2 on days 1 and 5, and leaves on days 0 and 3.
MOVES = pa.table({"src": [1, 1, 2, 2], "dst": [2, 2, 3, 3], "t": [1, 5, 0, 3]})
RELAY = "(a)-[x]->(b)-[y]->(c) WHERE x.t < y.t"


def bound_rows(nodes, edges, pattern, semantics):
    """For each match, as a tuple of nodes: its pattern edges with the numbers of the rows that they take."""
    shape = shape_of(pattern)
    matcher, found = reference_queries.Matcher(reference_queries.Graph(nodes, edges), shape), defaultdict(set)
    if semantics in ("dual", "simulation"):
        for e, bindings in enumerate(matcher.relation(semantics == "dual")[1]):
            found[()].update((e, row) for *_, row in bindings)
    else:
        for row in matcher.rows(injective=semantics == "isomorphism"):
            match = tuple(row["node", u] for u in range(len(shape.nodes)))
            found[match].update((e, row["edge", e]) for e in range(len(shape.edges)))
    return Counter((match, e + 1, *edges[row]) for match, rows in found.items() for e, row in rows)


@pytest.mark.parametrize("seed", range(16))
def test_edges_agree_with_the_reference(seed):
    semantics = list(USES)[seed % 4]
    nodes, edges = questions.random_graph(seed)
    graph = questions.graph_of(nodes, edges)
    if seed % 5 == 0:
        graph, nodes, edges = questions.by_type(nodes, edges)
    pattern = questions.random_question(seed, USES[semantics]).text
    result, matches = graph.match(pattern, semantics), defaultdict(tuple)
    for *number, _, node in result:
        matches[tuple(number)] += (node,) * len(number)
    found = Counter(
        (matches[tuple(number)], e, src, dst, label, t)
        for *number, e, _, _, src, dst, label, t in listed(result.edges(properties=True))
    )
    assert found == bound_rows(nodes, edges, pattern, semantics), pattern


@pytest.mark.parametrize("semantics", ["dual", "homomorphism"])
def test_every_view_has_only_the_rows_in_time_order(semantics):
    result = simsql.Graph(MOVES).match(RELAY, semantics)
    assert result.edges(properties=True)["t"].to_pylist() == [1, 3]
    assert list(result.to_networkx().edges(data="t")) == [(1, 2, 1), (2, 3, 3)]
    picture = result.draw(properties="t")._repr_html_()
    assert ">5<" not in picture and "× 2" not in picture and "x.t &lt; y.t" in picture


def test_an_undirected_graph_keeps_the_direction_that_meets_the_condition():
    graph = simsql.Graph(pa.table({"src": [2, 2], "dst": [1, 3]}), undirected=True)
    for semantics, options in (("dual", {}), ("homomorphism", {"merge": True})):
        result = graph.match("(a)-->(b) WHERE a < b", semantics, **options)
        assert listed(result.edges().select(["src", "dst"])) == [(1, 2), (2, 3)]


def test_walks_from_no_hops():
    result = simsql.Graph(MOVES).match("(a {id: 1})-[*0..1]->(b)-[*0]->(c)")
    assert listed(result.edges().select(["pattern_edge", "src", "dst"])) == [(1, 1, 2)]


@pytest.mark.parametrize(
    ("pattern", "options", "words"),
    [
        (f"{RELAY} RETURN b", {}, "a question with RETURN"),
        (RELAY, {"semantics": "homomorphism", "merge": True}, "merged matches"),
        ("(a) ((i)-->(j) WHERE i < j)+ (b)", {}, "a repeated group"),
    ],
)
def test_what_has_no_exact_edges_is_refused_by_name(pattern, options, words):
    result = simsql.Graph(MOVES).match(pattern, **options)
    for view in (result.edges, result.components, result.to_networkx, result.draw):
        with pytest.raises(SimsqlError, match=f"cannot take {words}"):
            view()
    assert len(list(result)) == len(result) > 0 and "<table>" in result._repr_html_()


def test_the_rows_of_return_in_every_form(tmp_path):
    result = simsql.Graph(MOVES).match("(a)-[x]->(b) RETURN b AS `=to`, sum(x.t) AS days ORDER BY days DESC")
    assert list(result) == result.relation.fetchall() == result.to_polars().rows() == [(2, 6), (3, 3)]
    assert repr(result).splitlines()[1:] == ["=to  days", "2    6", "3    3"]
    with pytest.warns(simsql.SimsqlWarning, match="formula"):
        result.write(tmp_path / "m.csv")
    with pytest.raises(SimsqlError, match=r"nodes\(\) cannot take a question with RETURN"):
        result.nodes()
