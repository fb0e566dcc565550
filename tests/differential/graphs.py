"""Small random graphs: as rows for the reference, and as the tables that a user would have."""

from dataclasses import dataclass, field, replace

import pyarrow as pa

import simsql

import questions
from helpers import listed

# Bit strings take close integers only, and other ids are numbered first.
IDS = {
    "close": lambda v: v,
    "negative": lambda v: -v - 5,
    "huge": lambda v: v + 2**60,
    "far apart": lambda v: v * 10**9,
    "text": "n{}".format,
}
TYPES = "ABC"


@dataclass(frozen=True)
class Data:
    nodes: list
    """(id, label, age)"""
    edges: list
    """(src, dst, label, t)"""
    tables: dict
    mapping: dict | None = None
    """Over the names of `tables`. Without one, they are `edges` and `nodes`."""
    keys: dict = field(default_factory=dict)
    """Each node's value in the column `id`, where that is not its id."""

    def sources(self, source_of):
        """The keywords of `compile`, given the source that stands for each table's name."""
        if not self.mapping:
            return {name: source_of(name) for name in self.tables}
        nodes = {kind: source_of(name) for kind, name in self.mapping["nodes"].items()}
        edges = {
            label: [entry | {"table": source_of(entry["table"])} for entry in entries]
            for label, entries in self.mapping["edges"].items()
        }
        return {"mapping": {"nodes": nodes, "edges": edges}}

    def open(self, source_of=None, **options):
        opening = simsql.Graph.from_mapping if self.mapping else simsql.Graph
        return opening(**self.sources(source_of or self.tables.get), **options)

    def anchors(self, rng):
        """Own conditions that pick a few nodes."""
        picked = rng.sample(sorted({v for edge in self.edges for v in edge[:2]}), 3)
        anchors = [f" WHERE {{a}} = {picked[0]!r}", f" WHERE {{a}} IN {picked!r}"]
        if len(set(map(type, self.keys.values()))) > 1:
            return tuple(anchors)
        keys = [self.keys.get(v, v) for v in picked]
        return (*anchors, f" {{{{id: {keys[0]!r}}}}}", f" WHERE id IN {keys!r}")


def _table(rows, **types):
    return pa.table(
        {name: pa.array([row[n] for row in rows], kind) for n, (name, kind) in enumerate(types.items())}
    )


def _type_of(v):
    return pa.string() if isinstance(v, str) else pa.int64()


def in_two_tables(nodes, edges, skipped=()):
    """`skipped` are edges with a NULL end."""
    ids, text, whole = _type_of(nodes[0][0]), pa.string(), pa.int64()
    tables = {
        "edges": _table([*edges, *skipped], src=ids, dst=ids, label=text, t=whole),
        "nodes": _table(nodes, id=ids, label=text, age=whole),
    }
    return Data(nodes, edges, tables)


def random_rows(rng, size):
    """`questions.random_graph` with a third label, twins that a summary merges, and a tail that falls in a cascade."""
    nodes, edges = questions.random_graph(rng.random(), size)
    nodes = [(v, rng.choice([label, label, label, "C"]), age) for v, label, age in nodes]
    twin = {v: size + n for n, v in enumerate(rng.sample(range(size - 4), 2))}
    nodes += [(twin[v], *rest) for v, *rest in nodes if v in twin]
    edges += [(twin.get(v, v), twin.get(x, x), *rest) for v, x, *rest in edges if {v, x} & twin.keys()]
    tail = range(size + 2, size + 2 + rng.choice([0, 0, 4, 12]))
    nodes += [(v, "AB"[v % 2], v % 5) for v in tail]
    edges += [(v - 1, v, "r", v % 8) for v in tail]
    return nodes, edges


