"""One random graph, written in every format and spelling, has one answer from `match` and from `compile`."""

import csv
import datetime
import gzip
import json
import random
from functools import partial

import duckdb
import networkx
import openpyxl
import pyarrow
import pyarrow.feather
import pyarrow.parquet
import pytest

import simsql

from source_helpers import save

pytestmark = pytest.mark.filterwarnings("ignore::simsql.SimsqlWarning")

SEEDS = range(2)
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%b %d, %Y",
    "%d-%b-%y",
    "%A, %B %d %Y",
    "%Y/%m/%d 00:00",
]
NUMBERS = [
    "{:.2f}".format,
    "{:,.2f}".format,
    "${:,.2f}".format,
    lambda number: f"{number:.2f}".replace(".", ","),
    lambda number: f"{number:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda number: f"{number:,.2f} €".translate(str.maketrans(",.", " ,")),
]
PATTERN = "(a:A)-[e:pays WHERE e.sent >= '2024-06-01' AND e.amount > 1000]->(b)"


def random_graph(chance):
    nodes = [(name, chance.choice("AAB")) for name in ("Zoë", "Åse", "007", "7", "NA", "x y", *"pqrstu")]
    edges = [
        (
            chance.choice(nodes)[0],
            chance.choice(nodes)[0],
            chance.choice(["pays", "pays", "owes"]),
            datetime.date(2024, 1, 1) + datetime.timedelta(chance.randrange(366)),
            chance.randrange(300_000) / 100,
        )
        for _ in range(30)
    ]
    return nodes, edges


def expected(nodes, edges):
    fitting = [
        (src, dst)
        for src, dst, label, sent, amount in edges
        if (src, "A") in nodes and label == "pays" and sent >= datetime.date(2024, 6, 1) and amount > 1000
    ]
    return {("a", src) for src, _ in fitting} | {("b", dst) for _, dst in fitting}


def delimited(path, header, rows, encoding="utf-8", **options):
    with path.open("w", newline="", encoding=encoding) as stream:
        csv.writer(stream, **options).writerows([header, *rows])


def zipped(path, header, rows):
    delimited(path, header, rows)
    path.write_bytes(gzip.compress(path.read_bytes()))


def records(header, rows):
    return [dict(zip(header, row, strict=True)) for row in rows]


def workbook(path, header, rows):
    book = openpyxl.Workbook()
    for row in [header, *rows]:
        book.active.append(row)
    book.save(path)


def through_arrow(write):
    return lambda path, header, rows: write(pyarrow.Table.from_pylist(records(header, rows)), path)


def two_tables(suffix, write, node_header="id,label", edge_header="src,dst,label,sent,amount"):
    def written(folder, nodes, edges):
        write(folder / f"n{suffix}", node_header.split(","), nodes)
        write(folder / f"e{suffix}", edge_header.split(","), edges)
        return str(folder / f"e{suffix}"), str(folder / f"n{suffix}")

    return written


def one_file(suffix, write):
    def written(folder, nodes, edges):
        graph = networkx.MultiDiGraph()
        graph.add_nodes_from((node, {"type": label}) for node, label in nodes)
        for src, dst, label, sent, amount in edges:
            graph.add_edge(src, dst, label=label, sent=sent, amount=amount)
        write(graph, folder / f"g{suffix}")
        return str(folder / f"g{suffix}"), None

    return written


def edge_list(folder, nodes, edges):
    delimited(folder / "n.csv", ["id", "label"], nodes)
    path, _ = one_file(".txt", partial(networkx.write_edgelist, delimiter="\t"))(folder, nodes, edges)
    return path, str(folder / "n.csv")


