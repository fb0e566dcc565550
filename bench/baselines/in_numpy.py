"""Simulation and dual simulation in NumPy: a boolean mask per pattern node, shrinking edge arrays per pattern edge.

It relies on ids being small dense integers, which simsql may not. The edges are sifted in one of two forms,
and a benchmark takes the faster on each workload.
"""

import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import pyarrow.parquet as pq

from bench.baselines.plain import Plain
from bench.timing import Partly
from bench.workloads import Files

Mask = npt.NDArray[np.bool_]
Ends = tuple[npt.NDArray[np.int64], npt.NDArray[np.int64]]

FORMS = ("in pieces", "at once")
_PIECE = 2**17


@dataclass(frozen=True)
class _Labels:
    codes: npt.NDArray[np.int16]
    """By node id; -1 where there is no node."""
    names: list[str]

    @classmethod
    def read(cls, path: str) -> "_Labels":
        nodes = pq.read_table(path, read_dictionary=["label"]).unify_dictionaries().combine_chunks()
        ids, column = nodes["id"].to_numpy(), nodes["label"].chunk(0)
        codes = np.full(ids.max() + 1, -1, np.int16)
        codes[ids] = column.indices.to_numpy()
        return cls(codes, column.dictionary.to_pylist())

    def masks(self, labels: list[str | None]) -> list[Mask]:
        return [
            self.codes >= 0 if label is None else self.codes == self.names.index(label) for label in labels
        ]


def match(files: Files, pattern: Plain, semantics: str, form: str) -> pa.Table:
    masks = _Labels.read(files.nodes).masks(pattern.labels)
    if form == "in pieces":
        pieces: Iterable[Ends] = _row_groups(files.edges)
    else:
        pieces = [_between_candidates(_ends(pq.read_table(files.edges)), masks, pattern)]
    return _fixpoint(pattern, semantics, masks, _arcs(pieces, masks, pattern))


def match_loaded(files: Files, pattern: Plain, semantics: str, form: str) -> Partly:
    """With the arrays in memory beforehand."""
    labels, (src, dst) = _loaded(files)
    started, masks = time.perf_counter(), labels.masks(pattern.labels)
    if form == "in pieces":
        pieces = [(src[at : at + _PIECE], dst[at : at + _PIECE]) for at in range(0, len(src), _PIECE)]
    else:
        pieces = [_between_candidates((src, dst), masks, pattern)]
    answer = _fixpoint(pattern, semantics, masks, _arcs(pieces, masks, pattern))
    return Partly(answer, time.perf_counter() - started)


@lru_cache(maxsize=1)
def _loaded(files: Files) -> tuple[_Labels, Ends]:
    return _Labels.read(files.nodes), _ends(pq.read_table(files.edges))


def _fixpoint(pattern: Plain, semantics: str, masks: list[Mask], arcs: list[Ends]) -> pa.Table:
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


def _ends(table: pa.Table) -> Ends:
    return table["src"].to_numpy(), table["dst"].to_numpy()


def _row_groups(path: str) -> Iterator[Ends]:
    """Each stays in the processor's cache, and the next is read meanwhile."""
    file = pq.ParquetFile(path)
    with ThreadPoolExecutor(1) as reader:
        ahead = [reader.submit(file.read_row_group, 0)]
        for group in range(1, file.num_row_groups + 1):
            if group < file.num_row_groups:
                ahead.append(reader.submit(file.read_row_group, group))
            yield _ends(ahead.pop(0).result())


def _between_candidates(ends: Ends, masks: list[Mask], pattern: Plain) -> Ends:
    """One filter for all pattern edges."""
    src, dst = ends
    sources, targets = (
        np.logical_or.reduce([masks[u] for u in set(us)]) for us in zip(*pattern.edges, strict=True)
    )
    rows = np.flatnonzero(sources.take(src))
    rows = rows.compress(targets.take(dst.take(rows)))
    return src.take(rows), dst.take(rows)


def _arcs(pieces: Iterable[Ends], masks: list[Mask], pattern: Plain) -> list[Ends]:
    kept: list[list[Ends]] = [[] for _ in pattern.edges]
    for src, dst in pieces:
        starting = {u: np.flatnonzero(masks[u].take(src)) for u in {u for u, _ in pattern.edges}}
        for (u, w), found in zip(pattern.edges, kept, strict=True):
            rows = starting[u].compress(masks[w].take(dst.take(starting[u])))
            found.append((src.take(rows), dst.take(rows)))
    return [(np.concatenate([s for s, _ in found]), np.concatenate([d for _, d in found])) for found in kept]
