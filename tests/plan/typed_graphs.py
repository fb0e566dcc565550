"""Random graphs with a table per type, and random patterns for them, beside what the reference matcher needs."""

import random
from dataclasses import dataclass

import pyarrow as pa

import simsql
from simsql._api.pattern import shape_of

import reference

TYPES = ("A", "B", "C")
# Each with its meaning for a node's rows. A node known only from edges has one, of NULLs.
CONDITIONS = {
    "age > 4": lambda age: age is not None and age > 4,
    "age = 3": lambda age: age == 3,
    "age IS NULL": lambda age: age is None,
    "coalesce(age, 9) > 6": lambda age: age is None or age > 6,
}


@dataclass
class TypedCase:
    mapping: dict
    nodes: list
    """(id, label, age)"""
    edges: list
    pattern: str
    tests: dict

    def graph(self, **options):
        return simsql.Graph.from_mapping(self.mapping, **options)

    def relation(self, dual):
        shape = shape_of(self.pattern)
        labels = {node.name: node.labels for node in shape.nodes}

        def allowed(name, v):
            rows = [(label, age) for node, label, age in self.nodes if node == v] or [(None, None)]
            ages = [age for label, age in rows if not labels[name] or label in labels[name]]
            return name not in self.tests or any(map(self.tests[name], ages))

        return reference.relation(reference.Graph(self.labelled, self.edges), shape, dual, allowed)

    @property
    def labelled(self):
        return [row[:2] for row in self.nodes]


def typed_case(seed, *, hops=True, conditions=True):
    """Ids repeat across types, C's are text, and there are dangling ends, repeated rows and NULLs."""
    rng = random.Random(seed)

    def keys(kind, count, most):
        drawn = [None if rng.random() < 0.05 else rng.randrange(most) for _ in range(count)]
        if kind == "C":
            return pa.array([None if v is None else f"k{v}" for v in drawn], pa.string())
        return pa.array(drawn, pa.int64())

    mapping, nodes, edges = {"nodes": {}, "edges": {"r": [], "s": []}}, [], []
    for kind in TYPES:
        ids, ages = keys(kind, 9, 6), [rng.choice([None, 1, 3, 5, 7]) for _ in range(9)]
        mapping["nodes"][kind] = pa.table({"id": ids, "age": pa.array(ages, pa.int64())})
        nodes += [
            (f"{kind}:{v}", kind, age) for v, age in zip(ids.to_pylist(), ages, strict=True) if v is not None
        ]
    for label, source, target in [
        "rAA",
        "rAB",
        "sBA",
        *(rng.choice("rs") + "".join(rng.choices(TYPES, k=2)) for _ in range(3)),
    ]:
        rows = pa.table({"src": keys(source, 12, 7), "dst": keys(target, 12, 7)})
        both_ways = rng.random() < 0.15
        mapping["edges"][label].append({"table": rows, "from": source, "to": target, "undirected": both_ways})
        for row in rows.drop_null().to_pylist():
            ends = f"{source}:{row['src']}", f"{target}:{row['dst']}"
            edges += [(*ends, label), *[(*ends[::-1], label)] * both_ways]

    width, tests, parts = rng.randint(1, 4), {}, []
    for u in range(width):
        condition = rng.choice(list(CONDITIONS)) if conditions and rng.random() < 0.3 else None
        tests |= {f"u{u}": CONDITIONS[condition]} if condition else {}
        where = f" WHERE {condition}" if condition else ""
        parts.append(f"(u{u}{rng.choice([':A', ':A', ':B', ':A|C', '', ''])}{where})")
    ends = [(rng.randrange(u), u) for u in range(1, width)] + [
        rng.choices(range(width), k=2) for _ in range(rng.choice([0, 0, 1]))
    ]
    for u, w in ends:
        inside = rng.choice(["", "", ":r", ":r|s"]) + rng.choice(
            ["", "", "", "", "*1..2", "*2.."] if hops else [""]
        )
        parts.append(
            f"(u{u})" + rng.choice(["-[{}]->", "<-[{}]-", "-[{}]->", "-[{}]-"]).format(inside) + f"(u{w})"
        )
    return TypedCase(mapping, nodes, edges, ", ".join(parts), tests)
