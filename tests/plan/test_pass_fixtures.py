"""Each pass and strategy, before and after, as fixtures/<pass>.txt shows it.

A fixture starts with a graph, a semantics and a pattern. SIMSQL_WRITE_FIXTURES=1 rewrites the rest.
"""

import os
import re
from pathlib import Path

import duckdb
import improvements
import pytest

import simsql
from simsql._answering.question import Question
from simsql._answering.solving import solving
from simsql._api.pattern import shape_of
from simsql._backends.text.listing import Listing
from simsql._plan import ir, passes
from simsql._support.database import Database

FOLDER = Path(__file__).with_name("fixtures")
TABLES = """
CREATE TABLE customer AS SELECT range AS id, 'c' || range AS name FROM range(1000);
CREATE TABLE orders AS SELECT range AS id, range % 1000 AS buyer FROM range(60000);
CREATE TABLE part AS SELECT 'p' || range AS id FROM range(500);
CREATE TABLE line AS SELECT range % 60000 AS src, 'p' || range % 500 AS dst FROM range(240000);
CREATE TABLE nodes AS SELECT range AS id, chr(65 + (range % 4)::INT) AS label FROM range(40000);
CREATE TABLE edges AS SELECT range % 40000 AS src, range * range % 39989 AS dst, range % 100 AS amount
  FROM range(400000);
CREATE TABLE few_edges AS SELECT src, dst FROM edges WHERE amount < 10;
CREATE TABLE named AS SELECT 'n' || src AS src, 'n' || dst AS dst, amount FROM edges;
CREATE TABLE tails AS SELECT range AS src, if(range < 2, 1 - range, range // 10) AS dst FROM range(18000);
"""
SHOP = {
    "nodes": {"Customer": "customer", "Orders": "orders", "Part": "part"},
    "edges": {
        "placed": {"table": "orders", "from": "Customer", "to": "Orders", "src": "buyer", "dst": "id"},
        "has": {"table": "line", "from": "Orders", "to": "Part"},
    },
}


@pytest.fixture(scope="module")
def graphs(tmp_path_factory):
    connection = duckdb.connect()
    connection.execute(TABLES)
    snapshot = tmp_path_factory.mktemp("fixtures") / "labelled.duckdb"
    simsql.Graph("few_edges", "nodes", connection=connection).snapshot(snapshot)
    return {
        "snapshot": simsql.Graph.from_snapshot(snapshot),
        "shop": simsql.Graph.from_mapping(SHOP, connection=connection),
        "labelled": simsql.Graph("edges", "nodes", connection=connection),
        **{name: simsql.Graph(name, connection=connection) for name in ("named", "tails")},
    }


def printed(plan, catalog):
    listing = Listing(catalog, [*plan.nodes, *(link.rows for link in plan.links)])

    def text(rows):
        if isinstance(rows, ir.AllNodes) and not rows.condition:
            return "all nodes"
        return listing.names.get(rows) or listing.queries.select(rows).text()

    lines = [f"{listing.names[step]} AS {listing.queries.definition(step)}" for step in listing.steps]
    lines += [f"node {name}: {text(rows)}" for name, rows in zip(plan.names, plan.nodes, strict=True)]
    lines += [f"link {link.name}: {text(link.rows)}" for link in plan.links]
    due = (
        f"{plan.names[duty.u]} by {plan.links[duty.e].name}" for duty in plan.duties if duty not in plan.met
    )
    lines.append(f"duties not met: {', '.join(due) or 'none'}")
    lines += [f"bit strings from {low} to {high}" for low, high in plan.spans.values()]
    lines = [re.sub(r'"?_simsql_\d+_snapshot"?\.main\.', "", line) for line in lines]
    return "".join(re.sub(r"\s+", " ", line).replace("( ", "(").replace(" )", ")") + "\n" for line in lines)


@pytest.mark.parametrize("improve", improvements.ALL, ids=lambda each: each.__name__)
def test_before_and_after(improve, graphs, monkeypatch):
    path = FOLDER / f"{improve.__name__}.txt"
    case = path.read_text(encoding="utf-8").partition("\n\n")[0].strip()
    graph, semantics, pattern = case.split(" ", 2)
    dataset, seen = graphs[graph]._dataset, []

    def watched(plan, costs):
        improved = improve(plan, costs)
        seen.extend(printed(each, costs.catalog) for each in (plan, improved))
        return improved

    improvements.wrap(monkeypatch, lambda each: watched if each is improve else each)
    with solving(dataset, Question.of(shape_of(pattern), semantics).on(dataset), step_by_step=True):
        before, after = seen
    assert before != after
    text = f"{case}\n\n-- before\n{before}\n-- after\n{after}"
    if os.environ.get("SIMSQL_WRITE_FIXTURES"):
        path.write_text(text, encoding="utf-8")
    assert text == path.read_text(encoding="utf-8")


@pytest.mark.parametrize("improve", [*passes.BY_SCHEMA, *passes.BY_SIZE], ids=lambda each: each.__name__)
def test_a_pass_runs_no_sql(improve, graphs, monkeypatch):
    graph, semantics, pattern = (
        (FOLDER / f"{improve.__name__}.txt").read_text(encoding="utf-8").split("\n")[0].split(" ", 2)
    )
    changed = []

    def without_sql(plan, estimates):
        with monkeypatch.context() as patch:
            patch.setattr(Database, "rows", None)
            improved = improve(plan, estimates)
        changed.append(improved != plan)
        return improved

    improvements.wrap(monkeypatch, lambda each: without_sql if each is improve else each)
    graphs[graph].explain(pattern, semantics, analyze=True)
    assert changed == [True]
