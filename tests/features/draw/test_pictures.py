import functools
import itertools
import random
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import resvg_py

import simsql
from simsql._api.pattern import shape_of
from simsql._features.draw import figure, formats

import reference
from helpers import HIRING, ROOT, expected, graph_of, random_case, tables

MARKUP = '<b>&amp;"\\N\x1b\uffff'
SVG = "{http://www.w3.org/2000/svg}"


def drawn_nodes(svg):
    """(name, caption, fills) for each node of a picture."""
    return [
        (
            *[text.text for text in node.iter(f"{SVG}text")],
            [r.get("fill") for r in node.iter(f"{SVG}rect")][:-1],
        )
        for node in ElementTree.fromstring(svg).findall(".//*[@class='node']")
    ]


def drawn(result, path):
    result.draw(path)
    return path.read_text(encoding="utf-8")


def assert_apart(layout):
    for (a, one), (b, other) in itertools.combinations(zip(layout.centres, layout.boxes, strict=True), 2):
        assert 2 * abs((a - b).real) >= (one + other).real or 2 * abs((a - b).imag) >= (one + other).imag


def texts_of(svg, kind):
    found = ElementTree.fromstring(svg).findall(f".//*[@class='{kind}']")
    return [[text.text for text in each.iter(f"{SVG}text")] for each in found]


def pairs_of_nodes(count):
    return graph_of([(v, "AB"[v % 2]) for v in range(2 * count)], [(2 * n, 2 * n + 1) for n in range(count)])


def test_the_pictures_in_the_manual_are_current(cli, hiring):
    bank = ["--edges", ROOT / "examples/bank/payments.csv", "--nodes", ROOT / "examples/bank/accounts.csv"]
    rings = cli(
        "draw",
        "(a)-[* WHERE amount > 9000]->(a)",
        "-s",
        "homomorphism",
        "--merge",
        *bank,
        "--properties",
        "amount",
    )
    assert rings.out == (ROOT / "docs" / "rings.svg").read_text(encoding="utf-8")
    assert cli("draw", HIRING, *hiring).out == (ROOT / "docs" / "hiring.svg").read_text(encoding="utf-8")


def test_a_match_has_the_colours_of_its_pattern_nodes(cli, hiring):
    nodes = drawn_nodes(cli("draw", "(a:HR|Engineer)-->(b:Engineer|Biologist)", *hiring).out)
    fills = {name: fills for name, *_, fills in nodes}
    assert fills["Ada"] == fills["a"] != fills["b"] == fills["Eve"]
    assert fills["Cleo"] == fills["a"] + fills["b"]


def test_a_ranked_answer_shows_ranks_and_pales_what_is_inexact(cli, hiring):
    nodes = drawn_nodes(cli("draw", "(b:Biologist)<--(:HR)", *hiring, "-s", "partial_dual").out)
    found = {name: rest for name, *rest in nodes}
    assert (found["Eve"][0], found["Finn"][0]) == ("b: 1", "b: 0")
    assert found["b"][-1] == found["Eve"][1] != found["Finn"][1]


@pytest.mark.parametrize("seed", range(6))
def test_a_small_answer_is_drawn_whole_and_without_overlap(seed):
    semantics = ("dual", "simulation", "tight")[seed % 3]
    nodes, edges, pattern = random_case(seed, hops=semantics != "tight")
    scene = formats.FORMATS["html"].scene(graph_of(nodes, edges).match(pattern, semantics)._outcome)
    found = set()
    for panel in scene.panels:
        ids = [int(vertex.name) for vertex in panel.vertices]
        pairs = {(f"u{role.u}", int(vertex.name)) for vertex in panel.vertices for role in vertex.roles}
        served = reference.served_edges(reference.Graph(nodes, edges), shape_of(pattern), pairs)
        assert {(ids[a.source], ids[a.target], a.label) for a in panel.arrows} == {row[1:] for row in served}
        found.add(frozenset(pairs))
        assert_apart(figure.figure(panel, figure.figure(scene.pattern).layout).layout)
    answer = expected(nodes, edges, pattern, semantics)
    assert (found if semantics == "tight" else set().union(*found)) == answer
    assert not scene.cut


@pytest.mark.parametrize(
    ("semantics", "cut"), [("dual", "12 of 1,000 components"), ("tight", "12 of 1,000 matches")]
)
def test_a_large_answer_is_capped_and_says_so(semantics, cut, tmp_path):
    with pytest.warns(simsql.SimsqlWarning, match=cut):
        svg = drawn(pairs_of_nodes(1000).match("(a:A)-->(b:B)", semantics), tmp_path / "m.svg")
    assert f"Showing only {cut}." in svg
    assert 2 * svg.count('class="edge"') == svg.count('class="node"'), "no node is drawn without its partner"


