"""The list of summaries, in `simsql_store`."""

import json
from dataclasses import dataclass

from sqlglot import exp

from simsql._plan.catalog import DST, ID, LABEL, SRC, Catalog
from simsql._sources.bounds_guard import unguarded
from simsql._sources.table import Medium, Table
from simsql._stored.store import Part, Store
from simsql._stored.summary.coverage import Coverage
from simsql._support import sql

SUMMARIES = Part(
    "summaries",
    1,
    {
        "summaries": "summary INTEGER PRIMARY KEY, graph TEXT, backward BOOLEAN, every_node BOOLEAN, "
        "every_label BOOLEAN, labels TEXT[], edge_labels TEXT[], checksum UBIGINT, node_rows BIGINT, "
        "edge_rows BIGINT, members BIGINT, blocks BIGINT, block_edges BIGINT, seconds DOUBLE"
    },
)
OWN_TABLES = ("members", "nodes", "edges")


@dataclass(frozen=True)
class Summary:
    store: Store
    number: int
    coverage: Coverage
    checksum: int
    node_rows: int
    edge_rows: int
    """Of the graph that it was made of, like `checksum` and `node_rows`."""
    members: int
    """The nodes that are in a block."""
    blocks: int
    block_edges: int | None
    """None if it was given up as too large; `blocks` is then a lower bound, and it has no tables."""
    seconds: float

    @property
    def size(self) -> int:
        return self.blocks + (self.block_edges or 0)

    @property
    def is_complete(self) -> bool:
        return self.block_edges is not None

    def table(self, kind: str) -> exp.Table:
        return self.store.table(f"summary_{self.number}_{kind}")

    def quotient(self) -> Catalog:
        nodes = sql.query(f"SELECT block AS {ID}, label AS {LABEL} FROM $rows", rows=self.table("nodes"))
        edges = sql.query(
            f"SELECT src AS {SRC}, dst AS {DST}, label AS {LABEL} FROM $rows", rows=self.table("edges")
        )
        return Catalog.of_rows(nodes, edges)


def graph_key(tables: Catalog) -> str:
    """What a graph's summaries are filed under. It only finds them: the checksum says if they hold."""

    def name(table: Table) -> str:
        source = unguarded(table.source)
        if table.medium is Medium.DATABASE and isinstance(source, exp.Table):
            return ".".join(filter(None, [source.text("db"), source.name])).lower()
        return table.title

    sources = [[name(table), *table.roles.ids, table.roles.label] for table in tables.origins]
    return json.dumps({"sources": sources, "undirected": tables.undirected})


def summaries(store: Store, key: str) -> list[Summary]:
    if not store.holds(SUMMARIES):
        return []
    rows = store.run(
        "SELECT * EXCLUDE (graph) FROM {summaries} WHERE graph = {key}",
        summaries=store.table("summaries"),
        key=key,
    )
    return [
        Summary(
            store, number, Coverage(backward, nodes, every, frozenset(labels), frozenset(edge_labels)), *rest
        )
        for number, backward, nodes, every, labels, edge_labels, *rest in sorted(rows)
    ]


def next_number(store: Store) -> int:
    [(number,)] = store.run("SELECT coalesce(max(summary), 0) + 1 FROM {all}", all=store.table("summaries"))
    return int(number)


def add(summary: Summary, key: str) -> None:
    coverage = summary.coverage
    told_apart = (
        coverage.backward,
        coverage.every_node,
        coverage.every_label,
        sorted(coverage.labels),
        sorted(coverage.edge_labels),
    )
    sizes = summary.node_rows, summary.edge_rows, summary.members, summary.blocks, summary.block_edges
    row = exp.convert((summary.number, key, *told_apart, summary.checksum, *sizes, summary.seconds))
    summary.store.run("INSERT INTO {all} VALUES {row}", all=summary.store.table("summaries"), row=row)


def restamp(summary: Summary, checksum: int) -> None:
    summary.store.run(
        "UPDATE {all} SET checksum = {checksum} WHERE summary = {n}",
        all=summary.store.table("summaries"),
        checksum=checksum,
        n=summary.number,
    )


def remove(summary: Summary) -> None:
    store = summary.store
    for kind in OWN_TABLES:
        store.drop(summary.table(kind).name)
    store.run("DELETE FROM {all} WHERE summary = {n}", all=store.table("summaries"), n=summary.number)
