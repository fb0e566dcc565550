"""Random whole questions, each with the plain SQL join that asks the same, and graphs to put them to.

Nodes are (id, label, age) and edges (src, dst, label, t), as in the conformance cases.
"""

import random
from collections import Counter
from dataclasses import dataclass

import duckdb
import pyarrow as pa

import simsql
from simsql._api.pattern import shape_of

import reference_queries
from helpers import comparable, listed

# What a question may use beyond own conditions.
LOCAL = ("labels", "edge", "subpatterns")
WALKS = ("walks", "groups")
EVERYTHING = (*LOCAL, *WALKS, "turns", "whole", "different")


def random_graph(seed, size=9):
    """With NULLs, loops, repeated rows, a node with two labels and one that only the edges know."""
    rng = random.Random(seed)
    count = rng.randint(size - 3, size)
    nodes = [(v, rng.choice("AAB"), rng.choice([None, *range(6), *range(6)])) for v in range(count - 1)]
    nodes += [(v, "B" if label == "A" else "A", age) for v, label, age in rng.sample(nodes, 1)]
    edges = [
        (*rng.choices(range(count), k=2), rng.choice("rrs"), rng.choice([None, *range(8), *range(8)]))
        for _ in range(rng.randint(2 * count, 3 * count))
    ]
    return nodes, edges + rng.sample(edges, 2)


def tables(nodes, edges):
    """Arrow tables, edges first."""

    def table(rows, **types):
        return pa.table(
            {name: pa.array([row[n] for row in rows], kind) for n, (name, kind) in enumerate(types.items())}
        )

    whole, text = pa.int64(), pa.string()
    return table(edges, src=whole, dst=whole, label=text, t=whole), table(
        nodes, id=whole, label=text, age=whole
    )


def graph_of(nodes, edges):
    return simsql.Graph(*tables(nodes, edges))


def by_type(nodes, edges):
    """The graph with a table per type and keys that repeat across types: the Graph, and its rows."""
    kinds = {v: label for v, label, _ in nodes}
    keys = {v: sum(kinds[x] == label for x in kinds if x < v) for v, label in kinds.items()}
    nodes = [(v, kinds[v], age) for v, age in {v: age for v, _, age in nodes}.items()]
    edges = [edge for edge in edges if edge[0] in kinds and edge[1] in kinds]
    mapping = {"nodes": {}, "edges": {}}
    for kind in "AB":
        rows = [(keys[v], label, age) for v, label, age in nodes if label == kind]
        mapping["nodes"][kind] = tables(rows, [])[1].drop_columns("label")
    for label in "rs":
        mapping["edges"][label] = [
            {"table": tables([], rows)[0].drop_columns("label"), "from": start, "to": end}
            for start in "AB"
            for end in "AB"
            for rows in [
                [
                    (keys[v], keys[x], r, t)
                    for v, x, r, t in edges
                    if (kinds[v], kinds[x], r) == (start, end, label)
                ]
            ]
        ]
    ids = {v: f"{kinds[v]}:{keys[v]}" for v in kinds}
    return (
        simsql.Graph.from_mapping(mapping),
        [(ids[v], *rest) for v, *rest in nodes],
        [(ids[v], ids[x], *rest) for v, x, *rest in edges],
    )


def expected(nodes, edges, pattern, semantics):
    return reference_queries.answer(reference_queries.Graph(nodes, edges), shape_of(pattern), semantics)


def published(case):
    if "columns" in case:
        return Counter(map(tuple, case["answer"]))
    if case["semantics"] in ("simulation", "dual"):
        return set(map(tuple, case["answer"]))
    return {frozenset(map(tuple, match)) for match in case["answer"]}


def answer_of(table, pattern):
    """An Arrow table of a match or of compiled SQL, in the form of `expected`."""
    if not shape_of(pattern).returning:
        return comparable(table.column_names, listed(table))
    return Counter(tuple(tuple(v) if isinstance(v, list) else v for v in row) for row in listed(table))


def connected(nodes, edges):
    """A connection with the tables `nodes` and `edges`."""
    connection = duckdb.connect()
    for name, table in zip(("edges", "nodes"), tables(nodes, edges), strict=True):
        connection.from_arrow(table).create(name)
    return connection


_VIEWS = """
WITH n AS (
  SELECT id, any_value(age) AS age, coalesce(list(DISTINCT label) FILTER (label IS NOT NULL), []) AS labels
  FROM (FROM nodes UNION ALL BY NAME SELECT unnest([src, dst]) AS id FROM edges) GROUP BY id),
e AS (SELECT rowid AS row, * FROM edges),
either AS (FROM e UNION SELECT row, dst, src, label, t FROM e)
"""


