"""Every way to put a question. A route gives pairs of a case and what it found: an Arrow table, or a count."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace

import duckdb
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

import simsql
from simsql._cli import main

from differential import cases, graphs
from differential.cases import BARE, EMBEDDINGS, Taste
from helpers import RELATIONS, SUBGRAPHS, loaded, macro_call, rows_of


@dataclass(frozen=True)
class Route:
    ask: Callable
    taste: Taste
    seeds: int = 0
    """How many it gets in a quick run."""
    refusals: str | None = None
    """Matches the message of whatever it may refuse."""


ROUTES = {}
FLAT = (graphs.flat,)


def route(seeds, refusals=None, **taste):
    def register(ask):
        ROUTES[ask.__name__] = Route(ask, Taste(**taste), seeds, refusals)
        return ask

    return register


def matched(case, graph, **more):
    return case, case.put_to(graph.match, **more).to_arrow()


def in_files(data, folder, suffix):
    write = {"parquet": pq.write_table, "csv": pyarrow.csv.write_csv}[suffix]
    for name, rows in data.tables.items():
        write(rows, folder / f"{name}.{suffix}")
    return lambda name: str(folder / f"{name}.{suffix}")


def in_tables(data):
    connection = duckdb.connect()
    for name, rows in data.tables.items():
        connection.from_arrow(rows).create(name)
    return connection


def in_views(data):
    """Edges hold numbers, and their view looks up both ends in one table."""
    connection = duckdb.connect()
    for name, rows in data.tables.items():
        if "src" not in rows.column_names:
            connection.from_arrow(rows).create(name)
            continue
        is_uniform = rows["src"].type == rows["dst"].type
        ends = [rows[end].to_pylist() for end in ("src", "dst")]
        known = list(dict.fromkeys(ends[0] + ends[1]))
        columns = {"src": "id", "dst": "id" if is_uniform else "other_id"}
        ids = {"number": range(len(known))}
        for end, own in zip(columns, ends, strict=True):
            kept = [v if is_uniform or v in own else None for v in known]
            ids[columns[end]] = pa.array(kept, rows[end].type)
            rows = rows.set_column(rows.column_names.index(end), end, [list(map(known.index, own))])
        connection.from_arrow(pa.table(ids)).create(f"{name}_ids")
        connection.from_arrow(rows).create(f"{name}_rows")
        connection.execute(f"""
            CREATE VIEW {name} AS SELECT p.id AS src, q.{columns["dst"]} AS dst, r.* EXCLUDE (src, dst)
            FROM {name}_rows r JOIN {name}_ids p ON p.number = r.src JOIN {name}_ids q ON q.number = r.dst
        """)
    return connection


def compiled(case, connection, **more):
    text = case.put_to(simsql.compile, **case.data.sources(str), connection=connection, **more)
    return case, connection.sql(text).to_arrow_table()


@route(26, layouts=FLAT)
def arrow(case, rng, folder):
    yield matched(case, case.data.open())


@route(22, layouts=(graphs.per_type,))
def table_per_type(case, rng, folder):
    yield matched(case, case.data.open())


@route(10)
def parquet(case, rng, folder):
    yield matched(case, case.data.open(in_files(case.data, folder, "parquet")))


@route(10)
def csv(case, rng, folder):
    yield matched(case, case.data.open(in_files(case.data, folder, "csv")))


@route(8)
def tables(case, rng, folder):
    yield matched(case, case.data.open(str, connection=in_tables(case.data)))


@route(10)
def views(case, rng, folder):
    yield matched(case, case.data.open(str, connection=in_views(case.data)))


@route(8)
def relations(case, rng, folder):
    connection = in_views(case.data)
    yield matched(case, case.data.open(lambda name: connection.sql(f"FROM {name}"), connection=connection))


@route(14)
def snapshot(case, rng, folder):
    case.data.open().snapshot(folder / "graph.duckdb")
    yield matched(case, simsql.Graph.from_snapshot(folder / "graph.duckdb"))


@route(20)
def one_select(case, rng, folder):
    yield compiled(case, rng.choice([in_tables, in_views])(case.data))


@route(12)
def steps(case, rng, folder):
    yield compiled(case, rng.choice([in_tables, in_views])(case.data), steps=True)


@route(10, outlines=BARE, layouts=FLAT, returning=0, anchored=0, options=())
def macros(case, rng, folder):
    connection = rng.choice([in_tables, in_views])(case.data)
    simsql.install(connection, case.semantics)
    loaded(connection, [], [], case.written).execute("DROP TABLE temp.nodes; DROP TABLE temp.edges")
    yield case, connection.sql(macro_call(case.semantics)).to_arrow_table()


@route(12, options=("limit",))
def count(case, rng, folder):
    yield case, case.put_to(case.data.open().count)


@route(10, layouts=FLAT)
def asked_again(case, rng, folder):
    """The plan that is kept must serve other constants, and rows that come later."""
    half = len(case.data.edges) // 2
    fewer = graphs.in_two_tables(case.data.nodes, case.data.edges[:half])
    connection = in_tables(fewer)
    graph = fewer.open(str, connection=connection)
    yield matched(replace(case, data=fewer), graph)
    yield matched(replace(case, data=fewer).with_other_constants(), graph)
    connection.from_arrow(case.data.tables["edges"][half:]).insert_into("edges")
    yield matched(case, graph)


@route(7, outlines=(*Taste.outlines, *["labelled"] * 4))
def batch(case, rng, folder):
    """Beside two patterns with which it can share a scan."""
    others = ["(a:A)-[:r]->(b:B)", rng.choice(["(a:B)--(b:A)<--(c:A|C)", "(a)-[:s]->(b:A)"])]
    together = [case, *(replace(case, written=text) for text in others)]
    words = ["batch", *(folder / f"q{n}" for n in range(3)), "-s", case.semantics, "-o", folder / "out"]
    for n, each in enumerate(together):
        (folder / f"q{n}").write_text(each.asked[0])
    for name, source in case.data.sources(in_files(case.data, folder, "parquet")).items():
        if name == "mapping":
            (folder / "mapping.json").write_text(json.dumps(source))
        words += [f"--{name}", folder / "mapping.json" if name == "mapping" else source]
    for name, value in case.options.items():
        words += [f"--{name.replace('_', '-')}", *[value] * (value is not True)]
    for name, value in case.asked[1].get("params", {}).items():
        words += ["--param", f"{name}={json.dumps(value)}"]
    assert main(list(map(str, words))) == 0
    for n, each in enumerate(together):
        yield each, pq.read_table(folder / "out" / f"q{n}.parquet")


@route(
    10,
    "a watch cannot take RETURN|holds whole ids|known only from edges, has no",
    outlines=(*BARE, *BARE, "own conditions", "own conditions", "mixed", "conditions"),
    semantics=(*cases.USES, *RELATIONS * 3, *SUBGRAPHS),
    layouts=(*FLAT * 5, graphs.per_type),
    returning=0.05,
    anchored=0.1,
    options=("unique",),
)
def watch(case, rng, folder):
    """It starts on another graph, which one update turns into the case's."""
    data = case.data
    if data.mapping:
        yield case, case.put_to(data.open().watch).result().to_arrow()
        return
    edges, ids = rng.sample(data.edges, len(data.edges)), sorted({row[0] for row in data.nodes})
    changed, late = rng.choice(ids), rng.choice([1, 3, 10])
    doomed = [(*rng.choices(ids, k=2), "r", 99) for _ in range(rng.choice([1, 4]))]
    nodes = [row for row in data.nodes if row[0] != changed] + [(changed, rng.choice("AB"), 1)]
    earlier = graphs.in_two_tables(nodes, edges[late:] + doomed)
    watching = case.put_to(earlier.open(str, connection=in_tables(earlier)).watch)
    before = watching.result()
    yield replace(case, data=earlier), before.to_arrow()
    was = rows_of(before)
    new = graphs.in_two_tables([row for row in data.nodes if row[0] == changed], edges[:late]).tables
    delta = watching.update(
        insert_edges=new["edges"],
        insert_nodes=new["nodes"],
        delete_edges=graphs.in_two_tables(nodes, doomed).tables["edges"],
    )
    yield case, watching.result().to_arrow()
    now = rows_of(watching.result())
    assert (_units(delta.added), _units(delta.removed)) == (now - was, was - now)


