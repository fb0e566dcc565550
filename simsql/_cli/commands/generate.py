"""Write a seeded random graph, as nodes and edges files in a folder."""

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from simsql import SimsqlError
from simsql._cli.common import whole_number
from simsql._support.terminal import tell

if TYPE_CHECKING:
    from simsql._features.generate import Chain, RandomGraph

# Nodes, edges and labels. The first two have the sizes of the SNAP graphs that they are named after.
PRESETS = {
    "amazon-shaped": (403_394, 3_387_388, 100),
    "livejournal-shaped": (4_847_571, 68_993_773, 500),
    "dense": (1_000_000, 10_000_000, 8),
}
_MOST_NODES = 3_000_000_000
_MOST_EDGES = 10**12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "kind",
        nargs="?",
        default="uniform",
        choices=("uniform", "skewed", "chain", *PRESETS),
        help="uniform (the default) draws edges evenly, as the papers do; skewed has hubs; chain is a path "
        "labelled A, B, A…; the others are skewed, with sizes of their own",
    )
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="the folder to write to")
    parser.add_argument(
        "--nodes", metavar="N", type=whole_number(1), help="how many nodes (default: 100,000)"
    )
    edges = parser.add_mutually_exclusive_group()
    edges.add_argument("--edges", metavar="M", type=whole_number(0), help="how many edges")
    edges.add_argument("--alpha", metavar="A", type=float, help="N^A edges (default: 1.2)")
    parser.add_argument("--labels", metavar="L", type=whole_number(1), help="how many labels (default: 200)")
    parser.add_argument("--seed", metavar="S", type=whole_number(0), default=0, help="default: 0")
    parser.add_argument("--format", choices=("parquet", "csv"), default="parquet", help="default: parquet")


def run(arguments: argparse.Namespace) -> None:
    from simsql._backends.duckdb import progress
    from simsql._support.database import Database
    from simsql._support.files import make_folder, replacing
    from simsql._support.output import copy_rows

    graph = _graph(arguments)
    folder = Path(arguments.output).expanduser()
    make_folder(folder)
    database = Database.open()
    paths = [folder / f"{name}.{arguments.format}" for name in ("nodes", "edges")]
    with database.scratch(), progress.shown(progress.Log("generating")), ExitStack() as drafts:
        database.rows("SET preserve_insertion_order = true")
        for path, rows in zip(paths, (graph.nodes(), graph.edges()), strict=True):
            copy_rows(database, rows, drafts.enter_context(replacing(path)), path.suffix)
    tell(f"wrote {paths[0]} and {paths[1]}.")


def _graph(arguments: argparse.Namespace) -> "RandomGraph | Chain":
    from simsql._features.generate import Chain, RandomGraph

    preset_nodes, preset_edges, preset_labels = PRESETS.get(arguments.kind, (100_000, None, 200))
    nodes, edges, alpha = arguments.nodes or preset_nodes, arguments.edges, arguments.alpha
    if nodes > _MOST_NODES:
        raise SimsqlError(f"--nodes may be {_MOST_NODES:,} at most.")
    if arguments.kind == "chain":
        if (edges, alpha, arguments.labels) != (None, None, None):
            raise SimsqlError("a chain's edges and labels follow from its length. Give --nodes only.")
        return Chain(nodes)
    if alpha is not None and not 0 <= alpha <= 2:
        raise SimsqlError(f"--alpha is between 0 and 2, as a graph has N² edges at most; not {alpha}.")
    if edges is None and alpha is None and preset_edges:
        edges = preset_edges * nodes // preset_nodes
    if edges is None:
        edges = round(nodes ** (1.2 if alpha is None else alpha))
    if edges > _MOST_EDGES:
        raise SimsqlError(
            f"that is {edges:,} edges, and the most is {_MOST_EDGES:,}. Lower --edges or --alpha."
        )
    return RandomGraph(
        nodes, edges, arguments.labels or preset_labels, arguments.seed, arguments.kind != "uniform"
    )
