"""Fetching as much of an answer as a picture has room for."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Protocol

from sqlglot import exp

from simsql._backends.duckdb.dataset import Dataset
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._features.draw.scene import Arrow, Panel, Role, Scene, Vertex, pattern_panel
from simsql._pattern import printer
from simsql._pattern.shape import Reduced, Shape
from simsql._plan.catalog import ID, LABEL
from simsql._plan.general.answers import Answer, Form
from simsql._plan.general.program import Program
from simsql._rules import library
from simsql._rules.model import ANSWER
from simsql._support import sql
from simsql._support.database import Kept

EDGES_PER_NODE = 4
LONGEST_VALUE = 500


class Finished(Protocol):
    """An `Outcome`, whose module imports this one."""

    @property
    def dataset(self) -> Dataset: ...
    @property
    def shape(self) -> Shape: ...
    @property
    def answer(self) -> Answer: ...
    @property
    def kept(self) -> Kept: ...
    @property
    def stats(self) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Room:
    matches: int
    nodes_per_match: int
    nodes: int
    columns: bool = False
    """Whether to fetch the nodes' own columns too."""


def scene_of(outcome: Finished, room: Room) -> Scene:
    shape, dataset = outcome.shape, outcome.dataset
    program = Program.build(library.built_in("explain/excerpt"), Reduced.unchanged(shape), dataset.catalog)
    given = {
        "result": _first_matches(outcome, room.matches),
        "room": exp.select(f"{room.nodes_per_match} AS nodes"),
    }
    panels: list[Panel] = []
    cuts: list[str] = []
    if outcome.stats["rows"]:
        with (
            dataset.evaluating(program, outcome.kept.objects) as evaluator,
            evaluator.assuming(given) as inner,
        ):
            panels, cuts = _panels(inner, outcome, room)
    if len(panels) < (total := outcome.stats.get("matches", 0)):
        cuts.insert(0, f"{len(panels):,} of {total:,} matches")
    description = f"{printer.pattern_text(shape)} under {outcome.answer.rules.name}"
    cut = f"Showing only {', and '.join(cuts)}." if cuts else ""
    return Scene(pattern_panel(shape), tuple(panels), outcome.answer.numbered, description, cut)


def _first_matches(outcome: Finished, most: int) -> exp.Query:
    answer = outcome.answer
    own = answer.rules.steps[ANSWER].columns if answer.form is Form.RANKS else ()
    return sql.query(
        "SELECT * FROM (SELECT $id AS match_id, u, v, $rank AS rank, $exact AS exact FROM $kept) "
        "WHERE match_id <= $most",
        id=exp.column("match_id") if answer.numbered else exp.Literal.number(1),
        rank=exp.column("rank") if own else sql.cast(exp.Null(), "BIGINT"),
        exact=exp.column("exact") if "exact" in own else exp.true(),
        kept=sql.table(outcome.kept.name),
        most=exp.Literal.number(most),
    )


def _panels(evaluator: Evaluator, outcome: Finished, room: Room) -> tuple[list[Panel], list[str]]:
    vertices = _vertices(evaluator, outcome, room.columns)
    arrows, edge_totals = _arrows(evaluator, outcome.shape, EDGES_PER_NODE * room.nodes_per_match)
    panels: list[Panel] = []
    cuts = []
    left = room.nodes
    for match_id, size in evaluator.fetch(sql.query("SELECT match_id, size FROM lineup ORDER BY 1")):
        drawn, edges = vertices[match_id], arrows[match_id]
        left -= len(drawn)
        if left < 0:
            break
        shares = [f"{len(drawn):,} of {size:,} nodes"] if len(drawn) < size else []
        if len(edges) < (total := edge_totals.get(match_id, 0)):
            shares.append(f"{len(edges):,} of {total:,} edges" + (" between them" if shares else ""))
        share, numbered = " and ".join(shares), outcome.answer.numbered
        title = f"Match {match_id:,}" if numbered else "Matches"
        panels.append(
            Panel(f"{title} ({share})" if share and numbered else title, tuple(drawn), tuple(edges))
        )
        cuts += [f"{share} of match {match_id:,}" if numbered else share] if share else []
    return panels, cuts if len(cuts) < 2 else [f"a part of {len(cuts):,} large matches"]


