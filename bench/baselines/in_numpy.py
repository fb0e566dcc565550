"""Simulation and dual simulation in NumPy: a boolean mask per pattern node, shrinking edge arrays per pattern edge.

It relies on ids being small dense integers, which simsql may not.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import pyarrow.parquet as pq

from bench.baselines.plain import Plain
from bench.workloads import Files

Mask = npt.NDArray[np.bool_]
Ends = tuple[npt.NDArray[np.int64], npt.NDArray[np.int64]]


def match(files: Files, pattern: Plain, semantics: str) -> pa.Table:
    masks = _candidates(files.nodes, pattern.labels)
    arcs = _arcs(files.edges, masks, pattern.edges)
    sizes = [int(np.count_nonzero(mask)) for mask in masks]
    seen: dict[int, tuple[int, int]] = {}
    while all(sizes) and (
        due := [e for e, (u, w) in enumerate(pattern.edges) if seen.get(e) != (sizes[u], sizes[w])]
    ):
        for e in due:
            (u, w), (src, dst) = pattern.edges[e], arcs[e]
            alive = masks[u].take(src) & masks[w].take(dst)
            arcs[e] = src.compress(alive), dst.compress(alive)
            for end, ids in zip((u, w) if semantics == "dual" else (u,), arcs[e], strict=False):
                masks[end] = np.zeros_like(masks[end])
                masks[end][ids] = True
                sizes[end] = int(np.count_nonzero(masks[end]))
            seen[e] = sizes[u], sizes[w]
    return pattern.answer([np.flatnonzero(mask) for mask in masks])


def _candidates(path: str, labels: list[str | None]) -> list[Mask]:
    nodes = pq.read_table(path, read_dictionary=["label"]).unify_dictionaries().combine_chunks()
    ids, column = nodes["id"].to_numpy(), nodes["label"].chunk(0)
    codes = np.full(ids.max() + 1, -1, np.int16)
    codes[ids] = column.indices.to_numpy()
    known = column.dictionary.to_pylist()
    return [codes >= 0 if label is None else codes == known.index(label) for label in labels]


def _arcs(path: str, masks: list[Mask], edges: list[tuple[int, int]]) -> list[Ends]:
    """A row group at a time, which stays in the processor's cache, with the next ones read meanwhile."""
    file = pq.ParquetFile(path)
    pieces: list[list[Ends]] = [[] for _ in edges]
    with ThreadPoolExecutor(1) as reader:
        ahead = [reader.submit(file.read_row_group, 0)]
        for group in range(1, file.num_row_groups + 1):
            if group < file.num_row_groups:
                ahead.append(reader.submit(file.read_row_group, group))
            table = ahead.pop(0).result()
            src, dst = table["src"].to_numpy(), table["dst"].to_numpy()
            starting = {u: np.flatnonzero(masks[u].take(src)) for u in {u for u, _ in edges}}
            for (u, w), found in zip(edges, pieces, strict=True):
                rows = starting[u].compress(masks[w].take(dst.take(starting[u])))
                found.append((src.take(rows), dst.take(rows)))
    return [
        (np.concatenate([s for s, _ in found]), np.concatenate([d for _, d in found])) for found in pieces
    ]