def _units(table):
    """The rows of a delta, or its matches."""
    rows = [tuple(row.values()) for row in table.to_pylist()]
    if table.column_names[0] != "match_id":
        return set(rows)
    return {frozenset(row[1:] for row in rows if row[0] == number) for number in {row[0] for row in rows}}


@route(8, "summary cannot take", outlines=(*BARE * 3, "mixed"), returning=0.05, anchored=0)
def summary(case, rng, folder):
    graph = case.data.open()
    graph.summarize(case.written, semantics=case.semantics)
    result = case.put_to(graph.match)
    yield case, result.to_arrow()
    assert result.stats["route"] != "graph", result.stats["route_reason"]


def views_compiled(case, rng, folder):
    yield compiled(case, in_views(case.data))


def _aimed(ask, outline, semantics, seeds=6, **taste):
    narrow = Taste(outlines=(outline,), semantics=semantics, anchored=0, scaled=(0.8, 1))
    return Route(ask, replace(narrow, **taste), seeds)


# Routes once more, with just the kind of question that some rare strategy or hazard needs.
AIMED = {
    "turns": _aimed(arrow, "turns", ("dual",), returning=0.2),
    "whole_conditions": _aimed(arrow, "whole", EMBEDDINGS),
    "cycles": _aimed(arrow, "cycles", RELATIONS, layouts=FLAT, returning=0.2),
    "anchored_walks": _aimed(arrow, "one walk", (*RELATIONS, "dual", "homomorphism"), 12, anchored=1),
    "views_read_twice": _aimed(views, "any edge", ("dual", "homomorphism"), 10, scaled=(0,)),
    "views_compiled": _aimed(views_compiled, "any edge", ("dual", "homomorphism"), scaled=(0,)),
    "long_joins": _aimed(arrow, "trees", EMBEDDINGS, layouts=FLAT, returning=0.3),
    "counted_joins": _aimed(count, "trees", ("homomorphism",), returning=0, options=()),
    "parts_apart": _aimed(arrow, "forests", ("homomorphism", "homomorphism", "dual"), returning=0.9),
    "foreign_keys": _aimed(tables, "to owners", RELATIONS, layouts=(graphs.per_type,)),
    "ranges_of_keys": _aimed(snapshot, "labelled", (*RELATIONS, "homomorphism"), layouts=FLAT, returning=0),
}
ROUTES |= AIMED
