"""The everyday graphs: their tables, made once from a seed, and how simsql is told to read them."""

import shutil
import subprocess
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from bench import workloads

# `draw` is in [0, 1), and the same for a row whatever the number of threads.
_MACROS = """
    CREATE MACRO draw(i, stream) AS (hash(xor(i::UBIGINT, hash(stream))) >> 11) / 9007199254740992;
    CREATE MACRO pick(i, stream, among, skew) AS floor(among * pow(draw(i, stream), skew))::BIGINT;
    CREATE MACRO sparse(k) AS (hash(k::BIGINT) >> 1)::BIGINT;
    CREATE MACRO account(k) AS 'DE' || lpad(((k * 6180339887499 + 1234567) % 10000000000000000)::TEXT, 16, '0');
"""


def account(rank: int) -> str:
    """The id of an account in `payments`; the lower its rank, the busier it is."""
    return f"DE{(rank * 6180339887499 + 1234567) % 10**16:016}"


@dataclass(frozen=True)
class Schema:
    write: Callable[[Path, float], None] | None
    """Writes a Parquet file per table into a folder, at a multiple of the usual size. None if made elsewhere."""
    nodes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """With `edges`, a mapping whose tables are given by their names."""
    edges: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    plain: tuple[str, ...] = ()
    """Without a mapping: the table of edges, and that of nodes if there is one."""

    def mapping(self, sources: Mapping[str, object]) -> dict[str, Any]:
        return {
            section: {label: {**entry, "table": sources[entry["table"]]} for label, entry in entries.items()}
            for section, entries in (("nodes", self.nodes), ("edges", self.edges))
        }


def folder_of(graph: str, scale: float = 1) -> Path:
    return workloads.DATA / (graph if scale == 1 else f"{graph}-{scale:g}")


def files(graph: str, scale: float = 1) -> dict[str, str]:
    """The Parquet file of each table."""
    folder = folder_of(graph, scale)
    if not folder.exists():
        draft = folder.with_name(f"{folder.name}.part")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        write = SCHEMAS[graph].write
        assert write
        write(draft, scale)
        draft.rename(folder)
    return {path.stem: str(path) for path in sorted(folder.glob("*.parquet"))}


def edge(table: str, source: str, src: str, target: str, dst: str) -> dict[str, Any]:
    return {"table": table, "from": source, "src": src, "to": target, "dst": dst}


def write_tables(folder: Path, **queries: str) -> None:
    with duckdb.connect() as connection:
        connection.execute(f"SET enable_progress_bar = false; {_MACROS}")
        for name, query in queries.items():
            connection.sql(query).write_parquet(str(folder / f"{name}.parquet"))


def _shop(folder: Path, scale: float) -> None:
    tables = "customer,orders,lineitem,part,partsupp,supplier,nation"
    command = ["tpchgen-cli", "parquet", "--quiet", "-s", str(scale), "-T", tables, "-o", str(folder)]
    subprocess.run(command, check=True)


def _social(folder: Path, scale: float) -> None:
    people = round(1_000_000 * scale)
    write_tables(
        folder,
        person=f"""SELECT sparse(i) AS id, 'name' || i AS name, 18 + pick(i, 1, 62, 1)::INT AS age,
                          pick(i, 2, 2000, 1) AS city FROM range({people}) AS _(i)""",
        city="SELECT i AS id, 'city' || i AS name, 'country' || i % 100 AS country FROM range(2000) AS _(i)",
        topic="SELECT i AS id, 'topic' || i AS name FROM range(5000) AS _(i)",
        follows=f"""SELECT sparse(pick(i, 3, {people}, 1)) AS src, sparse(pick(i, 4, {people}, 3)) AS dst
                    FROM range({20 * people}) AS _(i)""",
        likes=f"""SELECT sparse(pick(i, 5, {people}, 1)) AS person, pick(i, 6, 5000, 3) AS topic
                  FROM range({3 * people}) AS _(i)""",
    )


def _payments(folder: Path, scale: float) -> None:
    accounts = round(1_000_000 * scale)
    write_tables(
        folder,
        payments=f"""
            SELECT account(pick(i, 1, {accounts}, 2)) AS src, account(pick(i, 2, {accounts}, 2)) AS dst,
                   round(10 * pow(10, 4 * draw(i, 3)), 2) AS amount,
                   TIMESTAMP '2024-01-01' + to_seconds(pick(i, 4, 366 * 86400, 1)) AS sent
            FROM range({10 * accounts}) AS _(i)""",
    )