@dataclass
class Question:
    text: str
    join: str | None
    """Gives its rows under homomorphism, where it has RETURN and no walk."""


_NODE_TESTS = {
    "": [("{a}.age > 1", "{a}.age > 1"), ("{a}.age IS NOT NULL", "{a}.age IS NOT NULL")],
    "labels": [
        ("{a}:!B", "'B' NOT IN {a}.labels"),
        ("({a}:A&B OR {a}.age < 4)", "('A' IN {a}.labels AND 'B' IN {a}.labels OR {a}.age < 4)"),
        ("NOT {a}:A|B", "len({a}.labels) = 0"),
        ("{a} IS A", "'A' IN {a}.labels"),
    ],
    "subpatterns": [
        (
            "NOT ({a})-[:s]->(:B)",
            "NOT EXISTS (FROM e, n WHERE src = {a}.id AND label = 's' AND dst = n.id AND 'B' IN n.labels)",
        ),
        ("COUNT {{ ({a})--() }} >= 4", "(SELECT count(*) FROM either WHERE src = {a}.id) >= 4"),
        (
            "COUNT {{ ({a})-[k]->() RETURN DISTINCT k.t }} > 1",
            "(SELECT count(DISTINCT [t]) FROM e WHERE src = {a}.id) > 1",
        ),
        (
            "EXISTS {{ ({a})-->(z) WHERE z.age > {a}.age }}",
            "EXISTS (FROM e, n WHERE src = {a}.id AND dst = n.id AND n.age > {a}.age)",
        ),
        (
            "({a}.age < 2 OR COUNT {{ (z) WHERE z.age > {a}.age }} < 3)",
            "({a}.age < 2 OR (SELECT count(*) FROM n WHERE n.age > {a}.age) < 3)",
        ),
        (
            "EXISTS {{ ({a})<--(z) WHERE NOT (z)-[:s]-({a}) }}",
            "EXISTS (FROM e WHERE dst = {a}.id AND "
            "NOT EXISTS (FROM either AS k WHERE k.src = e.src AND k.dst = e.dst AND k.label = 's'))",
        ),
    ],
}
_PAIR_TESTS = [
    ("{a} <> {b}", "{a}.id <> {b}.id"),
    ("{a} < {b}", "{a}.id < {b}.id"),
    ("{a}.age <= {b}.age", "{a}.age <= {b}.age"),
    ("({a}.age < 2 OR {b}.age > 2)", "({a}.age < 2 OR {b}.age > 2)"),
]
_NOT_LINKED = (
    "NOT ({b})-[:r]->({a})",
    "NOT EXISTS (FROM e WHERE src = {b}.id AND dst = {a}.id AND label = 'r')",
)
_EDGE_TESTS = {
    "": [("{x}.t > 1", "{x}.t > 1")],
    "labels": [
        ("{x}:!s", "{x}.label <> 's'"),
        ("(type({x}) = 's' OR {x}.t > 3)", "({x}.label = 's' OR {x}.t > 3)"),
    ],
    "edge": [
        ("{x}.t > {a}.age", "{x}.t > {a}.age"),
        ("{x}.t + {a}.age > {b}.age", "{x}.t + {a}.age > {b}.age"),
    ],
    "subpatterns": [
        (
            "EXISTS {{ ({b})-[k]->() WHERE k.t >= {x}.t AND k <> {x} }}",
            "EXISTS (FROM e WHERE src = {b}.id AND e.t >= {x}.t AND e.row <> {x}.row)",
        )
    ],
}
_TURN_TESTS = [
    ("{x}.t < {y}.t",) * 2,
    ("{x}.t >= {y}.t",) * 2,
    ("{x}.t < {y}.t AND {y}.t <= {x}.t + 3",) * 2,
    ("{y}.t BETWEEN {x}.t - 1 AND {x}.t + 2",) * 2,
    ("{x}.t % 2 = {y}.t % 2 AND {x}.t <= {y}.t",) * 2,
    ("({x}.t + {y}.t) % 3 = 0",) * 2,
    ("{x}.t <> {y}.t",) * 2,
    ("{x} <> {y}", "{x}.row <> {y}.row"),
]
_GROUPS = [
    "((i)-->(j:A))",
    "((i)-[k]->(j) WHERE i.age <= j.age)",
    "(()-[:r]->()-[:s]-())",
    "(()-[k]->()<-[m]-() WHERE k.t < m.t)",
    "((i WHERE NOT EXISTS { (i)-[:s]->(i) })-[:r*1..2]->())",
]