def flat(rng, size, *, odd_rows):
    """With `odd_rows`, a node's rows may disagree, which only own conditions can take."""
    nodes, edges = random_rows(rng, size)
    nodes += [(v, rng.choice(["A", "B", None]), 5) for v, *_ in rng.sample(nodes, 2 * odd_rows)]
    named = IDS[rng.choice(["close", "close", *IDS])]
    nodes = [(named(v), *rest) for v, *rest in nodes]
    edges = [(named(v), named(x), *rest) for v, x, *rest in edges]
    skipped = [(None, named(0), "r", 1), (named(1), None, "s", 2)] * (rng.random() < 0.2)
    return in_two_tables(nodes, edges, skipped)


def per_type(rng, size, *, odd_rows):
    """Keys repeat across types, C's may be text, and some are NULL or known only from edges. Some edges
    are a foreign key of the nodes.

    With `odd_rows`, a node's rows may disagree and a table may be undirected.
    """
    spelt = dict.fromkeys(TYPES, IDS["close"]) | {"C": IDS[rng.choice(["close", "text"])]}
    most, whole = size // 2, pa.int64()
    ids = {kind: _type_of(spelt[kind](0)) for kind in TYPES}
    data = Data([], [], {}, {"nodes": {}, "edges": {}})

    def key(kind):
        return None if rng.random() < 0.03 else spelt[kind](rng.randrange(most + 1))

    def value(limit):
        return rng.choice([None, *range(limit), *range(limit)])

    def link(label, start, end, rows, **entry):
        data.mapping["edges"].setdefault(label, []).append({"from": start, "to": end, **entry})
        for v, x, t in rows:
            if None not in (v, x):
                ends = f"{start}:{v}", f"{end}:{x}"
                data.edges.extend(
                    [(*ends, label, t), *[(*ends[::-1], label, t)] * entry.get("undirected", 0)]
                )

    owned = rng.choice("ABCC")
    for kind in TYPES:
        rows = [(spelt[kind](v), value(6), key("A")) for v in range(most)]
        rows += [rng.choice(rows), *[(key(kind), value(6), None) for _ in range(2 * odd_rows)]]
        data.tables[kind.lower()] = _table(rows, id=ids[kind], age=whole, owner=whole)
        if kind == owned:
            link(
                "s", kind, "A", [(v, x, None) for v, _, x in rows], table=kind.lower(), src="id", dst="owner"
            )
        data.mapping["nodes"][kind] = kind.lower()
        data.nodes.extend((f"{kind}:{v}", kind, age) for v, age, _ in rows if v is not None)
        data.keys.update({f"{kind}:{v}": v for v in map(spelt[kind], range(most + 1))})
    drawn = [rng.choice("rs") + "".join(rng.choices(TYPES, k=2)) for _ in range(2)]
    for n, (label, start, end) in enumerate(["rAA", "rAB", "sBA", *drawn]):
        rows = [(key(start), key(end), value(8)) for _ in range(size)]
        both_ways = odd_rows and rng.random() < 0.15
        data.tables[f"{label}{n}"] = _table(rows, src=ids[start], dst=ids[end], t=whole)
        link(label, start, end, rows, table=f"{label}{n}", undirected=both_ways)
    return data


def padded(data, motif, copies):
    """A flat graph beside `copies` of the graph `motif`. The reference's rows hold just the first two."""
    width, is_text = len(motif[0]), isinstance(data.nodes[0][0], str)
    start = 0 if is_text else max(v for row in data.edges for v in row[:2]) + 100
    prefix = "'pad' || " * is_text
    connection, more = questions.connected(*motif), {}
    for name, keys in (("nodes", ["id"]), ("edges", ["src", "dst"])):
        moved = ", ".join(f"{prefix}({start} + shift + {key}) AS {key}" for key in keys)
        more[name] = connection.sql(f"""
            SELECT {name}.* REPLACE ({moved}) FROM {name}, range(0, {copies * width}, {width}) AS _(shift)
            ORDER BY shift
        """).to_arrow_table()
    return replace(
        data,
        nodes=data.nodes + listed(more["nodes"][: 2 * width]),
        edges=data.edges + listed(more["edges"][: 2 * len(motif[1])]),
        tables={name: pa.concat_tables([more[name], rows]) for name, rows in data.tables.items()},
    )
