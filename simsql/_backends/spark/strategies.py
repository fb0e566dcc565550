"""The ways to answer a question on Spark, behind one interface."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from simsql._pattern.shape import Reduced
from simsql._plan.rule_sql.answers import Answer
from simsql._support.errors import SimsqlError, did_you_mean

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

    from simsql._backends.spark.graph import SparkGraph
    from simsql._backends.spark.rounds.evaluator import SparkEvaluator

# Each is a package here whose module `on_spark` has a function `run`, a `Strategy`.
NAMES = ("rounds", "fragments")
DEFAULT = "fragments"
MOST_FRAGMENTS = 1_000_000


@dataclass(frozen=True)
class Distribution:
    """The keywords of `match` that say how to spread the work. None leaves the choice to simsql."""

    strategy: str | None = None
    fragments: int | None = None
    partition_by: str | None = None

    def __post_init__(self) -> None:
        if self.strategy is not None and self.strategy not in NAMES:
            raise SimsqlError(
                f"unknown strategy {self.strategy!r}.{did_you_mean(str(self.strategy), NAMES)} "
                f"Use {' or '.join(NAMES)}."
            )
        whole = hasattr(self.fragments, "__index__") and not isinstance(self.fragments, bool)
        if self.fragments is not None and not (whole and 1 <= self.fragments <= MOST_FRAGMENTS):
            raise SimsqlError(
                f"fragments is a whole number from 1 to {MOST_FRAGMENTS:,}, not {self.fragments!r}."
            )
        if self.partition_by is not None and not isinstance(self.partition_by, str):
            raise SimsqlError(f"partition_by is the name of a node column, not {self.partition_by!r}.")
        if self.partition_by is not None and self.strategy == "rounds":
            raise SimsqlError(
                "partition_by does not apply to the strategy rounds, which spreads each join by its own key. "
                "Leave it out, or use the strategy fragments."
            )

    @property
    def asks_for_fragments(self) -> bool:
        return self.strategy == "fragments" or self.partition_by is not None

    @property
    def chosen(self) -> str:
        return self.strategy or DEFAULT


@dataclass(frozen=True)
class Task:
    """What a plan has left for the rules to do."""

    graph: "SparkGraph"
    pattern: Reduced
    answer: Answer
    evaluator: "SparkEvaluator"
    is_settled: bool = False
    """Whether the step `matched` takes no fixpoint any more."""


@dataclass(frozen=True)
class Found:
    """What a strategy gives back."""

    rows: "DataFrame"
    """The rows of the step `answer`, before any option such as `limit`. They may rest on the work's tables."""
    stats: dict[str, Any]
    types: Mapping[str, str] | None = None
    """If the rows are those of RETURN, DuckDB's types for them."""
    is_counted: bool = False
    """Whether there is just one row, with the number of matches."""


Strategy = Callable[[Task, Distribution], Found]


def named(name: str) -> Strategy:
    run: Strategy = import_module(f"simsql._backends.spark.{name}.on_spark").run
    return run
