"""Running the steps of a plan on Spark, and telling the planner what it finds."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from pyspark.sql import DataFrame

from simsql._backends.duckdb.inspector import Inspector
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.queries import SparkQueries
from simsql._backends.spark.tables import SparkTables
from simsql._plan import costs, ir
from simsql._plan.catalog import GraphTable
from simsql._plan.ir import Scan, Step
from simsql._plan.rule_answer import RuleAnswer
from simsql._support.database import Stored
from simsql._support.errors import SimsqlError


class SparkRunner(costs.Executor):
    """It measures each step, but leaves `runs_steps` off: a semi-join takes several jobs, too many for cycles.

    `by_rules` gives the answer of the rules where a plan reads it.
    """

    def __init__(self, graph: SparkGraph, by_rules: Callable[[RuleAnswer], DataFrame]) -> None:
        self.graph, self.tables, self._by_rules = graph, SparkTables(graph.work), by_rules
        self.queries = SparkQueries(graph, self.tables, lambda step: self.run(step).name)
        self.finished: dict[Step, Stored] = {}
        self._by_text: dict[str, Stored] = {}

    def prefers_rounds(self, joined_rows: float) -> bool:
        return True

    def rows(self, table: GraphTable) -> float:
        return self.graph.rows(table) or super().rows(table)

    def shares(self, scans: Sequence[Scan]) -> list[float]:
        """DuckDB samples on the driver, which takes no job."""
        dataset = self.graph.dataset
        local = {s: replace(s, table=table) for s in scans if (table := self.graph.on_driver(s.table))}
        sampled: dict[Scan, float] = {}
        with suppress(SimsqlError), dataset.database.scratch(dataset.catalog.objects) as scratch:
            found = Inspector(dataset.catalog, scratch).shares(list(local.values()))
            sampled = dict(zip(local, found, strict=True))
        return [sampled.get(scan) or costs.guessed_share(scan) for scan in scans]

    def measured(self, step: Step) -> int:
        return self.run(step).rows

    def run(self, step: Step) -> Stored:
        for each in ir.steps_of([step], self.finished):
            if isinstance(each.rows, RuleAnswer):
                self.finished[each] = self.tables.held("answer", self._by_rules(each.rows))
                continue
            text = self.queries.definition(each)
            if text not in self._by_text:
                self._by_text[text] = self.tables.store("step", text)
            self.finished[each] = self._by_text[text]
        return self.finished[step]