# Compiled SQL has only DuckDB's own readers, and must read these.
COMPILED = {
    "csv": two_tables(".csv", delimited),
    "semicolons": two_tables(".csv", partial(delimited, delimiter=";", quoting=csv.QUOTE_ALL)),
    "tabs": two_tables(".tsv", partial(delimited, delimiter="\t", lineterminator="\n")),
    "gzip": two_tables(".csv.gz", zipped),
    "json lines": two_tables(
        ".jsonl", lambda path, *table: save(path, "\n".join(map(json.dumps, records(*table))))
    ),
    "json": two_tables(".json", lambda path, *table: save(path, json.dumps(records(*table), indent=1))),
    "parquet": two_tables(".parquet", through_arrow(pyarrow.parquet.write_table)),
    "gephi": two_tables(".csv", delimited, "Id,Label", "Source,Target,Label,Sent,Amount"),
}
OTHERS = {
    "windows-1252": two_tables(".csv", partial(delimited, encoding="cp1252", delimiter=";")),
    "utf-16": two_tables(".txt", partial(delimited, encoding="utf-16", delimiter="\t")),
    "spaces": two_tables(".txt", partial(delimited, delimiter=" ")),
    "neo4j": two_tables(".csv", delimited, ":ID,:LABEL", ":START_ID,:END_ID,:TYPE,sent:date,amount:float"),
    "gremlin": two_tables(".csv", delimited, "~id,~label", "~from,~to,~label,sent:Date,amount:Double"),
    "ldbc": two_tables(".csv", partial(delimited, delimiter="|"), edge_header="P.id,P.id,label,sent,amount"),
    "xlsx": two_tables(".xlsx", workbook),
    "arrow": two_tables(".arrow", through_arrow(pyarrow.feather.write_feather)),
    "graphml": one_file(".graphml", networkx.write_graphml),
    "gexf": one_file(".gexf", networkx.write_gexf),
    "gml": one_file(".gml", networkx.write_gml),
    "pajek": one_file(".net", networkx.write_pajek),
    "edge list": edge_list,
}


def check(tmp_path, name, nodes, edges, date_format, number_format):
    spelt = [(*edge[:3], edge[3].strftime(date_format), number_format(edge[4])) for edge in edges]
    edge_file, node_file = (COMPILED | OTHERS)[name](tmp_path, nodes, spelt)
    answer = expected(nodes, edges)
    assert answer
    assert set(simsql.Graph(edge_file, node_file).match(PATTERN).relation.fetchall()) == answer, spelt[0]
    try:
        query = simsql.compile(PATTERN, edges=edge_file, nodes=node_file)
    except simsql.SimsqlError as error:
        assert name in OTHERS and str(tmp_path) in str(error) and "DuckDB" in str(error)
    else:
        assert set(duckdb.execute(query).fetchall()) == answer, spelt[0]


@pytest.mark.parametrize("name", COMPILED | OTHERS)
@pytest.mark.parametrize("seed", SEEDS)
def test_every_format(tmp_path, name, seed):
    spelling = random.Random(f"{name} {seed}")
    check(
        tmp_path, name, *random_graph(random.Random(seed)), spelling.choice(DATES), spelling.choice(NUMBERS)
    )


@pytest.mark.parametrize("number", range(len(DATES)))
def test_every_spelling(tmp_path, number):
    check(
        tmp_path, "csv", *random_graph(random.Random(number)), DATES[number], NUMBERS[number % len(NUMBERS)]
    )


@pytest.mark.parametrize("suffix", ["sif", "mtx", "graph"])
def test_formats_of_bare_edges(tmp_path, suffix):
    chance = random.Random(suffix)
    pairs = {(chance.randint(1, 12), chance.randint(1, 12)) for _ in range(10)}
    lines = {
        "sif": [f"{src} pp {dst}" for src, dst in pairs],
        "mtx": ["%%MatrixMarket matrix coordinate pattern general", f"12 12 {len(pairs)}"]
        + [f"{src} {dst}" for src, dst in pairs],
        "graph": [
            f"t 13 {len(pairs)}",
            *(f"v {n} 0" for n in range(13)),
            *(f"e {src} {dst}" for src, dst in pairs),
        ],
    }
    path = save(tmp_path / f"g.{suffix}", "\n".join(lines[suffix]))
    answer = {(name, node) for pair in pairs for node in pair for name in "ab"}
    assert set(simsql.Graph(path).match("(a)--(b)").relation.fetchall()) == answer
    try:
        query = simsql.compile("(a)--(b)", edges=path, nodes=None)
    except simsql.SimsqlError as error:
        assert str(path) in str(error) and "DuckDB" in str(error)
    else:
        assert set(duckdb.execute(query).fetchall()) == answer
