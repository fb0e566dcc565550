"""Fetching as much of an answer as a picture has room for."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from sqlglot import exp

from simsql._answering.outcome import Outcome
from simsql._backends.duckdb.evaluator import Evaluator
from simsql._features.draw import facts
from simsql._features.draw.captions import Captions
from simsql._features.draw.scene import Arrow, Panel, Role, Scene, Vertex, pattern_panel
from simsql._features.match_graph import components
from simsql._features.match_graph.edges import Edges
from simsql._features.match_graph.reading import Reading, reading
from simsql._pattern import printer
from simsql._pattern.shape import Node, Reduced, Shape
from simsql._plan.rule_sql.answers import Form
from simsql._plan.rule_sql.program import Program
from simsql._rules import library
from simsql._rules.model import ANSWER
from simsql._support import sql

EDGES_PER_NODE = 4


@dataclass(frozen=True)
class Room:
    panels: int
    nodes_per_panel: int
    nodes: int
    columns: bool = False
    """Whether to fetch all own columns of nodes and edges, and not only those that are written on them."""


@dataclass(frozen=True)
class _Division:
    """An answer as panels, which are numbered by `match_id`."""

    one: str
    """What a panel is; empty if the only one is the whole answer."""
    many: str
    count: int
    result: exp.Query
    served: exp.Query


def scene_of(outcome: Outcome, room: Room, captions: Captions) -> Scene:
    captions = captions.on(outcome.dataset.catalog)
    panels: list[Panel] = []
    cuts: list[str] = []
    with reading(outcome, "draw") as whole:
        counts = whole.counts()
        if counts:
            edges = Edges(_first_matches(whole, room.panels))
            division = _divided(edges, room.panels)
            panels, cuts = _panels(edges, division, room, captions)
            if len(panels) < division.count:
                cuts.insert(0, f"{len(panels):,} of {division.count:,} {division.many}")
    shape = outcome.question.asked or outcome.shape
    description = f"{printer.pattern_text(shape)} under {outcome.answer.rules.name}"
    on_edges = captions.chosen(outcome.dataset.catalog.edge_columns or ())
    notes = [description] * bool(shape.pieces)
    notes += [f"Edges show {facts.BETWEEN_VALUES.join(on_edges)}."] * bool(on_edges and panels)
    cut = f"Showing only {', and '.join(cuts)}." if cuts else ""
    return Scene(pattern_panel(shape, counts), tuple(panels), description, tuple(notes), cut)


def _first_matches(whole: Reading, most: int) -> Reading:
    return replace(whole, pairs=sql.select_all(whole.pairs.copy()).where(exp.column("match_id") <= most))


def _divided(edges: Edges, most: int) -> _Division:
    """Into its matches, or else its components. Ranked candidates stay together, to be compared."""
    part, served = edges.reading, edges.served
    outcome, answer = part.outcome, part.outcome.answer
    if answer.form is Form.RANKS:
        exact = "exact" if "exact" in answer.rules.steps[ANSWER].columns else "true"
        ranked = f"SELECT 1 AS match_id, u, v, rank, {exact} AS exact FROM $kept"
        return _Division("", "", 1, sql.query(ranked, kept=sql.table(outcome.kept.name)), served.select())
    result = sql.query("SELECT *, CAST(NULL AS BIGINT) AS rank, true AS exact FROM $pairs", pairs=part.pairs)
    if answer.numbered:
        return _Division("Match", "matches", outcome.stats["matches"], result, served.select())
    if not outcome.shape.edges:
        return _Division("", "", 1, result, served.select())
    numbered = components.numbered(part, served)
    [(count,)] = part.scratch.rows(f"SELECT max(component) FROM {numbered.name}")
    first = sql.query(
        "SELECT v AS member, component FROM $all WHERE component <= $most",
        all=numbered.table(),
        most=exp.Literal.number(most),
    )
    inside = "SELECT own.* REPLACE (component AS match_id) FROM $rows AS own JOIN $first ON member = $node"
    return _Division(
        "Component" if count > 1 else "",
        "components",
        count,
        sql.query(inside, rows=result, first=first, node=exp.column("v")),
        sql.query(inside, rows=served.table(), first=first, node=exp.column("src")),
    )


def _panels(
    edges: Edges, division: _Division, room: Room, captions: Captions
) -> tuple[list[Panel], list[str]]:
    part, no_pattern = edges.reading, Reduced.unchanged(Shape((Node("any"),), ()))
    program = Program.build(library.built_in("explain/excerpt"), no_pattern, part.catalog)
    given = {
        "result": part.scratch.store("result", division.result).select(),
        "served": part.scratch.store("served", division.served).select(),
        "room": exp.select(
            f"{room.nodes_per_panel} AS nodes", f"{EDGES_PER_NODE * room.nodes_per_panel} AS edges"
        ),
    }
    with part.outcome.dataset.evaluating(program) as outer, outer.assuming(given) as evaluator:
        vertices = _vertices(part, evaluator, room, captions)
        arrows = _arrows(edges, evaluator, room, captions)
        sizes = evaluator.fetch(sql.query("SELECT match_id, nodes, edges FROM extent ORDER BY 1"))
    panels: list[Panel] = []
    cuts = []
    left = room.nodes
    for number, all_nodes, all_edges in sizes:
        drawn, lines = vertices[number], arrows[number]
        left -= len(drawn)
        if left < 0:
            break
        size = f"{_share(len(drawn), all_nodes, 'node')}, {_share(len(lines), all_edges, 'edge')}"
        name = f"{division.one} {number:,}" if division.one else "Matches"
        panels.append(Panel(name, tuple(drawn), tuple(lines), size))
        if (len(drawn), len(lines)) != (all_nodes, all_edges):
            cuts.append(size.replace(", ", " and ") + (f" of {name.lower()}" if division.one else ""))
    return panels, cuts if len(cuts) < 2 else [f"{len(cuts):,} {division.many} only in part"]


def _share(drawn: int, total: int, thing: str) -> str:
    return f"{f'{drawn:,} of ' * (drawn < total)}{total:,} {thing}{'s' * (total != 1)}"


def _vertices(part: Reading, evaluator: Evaluator, room: Room, captions: Captions) -> dict[int, list[Vertex]]:
    ids = evaluator.resolve(sql.query("SELECT v FROM shown"))
    known = facts.of_nodes(part, ids, captions, all_columns=room.columns)
    rows = evaluator.fetch(
        sql.query(
            """
            SELECT shown.match_id, shown.v::TEXT, list((u - 1, rank, exact) ORDER BY u) FILTER (u IS NOT NULL)
            FROM shown LEFT JOIN result ON result.match_id = shown.match_id AND result.v = shown.v
            GROUP BY shown.match_id, shown.v, place ORDER BY shown.match_id, place
            """
        )
    )
    namesakes = Counter(each.name for each in known.values())
    found = defaultdict(list)
    for match_id, node, matched in rows:
        roles = tuple(Role(*role) for role in matched or ())
        played = ", ".join(
            part.outcome.shape.nodes[role.u].name + ("" if role.rank is None else f": {role.rank}")
            for role in roles
        )
        own = known.get(node, facts.Facts())
        name = own.name or node
        heading = "matches" if not roles or roles[0].rank is None else "ranks"
        listed = [("id", node)] * (name != node) + [(heading, played or "none, but lies on a walk")]
        notes = [node] * (name != node and namesakes[name] > 1) + list(own.notes)
        # With one pattern node, all that match play the same part.
        caption = played if len(part.outcome.shape.nodes) > 1 or heading == "ranks" else ""
        found[match_id].append(Vertex(name, caption, roles, (*listed, *own.listed), tuple(notes)))
    return found


def _arrows(edges: Edges, evaluator: Evaluator, room: Room, captions: Captions) -> dict[int, list[Arrow]]:
    part = edges.reading
    shown = part.scratch.store("shown", evaluator.resolve(sql.query("SELECT * FROM shown_edge")))
    known = facts.of_edges(edges, shown.select(), captions, all_columns=room.columns)
    shape = part.outcome.question.asked or part.outcome.shape
    arrows: dict[int, list[Arrow]] = defaultdict(list)
    for match_id, place, source, target, label, serves in part.scratch.rows(
        "SELECT match_id, place, source - 1, target - 1, label, list(pattern_edge - 1 ORDER BY pattern_edge ASC) "
        f"FROM {shown.name} GROUP BY ALL ORDER BY ALL ASC"
    ):
        own = known.get((match_id, place), facts.Facts())
        served = ", ".join(printer.edge_text(shape, shape.edges[e]) for e in serves)
        implied = all(len(shape.edges[e].labels) == 1 for e in serves)
        listed = (("serves", served), *own.listed)
        arrows[match_id].append(Arrow(source, target, label or "", listed, own.notes, implied=implied))
    return arrows