def test_a_dense_answer_is_capped_on_the_command_line(cli, tmp_path):
    edges = tmp_path / "edges.csv"
    edges.write_text("src,dst\n" + "".join(f"{a},{b}\n" for a in range(20) for b in range(20)))
    ran = cli("draw", "(a)-->(b)", "--edges", edges)
    assert "Showing only 20 nodes and 240 of 400 edges." in ran.err
    assert ran.out.count('class="edge"') == 1 + 240


def test_an_empty_answer_still_shows_the_pattern(cli, hiring):
    ran = cli("draw", "(a:Chemist)-->(b)", *hiring)
    assert ran.status == 0 and "no node has the label 'Chemist'" in ran.err
    assert "No match" in ran.out and [node[0] for node in drawn_nodes(ran.out)] == ["a", "b"]


def test_markup_stays_text_in_svg_and_in_a_notebook(tmp_path):
    result = graph_of([(MARKUP, MARKUP)], [(MARKUP, "x", MARKUP)]).match("(`<i>`)-->(b)")
    shown = '<b>&amp;"\\N\\x1b\\uffff'
    for markup in (drawn(result, tmp_path / "m.svg"), result._repr_html_()):
        tree = ElementTree.fromstring(markup)
        assert not {"b", "i"} & {element.tag.removeprefix(SVG) for element in tree.iter()}
        texts = [text.text for text in tree.iter(f"{SVG}text")]
        assert texts.count(shown) == 2 and "<i>" in texts


def test_dot_holds_the_pattern_and_each_match(cli, hiring, tmp_path):
    assert cli("draw", "(hr:HR)--(b:Biologist)", *hiring, "-s", "tight", "-o", tmp_path / "m.dot").status == 0
    dot = (tmp_path / "m.dot").read_text()
    assert re.findall(r"cluster_(\w+)", dot) == ["pattern", "match1", "match2"]
    assert 'match2_1 [label="Gus\\nb"' in dot and "match2_0 -> match2_1;" in dot and "[dir=none]" in dot


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_reads_markup_in_dot_as_text(tmp_path):
    drawn(graph_of([], [(MARKUP, "x", "}\\"), ("x", MARKUP, None)]).match("(a)-->(b)"), tmp_path / "m.dot")
    ran = subprocess.run(["dot", "-Tsvg", tmp_path / "m.dot"], capture_output=True, check=True)
    texts = {text.text for text in ElementTree.fromstring(ran.stdout).iter(f"{SVG}text")}
    assert {'<b>&amp;"\\N\\x1b\\uffff', "}\\"} <= texts


@pytest.mark.parametrize(
    ("name", "flags", "words"),
    [
        ("m.jpg", [], ".svg, .png, .dot or .html"),
        ("m.svg", ["--caption", "agee"], "Did you mean 'age'"),
        ("m.svg", ["--properties", "age", "labl"], "Did you mean 'label'"),
        ("no/m.svg", [], "no folder"),
        ("m.svg", ["--format", "dot"], "--format"),
    ],
)
def test_a_bad_target_is_refused_and_nothing_is_written(cli, hiring, tmp_path, name, flags, words):
    ran = cli("draw", HIRING, *hiring, "-o", tmp_path / name, *flags)
    assert ran.status == 2 and words in ran.err
    assert not list(tmp_path.iterdir())


def test_a_target_that_is_no_path_is_our_error():
    with pytest.raises(simsql.SimsqlError, match="the path of a file"):
        pairs_of_nodes(1).match("(a)").draw(7)


def test_a_notebook_shows_the_first_rows_and_a_picture():
    cell = ElementTree.fromstring(pairs_of_nodes(8).match("(a:A)-->(b:B)")._repr_html_())
    assert [heading.text for heading in cell.iter("th")] == ["pattern_node", "node"]
    assert len(cell.findall(".//tbody/tr")) == 10 and "… and 6 more rows" in cell.itertext()
    assert len(cell.findall(".//*[@class='node']")) == 2 + 16


def test_a_notebook_keeps_the_table_when_the_graph_is_gone(tmp_path):
    edges = tmp_path / "edges.parquet"
    pq.write_table(tables([], [(1, 2)])[0], edges)
    result = simsql.Graph(edges).match("(a)-->(b)")
    edges.unlink()
    cell = result._repr_html_()
    assert ">2</td>" in cell and "No picture: " in cell


