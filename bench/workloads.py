"""The graphs that are measured on, made once under bench/data, and patterns sampled from them."""

import re
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb

from bench import sampling

# The default connection prepares data, and would draw its bar among the printed tables.
duckdb.execute("SET enable_progress_bar = false")

DATA = Path(__file__).parent / "data"
SHARED = Path(__file__).parents[2] / "shared" / "data"

# Arguments of `simsql generate`.
GRAPHS = {
    "amazon-shaped": "amazon-shaped",
    "dense": "dense",
    "dense-tenth": "dense --nodes 100000",
    "livejournal-shaped": "livejournal-shaped",
    "livejournal-tenth": "livejournal-shaped --nodes 484757",
    "uniform": "uniform --nodes 1000000 --alpha 1.2 --labels 200",
    "chain": "chain --nodes 100000",
    "chain-tenth": "chain --nodes 10000",
    "tiny": "skewed --nodes 2000 --edges 16000 --labels 6",
}
USUAL_KINDS = ("tree-10", "dag-10", "cyclic-10")
# The kinds of pattern that `dual` and `simulation` are measured with.
RELATIONS = {
    "amazon-shaped": (*USUAL_KINDS, "cyclic-25-50", "unlabelled-4"),
    "dense": (*USUAL_KINDS, "cyclic-25-50"),
    "livejournal-shaped": USUAL_KINDS,
    "uniform": ("tree-10",),
    "chain": ("cyclic-2",),
}
CHAIN_PATTERNS = {"cyclic": "(a:A)-->(b:B)-->(a)", "hops": "(a:A)-[*1..3]->(b:B)-[*1..3]->(a)"}


@dataclass(frozen=True)
class Files:
    edges: str
    nodes: str


EMAIL = Files(
    str(SHARED / "email" / "email-Eu-core.txt"), str(SHARED / "email" / "email-Eu-core-department-labels.txt")
)
EMAIL_PATTERNS = {
    "tree": "(a:4)-->(b:14)-->(c:1), (b)-->(d:21), (a)-->(e:15)",
    "cyclic": "(a:4)-->(b:14)-->(c:1)-->(a), (b)-->(d:21)-->(e:15), (a)-->(e)",
}


def graph(name: str) -> Files:
    folder = DATA / name
    if not all((folder / f"{table}.parquet").exists() for table in ("edges", "nodes")):
        subprocess.run(
            [sys.executable, "-m", "simsql", "generate", *GRAPHS[name].split(), "-o", folder], check=True
        )
    return Files(str(folder / "edges.parquet"), str(folder / "nodes.parquet"))


def with_text_ids(name: str) -> Files:
    """The same graph, with ids such as user17."""
    files, folder = graph(name), DATA / f"{name}-text"
    folder.mkdir(exist_ok=True)
    texts = Files(str(folder / "edges.parquet"), str(folder / "nodes.parquet"))
    for source, target, columns in (
        (files.edges, texts.edges, "'user' || src AS src, 'user' || dst AS dst"),
        (files.nodes, texts.nodes, "'user' || id AS id, label"),
    ):
        if not Path(target).exists():
            duckdb.execute(
                f"COPY (SELECT {columns} FROM read_parquet($source)) TO $draft (FORMAT parquet)",
                {"source": source, "draft": f"{target}.part"},
            )
            Path(f"{target}.part").rename(target)
    return texts


def named_pattern(name: str, kind: str, seed: int = 0) -> str:
    """`kind` is KIND-NODES[-EDGES]. The kind "unlabelled" is a tree without its labels."""
    shape, nodes, *edges = kind.split("-")
    if name.startswith("chain"):
        return CHAIN_PATTERNS[shape]
    if shape == "unlabelled":
        return re.sub(r":\w+", "", pattern(name, "tree", int(nodes), seed))
    return pattern(name, shape, int(nodes), seed, *map(int, edges))


def pattern(name: str, kind: str, nodes: int, seed: int = 0, edges: int | None = None) -> str:
    """A "tree", "dag" or "cyclic" pattern that occurs in the graph; the last two have nodes^1.2 edges."""
    return patterns(name, kind, nodes, [seed], edges)[0]


def patterns(name: str, kind: str, nodes: int, seeds: Sequence[int], edges: int | None = None) -> list[str]:
    files = graph(name)
    edges = nodes - 1 if kind == "tree" else edges or round(nodes**1.2)
    saved = {seed: DATA / name / f"{kind}-{nodes}-{edges}-{seed}.txt" for seed in seeds}
    if missing := [seed for seed, path in saved.items() if not path.exists()]:
        with sampling.loaded(files.edges, files.nodes) as connection:
            for seed in missing:
                saved[seed].write_text(sampling.sample(connection, kind, nodes, edges, seed))
    return [path.read_text() for path in saved.values()]
