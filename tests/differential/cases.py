"""A case is a graph, a question, and the reference's answer. It follows from a seeded `Random`."""

import ast
import itertools
import math
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import questions
import reference_queries
from differential import graphs
from helpers import RANKS, RELATIONS, SUBGRAPHS, comparable, listed, shape_of
from questions import EVERYTHING, LOCAL, WALKS, Outline

EMBEDDINGS = ("homomorphism", "isomorphism")
# All that each semantics takes. It must answer any question drawn from these.
USES = {
    "dual": (*LOCAL, *WALKS, "turns"),
    **dict.fromkeys(EMBEDDINGS, EVERYTHING),
    **dict.fromkeys(("simulation", *RANKS), (*LOCAL, *WALKS)),
    **dict.fromkeys(SUBGRAPHS, LOCAL),
}
_SEMANTICS = (*USES, *RELATIONS, *EMBEDDINGS, "dual", "dual", "homomorphism")
_RANGES = ("*", "*2", "*1..2", "*1..2", "*1..3", "*2..", "*2..4", "*1..8")
_ANY = Outline(
    sizes=(1, 2, 2, 3, 3, 3, 4, 4),
    apart=0.06,
    labels=("", "", "A", "A", "B", "A|B", "A|C"),
    edge_labels=("", "", ":r", ":r|s"),
    hops=(*_RANGES, *Outline.hops),
    tests=(0, 2),
    own_tests=0.15,
    any_items=True,
)
_BARE = replace(_ANY, hops=_RANGES, tests=(0, 0), own_tests=0)
# Planning turns on a question's form, and most forms that it looks for are rare among all questions.
# An outline with the name of a use draws mainly that use.
OUTLINES = {
    "conditions": replace(_ANY, tests=(1, 3)),
    "whole": replace(_ANY, sizes=(4, 4, 5), more_edges=(0,), walks=0.3, tests=(2, 3)),
    "turns": replace(
        _ANY, sizes=(3, 3, 4), more_edges=(0, 1, 1), labels=("", "", "A|B"), walks=0, tests=(2, 4)
    ),
    "mixed": _ANY,
    "own conditions": replace(_BARE, own_tests=0.4),
    "bare": _BARE,
    "labelled": replace(_BARE, sizes=(3, 4, 5), more_edges=(1, 1, 2), labels=("A", "A", "B", "C"), walks=0),
    "trees": replace(_BARE, sizes=(3, 4, 4), more_edges=(0,), labels=("", "A", "A|B"), walks=0),
    "to owners": replace(
        _BARE, sizes=(2, 3), more_edges=(0,), labels=("A", "C"), edge_labels=(":s",), walks=0
    ),
    "one walk": replace(
        _BARE, sizes=(2,), more_edges=(0,), directed=0.4, walks=1, hops=("*1..2", "*2", "*0..2", "*")
    ),
    "any edge": replace(_BARE, sizes=(2,), more_edges=(0,), labels=("",), edge_labels=("",), apart=0),
    "forests": replace(_BARE, sizes=(4, 4, 5), more_edges=(0,), apart=0.35, labels=("", "A", "B"), walks=0.1),
    "cycles": replace(_BARE, sizes=(1, 2, 2, 3), more_edges=(1, 2), walks=0.1),
    "walks": replace(_BARE, sizes=(2, 2, 3), more_edges=(0, 1), walks=0.7),
}
BARE = ("bare", "labelled", "trees", "cycles", "walks")
"""The outlines of labels, directions and hop ranges from 1."""
_MOST_ROWS = 3_000
_CONSTANT = re.compile(r"(?:(?<=[<>=+:] )|(?<=LIMIT )|(?<=SKIP ))(?:-?\d+|'[^']*')|(?<=IN )\[.*?\]")


@dataclass(frozen=True)
class Taste:
    """What a route's cases are drawn from."""

    outlines: tuple = (*BARE, "own conditions", "whole", "turns", *("conditions", "mixed") * 3)
    layouts: tuple = (graphs.flat, graphs.flat, graphs.per_type)
    semantics: tuple = _SEMANTICS
    returning: float = 0.45
    anchored: float = 0.25
    options: tuple = ("merge", "limit", "unique", "min_rank", "top")
    scaled: tuple = (0, 0.5, 0.9, 0.9, 1)
    """Shares of the engine's thresholds to scale down."""


