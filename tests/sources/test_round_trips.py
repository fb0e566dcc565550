"""Random graphs come back from the files that NetworkX and simsql write.

`CARRIES` and `HOLDS` say which kinds of value each format can hold. SIMSQL_ALL_CASES=1 tries many more seeds.
"""

import datetime
import decimal
import math
import random
import uuid
from collections import Counter
from itertools import pairwise

import duckdb
import networkx
import pytest

from simsql import Graph
from simsql._plan.catalog import DST, ID, LABEL, SRC
from simsql._support import sql

from helpers import EVERY_CASE
from source_helpers import read

pytestmark = pytest.mark.filterwarnings("error::simsql.SimsqlWarning")
SEEDS = range(200 if EVERY_CASE else 12)

WORDS = ["plain", "two words", "007", "5", "1.50", "true", "NA", "2024-01-31", "é人🙂"]
WORDS += ["a;b", "a,b", "a|b", "[x]"]
WORDS += ["[a b]", "<&amp;>", "it's", "#1", "%", "end\\", "a\\;b", "no\xa0break", "tab\there"]
TEXTS = [*WORDS, "", " padded ", "NULL", "\\N", 'say "hi"', "two\nlines", "\x85", "{'a': [1]}"]
INTEGERS = [0, 1, -7, 2**31 - 1]
LONGS = [2**31, -(2**40), 2**63 - 1]
FLOATS = [0.5, -2.0, 1e-07, 1e15, 1e22, 0.1 + 0.2, math.inf, -math.inf, math.nan]


def lists_of(items):
    return lambda rng: rng.choices(items, k=rng.choice([0, 1, 1, 2, 3]))


def one_of(values):
    return lambda rng: rng.choice(values)


SCALARS = {
    "text": one_of(TEXTS),
    "count": one_of(INTEGERS),
    "long": one_of(INTEGERS + LONGS),
    "huge": one_of([*INTEGERS, 2**63, -(10**30)]),
    "real": one_of(FLOATS),
    "weight": one_of([0.25, 3.0, 1e15]),
    "flag": one_of([True, False]),
}
CARRIES = {
    "graphml": SCALARS,
    "gexf": SCALARS,
    "gml": {
        **SCALARS,
        "text": one_of([*TEXTS, "\x01\r"]),
        "texts": lists_of(TEXTS),
        "counts": lists_of(INTEGERS + LONGS),
        "reals": lists_of(FLOATS),
        "directed": one_of([0, 1]),
    },
    "pajek": {"text": one_of([*WORDS, 'say "hi" now', '5"']), "name": one_of(WORDS), "l": one_of(WORDS)},
}


def random_graph(rng, attributes):
    """The first node and edge have all `attributes`; the others miss some. Some nodes have no edge."""

    def some(share):
        return {name: draw(rng) for name, draw in attributes.items() if rng.random() < share}

    graph = rng.choice([networkx.Graph, networkx.DiGraph, networkx.MultiGraph, networkx.MultiDiGraph])()
    ids = rng.choice([["first", *rng.sample(WORDS, 6)], rng.sample([-3, 0, 1, 2, 3, 10, 2**40, 2**70], 7)])
    for number, node in enumerate(ids):
        graph.add_node(node, **some(0.7 if number else 1), type=rng.choice(["A", "b c"]))
    for number in range(8):
        ends = rng.choices(ids[:5], k=2)
        graph.add_edge(*ends, **some(0.7 if number else 1), type=rng.choice(["r", "s t"]))
    return graph


def comparable(value):
    """With its type, so that True is not 1 and 1 is not 1.0. NaN is read as a missing value."""
    if isinstance(value, list):
        return tuple(map(comparable, value))
    if isinstance(value, datetime.datetime) and value.tzinfo:
        value = value.astimezone(datetime.UTC)
    return None if value is None or value != value else (type(value).__name__, repr(value))


def loaded(path, names, nodes=None):
    """The nodes and the edges, as bags of rows."""
    graph = read(path, nodes)
    bags = []
    for rows, keys in ((graph.tables.nodes, [ID]), (graph.tables.edges, [SRC, DST])):
        columns = list(map(sql.column, [*keys, LABEL, *names]))
        with graph.database.scratch(graph.tables.objects) as scratch:
            found = scratch.rows(sql.query("SELECT $columns FROM $rows", columns=columns, rows=rows))
        bags.append(Counter(tuple(map(comparable, row)) for row in found))
    return bags


def written(graph, names):
    nodes = list(graph.nodes(data=True))
    edges = list(graph.edges(data=True))
    edges += [] if graph.is_directed() else [(target, source, data) for source, target, data in edges]
    return [
        Counter(tuple(map(comparable, [*ids, *map(data.get, ["type", *names])])) for *ids, data in rows)
        for rows in (nodes, edges)
    ]


def as_gml_holds_it(graph):
    """GML has no booleans, and an integer past 32 bits is text unless a smaller one shows otherwise."""
    for rows in (list(graph.nodes.values()), list(graph.edges.values())):
        for data in rows:
            if "flag" in data:
                data["flag"] = int(data["flag"])
        for name in ("long", "huge", "counts"):
            values = [data[name] for data in rows if name in data]
            if not any(
                item in INTEGERS for each in values for item in (each if name == "counts" else [each])
            ):
                for data in filter(lambda data, name=name: name in data, rows):
                    data[name] = list(map(str, data[name])) if name == "counts" else str(data[name])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", CARRIES)
