"""The result of a match."""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from simsql._answering import matching
from simsql._answering.outcome import Outcome
from simsql._features.match_graph import components, edges, graphml, nodes, whole
from simsql._features.match_graph.reading import Reading, reading
from simsql._support import data_frames, optional, output
from simsql._support.errors import SimsqlError, warn

if TYPE_CHECKING:
    import networkx
    import pandas
    import polars
    import pyarrow
    import pyspark.sql

    from simsql._features.draw.formats import Picture


class Result:
    """The rows of an answer. They stay as they were when `match` returned, whatever happens to the graph.

    `nodes`, `edges`, `components`, `to_networkx`, `draw` and `reason` read the graph again.
    """

    __module__ = "simsql"

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    @property
    def stats(self) -> dict[str, Any]:
        """The size of the answer, and what it took."""
        return self._outcome.stats

    @cached_property
    def reason(self) -> str | None:
        """Why the answer is empty; None if it has rows."""
        if len(self):
            return None
        found = self.stats.get("reason") or self._diagnosis().get("reason")
        return str(found or "the graph has changed since this match, and now has one. Match again.")

    def _diagnosis(self) -> dict[str, Any]:
        outcome = self._outcome
        return matching.count(outcome.dataset.expect_local("reason"), outcome.question, diagnose=True)

    def _reading(self, purpose: str) -> AbstractContextManager[Reading]:
        return reading(self._outcome, purpose)

    def to_arrow(self) -> "pyarrow.Table":
        with self._outcome.reading(may_join=False) as (database, rows):
            return output.arrow_table(database, rows)

    def to_pandas(self) -> "pandas.DataFrame":
        optional.imported("pandas", "to_pandas", otherwise="use to_arrow")
        frame: pandas.DataFrame = data_frames.in_pandas(self.to_arrow())
        return frame

    def to_polars(self) -> "polars.DataFrame":
        library = optional.imported("polars", "to_polars", otherwise="use to_arrow")
        frame: polars.DataFrame = data_frames.in_polars(self.to_arrow(), library)
        return frame

    def to_spark(self) -> "pyspark.sql.DataFrame":
        """The rows of a match on Spark, which stay on its executors."""
        raise SimsqlError(
            "this match ran on DuckDB. Use engine='spark', or spark.createDataFrame(m.to_arrow())."
        )

    def to_networkx(self) -> "networkx.MultiDiGraph[Any]":
        """The match graph, with the own columns of nodes and edges as their attributes."""
        with self._reading("to_networkx()") as graph:
            return whole.to_networkx(graph)

    @property
    def relation(self) -> duckdb.DuckDBPyRelation:
        """The rows as a DuckDB relation, on the graph's connection if it was given one."""
        threads_own = self.__dict__.setdefault("_relations", threading.local())
        if not hasattr(threads_own, "relation"):
            with self._outcome.reading(may_join=False) as (database, rows):
                threads_own.relation = output.relation(database, rows)
        relation: duckdb.DuckDBPyRelation = threads_own.relation
        return relation

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the rows as .parquet, .csv, .tsv, .json, .jsonl or .xlsx, or the match graph as .graphml.

        The file appears whole or not at all.
        """
        output.check_target(path, besides=[graphml.EXTENSION])
        if Path(path).suffix.lower() == graphml.EXTENSION:
            with self._reading("GraphML") as graph:
                graphml.write(graph, path)
        else:
            with self._outcome.reading(may_join=False) as (database, rows):
                output.write_rows(database, rows, path)

    def nodes(self, pattern_node: str | None = None) -> "pyarrow.Table":
        """The rows, or those of one pattern node, with each node's own columns beside them."""
        with self._reading("nodes()") as graph:
            return nodes.table(graph, pattern_node)

    def edges(self, properties: bool = False) -> "pyarrow.Table":
        """The matched data edges, with the pattern edge that each serves.

        With `properties`, every fitting edge row, parallel ones too, with its own columns.
        """
        with self._reading("edges()") as graph:
            rows = edges.rows_with_properties(graph) if properties else edges.rows(graph)
            return output.arrow_table(graph.scratch.database, rows)

    def components(self) -> "pyarrow.Table":
        """`component, pattern_node, node`: the connected parts of the match graph, largest first."""
        with self._reading("components()") as graph:
            return output.arrow_table(graph.scratch.database, components.rows(graph))

    def draw(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        caption: str | Sequence[str] | None = None,
        properties: str | Sequence[str] = (),
    ) -> "Picture | None":
        """Draw the pattern beside its matches, in an .svg, .png, .dot or .html file, or else in a notebook.

        `caption` is the node column that names the nodes, or several to try in turn. `properties` are columns
        of nodes or edges to show as well.
        """
        from simsql._features.draw import formats
        from simsql._features.draw.captions import Captions

        captions = Captions.given(caption, properties)
        if path is None:
            return formats.Picture(formats.FORMATS["svg"].scene(self._outcome, captions))
        if cut := formats.write(self._outcome, path, captions):
            warn(f"the answer is too large to draw whole. {cut}")
        return None

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        with self._outcome.reading(may_join=False) as (database, rows):
            arrow = output.arrow_table if len(self) <= output.ROWS_PER_BATCH else output.arrow_stream
            return arrow(database, rows).__arrow_c_stream__(requested_schema)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        """Each row as a tuple."""
        with self._outcome.reading(may_join=False) as (database, rows):
            return database.each_row(rows)

    def __len__(self) -> int:
        return int(self.stats["rows"])

    def _heading(self) -> str:
        def counted(number: int, one: str, many: str) -> str:
            return f"{number:,} {one if number == 1 else many}"

        matches = (
            f" in {counted(self.stats['matches'], 'match', 'matches')}" if "matches" in self.stats else ""
        )
        return f"simsql.Result of {self.stats['semantics']}: {counted(len(self), 'row', 'rows')}{matches}"

    def __repr__(self) -> str:
        from simsql._features import display

        heading = f"<{self._heading()}>"
        # Showing a result must neither fetch it from Spark nor fail, as it would on a closed connection.
        if "_outcome" not in vars(self):
            return heading
        try:
            return display.result_text(self._outcome, heading, self._reason_if_known())
        except SimsqlError:
            return heading

    def _repr_html_(self) -> str | None:
        from simsql._features import display

        return display.result_html(self._outcome, self._heading(), self._reason_if_known())

    def _reason_if_known(self) -> str | None:
        try:
            return self.reason
        except SimsqlError:  # The rows outlast the graph's files.
            return None