def _vertices(evaluator: Evaluator, outcome: Finished, with_columns: bool) -> dict[int, list[Vertex]]:
    facts = _facts(evaluator, outcome.dataset, with_columns)
    rows = evaluator.fetch(
        sql.query(
            """
            SELECT shown.match_id, shown.v::TEXT, list((u - 1, rank, exact) ORDER BY u) FILTER (u IS NOT NULL)
            FROM shown LEFT JOIN result ON result.match_id = shown.match_id AND result.v = shown.v
            GROUP BY shown.match_id, shown.v, place ORDER BY shown.match_id, place
            """
        )
    )
    found = defaultdict(list)
    for match_id, node, matched in rows:
        roles = tuple(Role(*role) for role in matched or ())
        names = [
            outcome.shape.nodes[role.u].name + ("" if role.rank is None else f": {role.rank}")
            for role in roles
        ]
        caption = ", ".join(names)
        heading = "matches" if not roles or roles[0].rank is None else "ranks"
        found[match_id].append(
            Vertex(node, caption, roles, ((heading, caption or "none, but lies on a walk"), *facts[node]))
        )
    return found


def _facts(evaluator: Evaluator, dataset: Dataset, with_columns: bool) -> dict[str, list[tuple[str, str]]]:
    tables = dataset.catalog
    own = [name for name in tables.node_columns or () if with_columns and name != tables.id_column]
    shown = evaluator.resolve(sql.query("SELECT v FROM shown"))
    cells = [
        sql.template(
            "left($value::TEXT, $most)", value=sql.column(name), most=exp.Literal.number(LONGEST_VALUE + 1)
        )
        for name in (LABEL, *own)
    ]
    rows = evaluator.scratch.rows(
        sql.query(
            f"SELECT DISTINCT {ID}::TEXT, $cells FROM $nodes WHERE {ID} IN (FROM $shown) ORDER BY ALL",
            cells=cells,
            nodes=tables.nodes,
            shown=shown,
        )
    )
    by_node = defaultdict(list)
    for node, *values in rows:
        by_node[node].append(values)
    facts: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for node, values in by_node.items():
        for heading, column in zip(("labels", *own), zip(*values, strict=True), strict=True):
            text = ", ".join(dict.fromkeys(value for value in column if value is not None))
            # The column that the labels came from would only say them again.
            if text and not (
                heading.lower() in ("label", "labels", "type") and ("labels", text) in facts[node]
            ):
                facts[node].append((heading, text[:LONGEST_VALUE] + "…" * (len(text) > LONGEST_VALUE)))
    return facts


def _arrows(evaluator: Evaluator, shape: Shape, most: int) -> tuple[dict[int, list[Arrow]], dict[int, int]]:
    """Each match's first `most` arrows, for which its nodes take turns, and how many it has in all."""
    rows = evaluator.fetch(
        sql.query(
            """
            SELECT match_id, src - 1, dst - 1, label, serves, count(*) OVER (PARTITION BY match_id)
            FROM (
              SELECT *, row_number() OVER (
                PARTITION BY match_id, greatest(src, dst) ORDER BY src, dst, label
              ) AS nth
              FROM shown_edge
            )
            QUALIFY row_number() OVER (PARTITION BY match_id ORDER BY nth, src, dst, label) <= $most
            ORDER BY match_id, src, dst, label
            """,
            most=exp.Literal.number(most),
        )
    )
    arrows: dict[int, list[Arrow]] = defaultdict(list)
    totals = {}
    for match_id, source, target, label, serves, total in rows:
        served = ", ".join(printer.edge_text(shape, shape.edges[e - 1]) for e in serves)
        arrows[match_id].append(Arrow(source, target, label or "", served))
        totals[match_id] = total
    return arrows, totals