_OWN_NODE_TESTS = [
    " WHERE age > 1",
    " WHERE {a}.age <= 3",
    " {{age: 2}}",
    " WHERE age IS NULL",
    " WHERE coalesce(age, 9) > 3",
]
_OWN_EDGE_TESTS = [" WHERE t > 1", " WHERE t > 5", " WHERE t > 5", " {{t: 3}}", " WHERE t IS NULL OR t < 4"]
_NODE_VALUES = [
    "labels({a})",
    "coalesce({a}.age, 0) + 1",
    "COUNT {{ ({a})-->() }}",
    "({a})<-[:s]-()",
    "{a}:A",
]
_TOTALS = ["min({})", "max({})", "count({})", "count(DISTINCT {})"]
_NUMERIC_TOTALS = ["sum({})", "avg({})", "sum(DISTINCT {})", "size(collect({}))", "max({}, 2)"]


@dataclass(frozen=True)
class Outline:
    """What a question's parts are drawn from. A number is the share of elements that have the thing."""

    sizes: tuple = (2, 3, 3, 4)
    more_edges: tuple = (0, 0, 1)
    """Than those of a spanning tree."""
    apart: float = 0
    """The share of that tree's edges that are left out."""
    labels: tuple = ("", "", "A", "A|B")
    edge_labels: tuple = ("", "", ":r")
    directed: float = 0.75
    walks: float = 0.15
    hops: tuple = ("*0..", "*0..1", "*0", "*0..2", "*1..2", "*2..")
    tests: tuple = (1, 3)
    """The fewest and the most in the outer WHERE."""
    own_tests: float = 0
    anchors: tuple = ()
    """Own conditions that pick nodes by id. One node gets one of them."""
    any_items: bool = False
    """Whether RETURN goes beyond what `Question.join` can follow."""


def random_question(seed, uses=EVERYTHING, *, returning=None, tree=False, outline=None):
    """`returning` is None, "rows" (for an embedding semantics) or "local" (which a relation takes too)."""
    rng, outline = random.Random(seed), outline or Outline()

    def own(tests, **variables):
        is_tested = outline.own_tests and rng.random() < outline.own_tests
        return rng.choice(tests).format(**variables) if is_tested else ""

    names = "abcdef"[: rng.choice(outline.sizes)]
    ends = [rng.sample([rng.choice(names[:u]), names[u]], 2) for u in range(1, len(names))]
    ends = [pair for pair in ends if not (outline.apart and rng.random() < outline.apart)]
    ends += [rng.choices(names, k=2) for _ in range(0 if tree else rng.choice(outline.more_edges))]
    labels = {u: rng.choice(outline.labels) for u in names}
    inside = {u: own(_OWN_NODE_TESTS, a=u) for u in names}
    if outline.anchors:
        anchored = rng.choice(names)
        inside[anchored] = rng.choice(outline.anchors).format(a=anchored)
    parts = [f"({u}{':' * bool(labels[u])}{labels[u]}{inside[u]})" for u in names]
    tables_read = [f"n AS {u}" for u in names]
    joins = [f"list_has_any({u}.labels, {labels[u].split('|')})" for u in names if labels[u]]
    edges = {}
    for x, (u, w) in zip("wxyvpqgh", ends, strict=False):
        label, directed = rng.choice(outline.edge_labels), rng.random() < outline.directed
        if "groups" in uses and rng.random() < 0.15:
            parts.append(
                f"({u}) {rng.choice(_GROUPS)}{rng.choice(['+', '*', '{1}', '{0,2}', '{2,3}'])} ({w})"
            )
        elif "walks" in uses and rng.random() < outline.walks:
            hops = rng.choice(outline.hops)
            label = rng.choice([label, ":!s" if "labels" in uses else label])
            parts.append(f"({u})-[{label}{hops}{own(_OWN_EDGE_TESTS)}]-{'>' * directed}({w})")
        else:
            edges[x] = u, w
            parts.append(f"({u})-[{x}{label}{own(_OWN_EDGE_TESTS)}]-{'>' * directed}({w})")
            tables_read.append(f"{'e' if directed else 'either'} AS {x}")
            joins += [f"{x}.src = {u}.id", f"{x}.dst = {w}.id"] + [f"{x}.label = 'r'"] * bool(label)
    kinds = _tests(rng, names, edges, uses)
    tests = [rng.choice(each) for each in rng.choices(kinds, k=rng.randint(*outline.tests))]
    is_join = len(edges) == len(ends)
    differ = "different" in uses and is_join and rng.random() < 0.25
    joins += [f"{x}.row <> {y}.row" for x in edges for y in edges if differ and x < y]
    text = f"MATCH {'DIFFERENT EDGES ' * differ}{', '.join(parts)}"
    text += f" WHERE {' AND '.join(t for t, _ in tests)}" * bool(tests)
    if not returning:
        return Question(text, None)
    if outline.any_items:
        return Question(f"{text} RETURN {_any_items(rng, names, edges, is_local=returning == 'local')}", None)
    items = _items(rng, names, edges, is_local=returning == "local")
    distinct = "DISTINCT " * (rng.random() < 0.25)
    join = (
        f"{_VIEWS} SELECT {distinct}{', '.join(f'{item}.id' if item in list(names) else item for item in items)} "
        f"FROM {', '.join(tables_read)} WHERE {' AND '.join(joins + [sql for _, sql in tests])}"
        + " GROUP BY ALL"
        * any("(" in item for item in items)
    )
    return Question(
        f"{text} RETURN {distinct}{', '.join(items)}", join if is_join and outline == Outline() else None
    )