@dataclass(frozen=True)
class Case:
    data: graphs.Data
    written: str
    """The question, with its constants in place."""
    semantics: str
    options: dict = field(default_factory=dict)
    has_parameters: bool = False
    most_rows: float = math.inf

    @cached_property
    def asked(self):
        """The question's text, and the keywords of `match`."""
        if not self.has_parameters:
            return self.written, self.options
        params = {}

        def named(constant):
            params[name := f"p{len(params)}"] = ast.literal_eval(constant[0])
            return f"${name}"

        return _CONSTANT.sub(named, self.written), self.options | {"params": params}

    def put_to(self, function, **more):
        text, keywords = self.asked
        return function(text, self.semantics, **keywords, **more)

    def with_other_constants(self):
        def other(constant):
            return str(int(constant[0]) + 1) if constant[0].isdigit() else constant[0]

        return replace(self, written=_CONSTANT.sub(other, self.written))

    @cached_property
    def shape(self):
        return shape_of(self.written)

    @cached_property
    def whole_answer(self):
        """Before the options, ORDER BY, SKIP and LIMIT."""
        data = self.data
        graph = reference_queries.Graph(data.nodes, data.edges, data.keys, self.most_rows)
        return reference_queries.answer(graph, self.shape, self.semantics)

    @cached_property
    def answer(self):
        """The rows or matches as a list, and how many of them an answer has where it may choose."""
        whole, clause, options = self.whole_answer, self.shape.returning, self.options
        if clause:
            rows = list(map(_plain, reference_queries.in_order(whole, clause)))
            start = clause.skip.to_py() if clause.skip else 0
            cut = rows[start:][: clause.limit.to_py() if clause.limit else None]
            return cut if clause.order else rows, len(cut)
        if options.get("merge"):
            whole = set().union(*whole)
        if "min_rank" in options:
            whole = [row for row in whole if row[2] >= options["min_rank"]]
        if "top" in options:
            best = sorted(whole, key=lambda row: (row[0], -row[2], row[1]))
            by_node = itertools.groupby(best, key=lambda row: row[0])
            whole = [row for _, rows in by_node for row in list(rows)[: options["top"]]]
        return list(whole), min(len(whole), options.get("limit", math.inf))

    def difference(self, found):
        """What is wrong with an Arrow table or a count, if anything."""
        (wanted, size), clause = self.answer, self.shape.returning
        if isinstance(found, int):
            return None if found == size else f"counted {found}, not {size}"
        rows = list(map(_plain, listed(found)) if clause else comparable(found.column_names, listed(found)))
        if self.options.get("unique"):
            # Which of the symmetric maps is kept is open, but they all take the same nodes.
            taken = [{frozenset(dict(match).values()) for match in each} for each in (rows, wanted)]
            size = len(rows) if taken[0] == taken[1] else size
        extra, missing = Counter(rows) - Counter(wanted), Counter(wanted) - Counter(rows)
        if extra or len(rows) != size:
            return (
                f"found {len(rows)}, not {size}\n  extra: {list(extra)[:8]}\n  missing: {list(missing)[:8]}"
            )
        return f"the order is {rows}, not {wanted}" if clause and clause.order and rows != wanted else None

    def __str__(self):
        text, keywords = self.asked
        data = self.data
        return (
            f"question: {text}\nsemantics: {self.semantics} {keywords or ''}\n"
            f"nodes: {data.nodes}\nedges: {data.edges}\nmapping: {data.mapping}"
        )


def _plain(row):
    return tuple(tuple(v) if isinstance(v, list) else round(v, 9) if isinstance(v, float) else v for v in row)


def drawn(rng, taste):
    """Most random questions have no match, so most draws are repeated until one has."""
    semantics, name, layout = map(rng.choice, (taste.semantics, taste.outlines, taste.layouts))
    is_plain = OUTLINES[name].tests == (0, 0)
    uses = [use for use in USES[semantics] if use == "walks" or not is_plain]
    if name in uses:
        uses = [use for use in uses if use in (name, "walks", rng.choice(["subpatterns", None]))]
    returning = None
    if semantics in RELATIONS + EMBEDDINGS and rng.random() < taste.returning:
        returning = "local" if semantics in RELATIONS else "rows"
    is_anchored, may_be_empty = rng.random() < taste.anchored, rng.random() < 0.1
    options = {} if returning else _options(rng, semantics, taste)
    outline = replace(OUTLINES[name], apart=0) if semantics in SUBGRAPHS else OUTLINES[name]
    for attempt in itertools.count():
        odd_rows = is_plain and not returning and not is_anchored
        data = layout(rng, rng.choice([8, 10, 14]), odd_rows=odd_rows)
        outline = replace(outline, anchors=data.anchors(rng) if is_anchored else ())
        text = questions.random_question(rng.random(), uses, returning=returning, outline=outline).text
        case = Case(data, text, semantics, options, rng.random() < 0.3, _MOST_ROWS)
        try:
            if case.whole_answer or may_be_empty or attempt > 20:
                return replace(case, most_rows=math.inf)
        except reference_queries.TooManyRowsError:
            continue


def _options(rng, semantics, taste):
    possible = [{"merge": True}, {"limit": 3}] * (semantics in SUBGRAPHS + EMBEDDINGS)
    possible += [{"unique": True}] * (semantics == "isomorphism")
    possible += [{"min_rank": 1}, {"top": 2}] * (semantics in RANKS)
    possible = [each for each in possible if each.keys() <= set(taste.options)]
    return rng.choice(possible) if possible and rng.random() < 0.3 else {}