def test_what_networkx_writes(tmp_path, kind, seed):
    graph = random_graph(random.Random(seed), CARRIES[kind])
    getattr(networkx, f"write_{kind}")(graph, path := tmp_path / "graph")
    if kind == "gml":
        as_gml_holds_it(graph)
    assert loaded(path, CARRIES[kind]) == written(graph, CARRIES[kind])


UTC_NOON = datetime.datetime(2024, 1, 31, 12, tzinfo=datetime.UTC)
COLUMNS = {
    "text": ("VARCHAR", one_of(TEXTS)),
    "word": ("VARCHAR", one_of(WORDS)),
    "long": ("BIGINT", one_of(INTEGERS + LONGS)),
    "huge": ("HUGEINT", one_of([1, 2**63, -(10**30) - 1])),
    "real": ("DOUBLE", one_of(FLOATS)),
    "fraction": ("DOUBLE", one_of([0.5, -2.25, 1e-07])),
    "flag": ("BOOLEAN", one_of([True, False])),
    "day": ("DATE", one_of([datetime.date(2024, 2, 29), datetime.date(1999, 12, 31)])),
    "moment": ("TIMESTAMP", one_of([datetime.datetime(2024, 1, 31, 9, 30, 15)])),
    "zoned": ("TIMESTAMPTZ", one_of([UTC_NOON])),
    "price": ("DECIMAL(20, 2)", one_of([decimal.Decimal("0.10"), decimal.Decimal("123456789012345678.91")])),
    "token": ("UUID", one_of([uuid.UUID(int=7)])),
    "texts": ("VARCHAR[]", lists_of([*TEXTS, None])),
    "longs": ("BIGINT[]", lists_of([*INTEGERS, *LONGS, None])),
    "nested": ("DATE[][]", lists_of([[], [datetime.date(2024, 2, 29)]])),
    "record": ('STRUCT(n BIGINT, "a b" VARCHAR)', one_of([{"n": 1, "a b": "x, 'y'"}])),
}
IN_TEXT_TABLES = ["word", "long", "huge", "real", "flag", "day", "moment", "zoned"]
IN_JSON = ["text", "long", "huge", "real", "flag", "day", "texts", "longs", "record"]
HOLDS = {
    "graphml": list(COLUMNS),
    "parquet": [name for name in COLUMNS if name != "huge"],
    "json": IN_JSON,
    "jsonl": IN_JSON,
    "csv": IN_TEXT_TABLES,
    "tsv": IN_TEXT_TABLES,
    "xlsx": ["fraction" if name == "real" else name for name in IN_TEXT_TABLES],  # It keeps 15 digits.
}


def random_tables(rng, names, id_type, ids):
    """A connection with `nodes` and `edges`, and the same as a NetworkX graph. The first rows settle the types."""
    attributes = {name: COLUMNS[name][1] for name in names}
    connection, graph = duckdb.connect(), networkx.MultiDiGraph()
    columns = ", ".join(f'"{name}" {COLUMNS[name][0]}' for name in names)
    connection.execute(f"CREATE TABLE nodes (id {id_type}, label TEXT, {columns})")
    connection.execute(f"CREATE TABLE edges (src {id_type}, dst {id_type}, label TEXT, {columns})")
    firsts = {"text": "plain", "word": "plain", "real": 0.5, "texts": ["plain"], "longs": [1]}
    ends = [*pairwise(ids), *(rng.choices(ids, k=2) for _ in range(4))]
    for table, keys, add in (
        ("nodes", [[node] for node in ids], graph.add_node),
        ("edges", ends, graph.add_edge),
    ):
        for number, key in enumerate(keys):
            data = {name: draw(rng) for name, draw in attributes.items() if not number or rng.random() < 0.7}
            data |= {name: value for name, value in firsts.items() if name in names and not number}
            data["type"] = rng.choice(["A", "b c", "ex:Thing"])
            add(*key, **data)
            row = [*key, *map(data.get, ["type", *names])]
            connection.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)
    return connection, graph


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 3])
@pytest.mark.parametrize("kind", HOLDS)
def test_what_simsql_writes(tmp_path, kind, seed):
    rng = random.Random(seed)
    id_choices = [("VARCHAR", ["first", *rng.sample(WORDS, 4)]), ("BIGINT", [-3, 0, 1, 2**62])]
    if kind in ("graphml", "parquet"):
        id_choices += [("VARCHAR", ["1", "2", "3"]), ("UUID", [uuid.UUID(int=n) for n in range(3)])]
    names = HOLDS[kind]
    connection, graph = random_tables(rng, names, *id_choices[seed % len(id_choices)])
    source = Graph("edges", "nodes", connection=connection)
    edges, nodes = tmp_path / f"edges.{kind}", None
    if kind == "graphml":
        source.match("(a)-->(b)").write(edges)
    else:
        shown = ", ".join(f'x."{name}" AS "{name}"' for name in ["label", *names])
        source.match(f"MATCH (a)-[x]->(b) RETURN a AS src, b AS dst, {shown}").write(edges)
        source.match(f"MATCH (x) RETURN x AS id, {shown}").write(nodes := tmp_path / f"nodes.{kind}")
    assert loaded(edges, names, nodes) == written(graph, names)