def _tests(rng, names, edges, uses):
    """For each kind of test that the question may have, some of that kind."""

    def filled(tests, **variables):
        return [tuple(text.format(**variables) for text in test) for test in tests]

    kinds = [filled(tests, a=rng.choice(names)) for use, tests in _NODE_TESTS.items() if use in ("", *uses)]
    plain = {x: pair for x, pair in edges.items() if pair[0] != pair[1]}
    pairs = _PAIR_TESTS + [_NOT_LINKED] * ("subpatterns" in uses)
    if plain:
        x, (a, b) = rng.choice(list(plain.items()))
        kinds += [filled(tests, x=x, a=a, b=b) for use, tests in _EDGE_TESTS.items() if use in ("", *uses)]
        kinds += [filled(pairs, a=a, b=b)] * ("edge" in uses)
    turns = [(x, y) for x in plain for y in plain if x != y and set(plain[x]) & set(plain[y])]
    for x, y in rng.choices(turns, k=3) if turns and "turns" in uses else ():
        a, b = rng.choice(plain[x]), rng.choice(plain[y])
        kinds.append(filled(_TURN_TESTS, x=x, y=y) * 2 + filled(pairs, a=a, b=b) * (a != b))
    if "whole" in uses and len(names) > 1:
        kinds.append(filled(pairs, **dict(zip("ab", rng.sample(names, 2), strict=True))))
        kinds += [filled(_TURN_TESTS, x=min(edges), y=max(edges))] if len(edges) > 1 else []
    return kinds


def _any_items(rng, names, edges, *, is_local):
    """With any order total, so that SKIP and LIMIT leave no choice."""
    x = rng.choice([None, *edges])
    nodes = sorted(set(edges[x] if x else rng.choice(names)) if is_local else names)
    numbers = [f"{u}.age" for u in nodes] + [f"{x}.t"] * 2 * bool(x)
    values = [*nodes * 2, *numbers, rng.choice(_NODE_VALUES).format(a=rng.choice(nodes))]
    items = rng.sample(values + [f"type({x})"] * bool(x), rng.randint(1, 3))
    if rng.random() < 0.5:
        totals = [total.format(rng.choice(nodes + numbers)) for total in _TOTALS]
        totals += [total.format(rng.choice(numbers)) for total in _NUMERIC_TOTALS]
        items = items[1:] + rng.sample(totals, rng.randint(0 if items[1:] else 1, 2))
        items += ["count(*)"] * (rng.random() < 0.5)
    if is_local and x and not any(f"{x}." in item or f"({x})" in item for item in items):
        items.append(rng.choice([f"{x}.t", f"max({x}.t)"]))
    named = [f"{item} AS item{n}" for n, item in enumerate(items, 1)]
    text = "DISTINCT " * (rng.random() < 0.25) + ", ".join(named)
    if rng.random() < 0.4:
        keys = [
            rng.choice([f"item{n}", str(n)])
            + rng.choice(["", "", " DESC", " NULLS FIRST", " DESC NULLS FIRST"])
            for n in rng.sample(range(1, len(items) + 1), len(items))
        ]
        text += f" ORDER BY {', '.join(keys)}" + rng.choice(["", " LIMIT 3", " SKIP 1 LIMIT 2", " SKIP 2"])
    elif rng.random() < 0.2:
        text += " LIMIT 3"
    return text


def _items(rng, names, edges, *, is_local):
    x = rng.choice([None, *edges])
    nodes = sorted(set(edges[x] if x else rng.choice(names)) if is_local else names)
    values = [*nodes, *(f"{u}.age" for u in nodes)]
    items = rng.sample(values, rng.randint(1, 2)) + ([f"{x}.t"] if x else [])
    if rng.random() < 0.4:
        last = items.pop()
        totals = [f"count({last})", f"sum({last})", f"count(DISTINCT {last})"] if "." in last else []
        if totals and (is_local or rng.random() < 0.5):
            return [*items, rng.choice(totals)]
        return [*items, last, "count(*)"] if is_local else [*items, "count(*)"]
    return items
