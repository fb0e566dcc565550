"""The result of a match."""

import os
import warnings
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import duckdb

from simsql._answering.outcome import Outcome, served_edges
from simsql._pattern.shape import Reduced
from simsql._plan.general.program import Program
from simsql._rules import library
from simsql._support import output, sql
from simsql._support.errors import SimsqlError, SimsqlWarning

if TYPE_CHECKING:
    import pandas
    import pyarrow
    import pyspark.sql


class Result:
    """The rows of an answer. They stay as they were when `match` returned, whatever happens to the graph."""

    __module__ = "simsql"

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    @property
    def stats(self) -> dict[str, Any]:
        """The size of the answer, and what it took."""
        return self._outcome.stats

    def to_arrow(self) -> "pyarrow.Table":
        with self._outcome.reading() as (database, rows):
            return output.arrow_table(database, rows)

    def to_pandas(self) -> "pandas.DataFrame":
        try:
            import pandas  # noqa: F401
        except ImportError as error:
            raise SimsqlError("to_pandas needs pandas. Install it, or use to_arrow.") from error
        return self.to_arrow().to_pandas()

    def to_spark(self) -> "pyspark.sql.DataFrame":
        """The rows of a match on Spark, which stay on its executors."""
        raise SimsqlError(
            "this match ran on DuckDB. Use engine='spark', or spark.createDataFrame(m.to_arrow())."
        )

    @cached_property
    def relation(self) -> duckdb.DuckDBPyRelation:
        """The rows as a DuckDB relation on the graph's connection."""
        with self._outcome.reading() as (database, rows):
            return database.connection.sql(sql.render(rows)).materialize()

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a .parquet, .csv, .tsv, .json or .jsonl file, which appears whole or not at all."""
        with self._outcome.reading() as (database, rows):
            output.write_rows(database, rows, path)

    def edges(self) -> "pyarrow.Table":
        """The matched data edges, with the pattern edge that each serves. This reads the graph again."""
        outcome = self._outcome
        dataset = outcome.dataset
        program = Program.build(
            library.built_in("explain/edges"), Reduced.unchanged(outcome.shape), dataset.catalog
        )
        program = replace(program, inputs={**program.inputs, "result": outcome.pairs()})
        with dataset.evaluating(program, outcome.kept.objects) as evaluator:
            return output.arrow_table(dataset.database, evaluator.resolve(served_edges(outcome.answer)))

    def draw(self, path: str | os.PathLike[str]) -> None:
        """Draw the pattern beside its matches in an .svg, .dot or .html file. This reads the graph again."""
        from simsql._features.draw import formats

        if cut := formats.write(self._outcome, path):
            warnings.warn(f"the answer is too large to draw whole. {cut}", SimsqlWarning, stacklevel=2)

    def _repr_html_(self) -> str | None:
        from simsql._features.draw import notebook

        with self._outcome.reading() as (database, rows):
            names, first = rows.named_selects, database.rows(rows.limit(notebook.MOST_ROWS))
        return notebook.cell(self._outcome, repr(self).strip("<>"), names, first)

    def __len__(self) -> int:
        return int(self.stats["rows"])

    def __repr__(self) -> str:
        matches = f" in {self.stats['matches']:,} matches" if "matches" in self.stats else ""
        return f"<simsql.Result of {self.stats['semantics']}: {len(self):,} rows{matches}>"