def test_components_are_drawn_apart_and_the_largest_first(tmp_path):
    svg = drawn(graph_of([], [(1, 2), (3, 4), (3, 5)]).match("(a)-->(b)"), tmp_path / "m.svg")
    panels = ElementTree.fromstring(svg).findall(".//*[@class='panel']")[1:]
    assert [[part.text for part in panel.iter(f"{SVG}tspan")] for panel in panels] == [
        ["Component 1", "3 nodes, 2 edges"],
        ["Component 2", "2 nodes, 1 edge"],
    ]


@pytest.mark.parametrize(
    ("columns", "caption", "names"),
    [
        ({"title": ["Dr", "Ms"], "Name": ["Ada", None]}, None, ["Ada", "Ms"]),
        ({"first_name": ["Ada", "Ben"], "last_name": ["Lund", None]}, None, ["Ada Lund", "Ben"]),
        ({"c_name": ["Ada", None]}, None, ["Ada", "2"]),
        ({"name": ["Ada", "Ben"], "city": ["Oslo", "Rome"]}, "CITY", ["Oslo", "Rome"]),
        ({"name": ["Ada", "Ben"]}, "id", ["1", "2"]),
    ],
)
def test_captions_are_chosen_or_found(columns, caption, names):
    result = simsql.Graph(tables([], [(1, 2)])[0], pa.table({"id": [1, 2], **columns})).match("(a)-->(b)")
    assert [texts[0] for texts in texts_of(result.draw(caption=caption)._repr_html_(), "node")[2:]] == names


def test_edges_show_labels_chosen_properties_and_parallel_rows():
    edges = pa.table(
        {"src": [1] * 6, "dst": [2] * 5 + [3], "label": ["paid"] * 6, "amount": [5, 4, 3, 2, 1, 9]}
    )
    nodes = pa.table({"id": [1, 2, 3], "name": ["Ada", "Ben", "Ben"], "age": [30, None, 40]})
    result = simsql.Graph(edges, nodes).match("(a)-[WHERE amount > 1]->(b)")
    assert texts_of(result.draw()._repr_html_(), "chip")[1:] == [["paid", "× 4"], ["paid"]]
    svg = result.draw(properties=["amount", "age"])._repr_html_()
    assert texts_of(svg, "chip")[1:] == [["paid", "2", "3", "4", "and 1 more"], ["paid", "9"]]
    assert texts_of(svg, "node")[2:] == [
        ["Ada", "a", "age: 30"],
        ["Ben", "b", "2"],
        ["Ben", "b", "3", "age: 40"],
    ]
    assert "Edges show amount." in svg


@pytest.mark.parametrize("pattern", ["(a:A)-->(b:B)-->(c:C)-->(a)", "(a)-->(b)", "(a:A)-[*2]->(c:C)"])
def test_in_a_crowded_picture_no_line_runs_through_a_box(pattern):
    rng = random.Random(1)
    edges = [(v, rng.randrange(v % 3 + 1, 210, 3)) for v in range(210) for _ in range(4)]
    result = graph_of([(v, "ABC"[v % 3]) for v in range(211)], edges).match(pattern)
    scene = formats.FORMATS["svg"].scene(result._outcome)
    panel, layout = (
        scene.panels[0],
        figure.figure(scene.panels[0], figure.figure(scene.pattern).layout).layout,
    )
    assert len(panel.vertices) == 40 and len(panel.parts()) == 1
    assert_apart(layout)
    curves = [route[at : at + 4] for route in layout.routes for at in range(0, len(route) - 1, 3)]
    points = [figure._along(curve, step / 10) for curve in curves for step in range(2, 9)]
    for centre, box in zip(layout.centres, layout.boxes, strict=True):
        assert not any(
            2 * abs((p - centre).real) < box.real and 2 * abs((p - centre).imag) < box.imag for p in points
        )


def test_png(cli, hiring, tmp_path, monkeypatch):
    assert cli("draw", HIRING, *hiring, "-o", tmp_path / "m.png").status == 0
    content, svg = (tmp_path / "m.png").read_bytes(), ElementTree.fromstring(cli("draw", HIRING, *hiring).out)
    assert content[1:4] == b"PNG" and int.from_bytes(content[16:20]) == 2 * int(svg.get("width"))
    monkeypatch.setattr(
        resvg_py, "svg_to_bytes", functools.partial(resvg_py.svg_to_bytes, skip_system_fonts=True)
    )
    assert "needs a sans-serif font" in cli("draw", HIRING, *hiring, "-o", tmp_path / "other.png").err
