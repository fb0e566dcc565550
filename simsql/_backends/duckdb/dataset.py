"""A graph on its connection, and evaluators over it."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass

from simsql._backends.duckdb import progress
from simsql._backends.duckdb.evaluator import Evaluator, Fixpoint
from simsql._backends.duckdb.grow import grow
from simsql._backends.duckdb.shrink import shrink
from simsql._plan.catalog import Catalog
from simsql._plan.rule_sql.program import Program
from simsql._rules.model import Kind
from simsql._support.database import Database, Scratch
from simsql._support.errors import SimsqlError

_FIXPOINTS: dict[Kind, Fixpoint] = {Kind.SHRINK: shrink, Kind.GROW: grow}


@dataclass(frozen=True)
class Dataset:
    database: Database
    catalog: Catalog

    @property
    def is_remote(self) -> bool:
        """Whether some of its rows lie where DuckDB cannot read them."""
        return any(table.remote is not None for table in self.catalog.origins)

    def expect_local(self, purpose: str) -> "Dataset":
        if self.is_remote:
            raise SimsqlError(
                f"{purpose} runs on DuckDB, which cannot read Spark's DataFrames, tables or URLs. "
                "Write the graph, or a part of it, as local Parquet files, and give those."
            )
        return self

    def evaluating(
        self, program: Program, objects: Mapping[str, object] | None = None
    ) -> AbstractContextManager[Evaluator]:
        return evaluating(self.database, program, {**self.catalog.objects, **(objects or {})})


def evaluator_on(program: Program, scratch: Scratch, log: progress.Log) -> Evaluator:
    return Evaluator(program, scratch, _FIXPOINTS, log)


@contextmanager
def evaluating(database: Database, program: Program, objects: Mapping[str, object]) -> Iterator[Evaluator]:
    """An evaluator whose tables go when the block ends."""
    with database.scratch(objects) as scratch:
        evaluator = evaluator_on(program, scratch, progress.Log())
        with progress.shown(evaluator.log):
            yield evaluator
