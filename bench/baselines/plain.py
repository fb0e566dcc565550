"""The patterns that baselines take: one label per node at most, and plain directed edges."""

from dataclasses import dataclass

import numpy as np
import numpy.typing as npt
import pyarrow as pa


@dataclass(frozen=True)
class Plain:
    names: list[str]
    labels: list[str | None]
    edges: list[tuple[int, int]]

    @classmethod
    def parse(cls, text: str) -> "Plain":
        from simsql._pattern.parser import parse

        shape = parse(text)
        edges = [(edge.source, edge.target) for edge in shape.edges]
        return cls(
            [node.name for node in shape.nodes],
            [next(iter(node.labels), None) for node in shape.nodes],
            edges,
        )

    def answer(self, matches: list[npt.NDArray[np.int64]]) -> pa.Table:
        """The table that simsql gives for these ids per pattern node: empty unless all have some."""
        sizes = [len(ids) if all(map(len, matches)) else 0 for ids in matches]
        names = pa.array(self.names).take(np.repeat(np.arange(len(sizes)), sizes))
        return pa.table({"pattern_node": names, "node": np.concatenate(matches)[: sum(sizes)]})