def _forum(folder: Path, scale: float) -> None:
    """With the types of the Labelled Subgraph Query Benchmark, and 10 million edges.

    People with close ids live close, and tend to know and answer each other, so that cycles occur.
    """
    people, forums, posts, messages = (round(size * scale) for size in (30_000, 100_000, 400_000, 1_500_000))

    def pairs(rows: int, stream: int, first: str, among: int, second: str, others: int, skew: float) -> str:
        return f"""SELECT DISTINCT pick(i, {stream}, {among}, 1) AS {first},
                          pick(i, {stream + 1}, {others}, {skew}) AS {second} FROM range({rows}) AS _(i)"""

    write_tables(
        folder,
        country="SELECT i AS id FROM range(100) AS _(i)",
        city="SELECT i AS id, i // 10 AS country FROM range(1000) AS _(i)",
        person=f"SELECT i AS id, i * 1000 // {people} AS city FROM range({people}) AS _(i)",
        forum=f"SELECT i AS id FROM range({forums}) AS _(i)",
        tagclass="SELECT i AS id FROM range(70) AS _(i)",
        tag="SELECT i AS id, i % 70 AS tagclass FROM range(16000) AS _(i)",
        message=f"""
            SELECT i AS id, if(parent IS NULL, 'Post', 'Comment') AS kind, parent,
                   if(parent IS NULL, pick(i, 1, {forums}, 2), NULL) AS forum,
                   (pick(coalesce(parent, i), 2, {people}, 1.5) + pick(i, 3, 60, 3)) % {people} AS creator
            FROM (SELECT i, if(i < {posts}, NULL, pick(i, 4, i, 2)) AS parent FROM range({messages}) AS _(i))""",
        knows=f"""SELECT DISTINCT pick(i, 5, {people}, 1.3) AS src,
                         (src + 1 + pick(i, 6, {people // 3}, 4)) % {people} AS dst
                  FROM range({11 * people}) AS _(i)""",
        members=pairs(26 * forums, 7, "forum", forums, "person", people, 1.5),
        interests=pairs(10 * people, 9, "person", people, "tag", 16000, 3),
        tagged=pairs(3 * messages // 2, 11, "message", messages, "tag", 16000, 3),
        likes=pairs(messages, 13, "person", people, "message", messages, 1.5),
    )


def _hub(folder: Path, scale: float) -> None:
    """300,000 edges into node 0, and as many out of it, at random times."""
    size = round(300_000 * scale)
    write_tables(
        folder,
        moves=f"""SELECT if(i <= {size}, i, 0) AS src, if(i <= {size}, 0, i) AS dst, pick(i, 1, {20 * size}, 1) AS t
                  FROM range(1, {2 * size + 1}) AS _(i)""",
    )


def _email(folder: Path, scale: float) -> None:
    """A real graph, which has one size."""

    def pairs(file: str, first: str, second: str) -> str:
        cells = (workloads.SHARED / "email" / file).read_text().split()
        return f"SELECT unnest({cells[::2]})::INT AS {first}, unnest({cells[1::2]}){second}"

    write_tables(
        folder,
        mails=pairs("email-Eu-core.txt", "src", "::INT AS dst"),
        members=pairs("email-Eu-core-department-labels.txt", "id", " AS label"),
    )


SCHEMAS = {
    "shop": Schema(
        _shop,
        nodes={
            "Customer": {"table": "customer", "id": "c_custkey"},
            "Orders": {"table": "orders", "id": "o_orderkey"},
            "Part": {"table": "part", "id": "p_partkey"},
            "Supplier": {"table": "supplier", "id": "s_suppkey"},
            "Nation": {"table": "nation", "id": "n_nationkey"},
        },
        edges={
            "placed": edge("orders", "Customer", "o_custkey", "Orders", "o_orderkey"),
            "lives": edge("customer", "Customer", "c_custkey", "Nation", "c_nationkey"),
            "based": edge("supplier", "Supplier", "s_suppkey", "Nation", "s_nationkey"),
            "has": edge("lineitem", "Orders", "l_orderkey", "Part", "l_partkey"),
            "supplies": edge("partsupp", "Supplier", "ps_suppkey", "Part", "ps_partkey"),
        },
    ),
    "social": Schema(
        _social,
        nodes={name: {"table": name.lower(), "id": "id"} for name in ("Person", "City", "Topic")},
        edges={
            "follows": edge("follows", "Person", "src", "Person", "dst"),
            "likes": edge("likes", "Person", "person", "Topic", "topic"),
            "lives": edge("person", "Person", "id", "City", "city"),
        },
    ),
    "payments": Schema(_payments, plain=("payments",)),
    "forum": Schema(
        _forum,
        nodes={
            **{
                name: {"table": name.lower(), "id": "id"}
                for name in ("Country", "City", "Person", "Forum", "Tag", "TagClass")
            },
            "Message": {"table": "message", "id": "id", "label": "kind"},
        },
        edges={
            "partOf": edge("city", "City", "id", "Country", "country"),
            "lives": edge("person", "Person", "id", "City", "city"),
            "hasType": edge("tag", "Tag", "id", "TagClass", "tagclass"),
            "holds": edge("message", "Forum", "forum", "Message", "id"),
            "replyOf": edge("message", "Message", "id", "Message", "parent"),
            "hasCreator": edge("message", "Message", "id", "Person", "creator"),
            "knows": edge("knows", "Person", "src", "Person", "dst"),
            "hasMember": edge("members", "Forum", "forum", "Person", "person"),
            "hasInterest": edge("interests", "Person", "person", "Tag", "tag"),
            "hasTag": edge("tagged", "Message", "message", "Tag", "tag"),
            "likes": edge("likes", "Person", "person", "Message", "message"),
        },
    ),
    "hub": Schema(_hub, plain=("moves",)),
    "email": Schema(_email, plain=("mails", "members")),
}
