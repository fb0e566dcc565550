"""The steps that need the whole graph. They run as Spark SQL, as under the strategy `rounds`."""

from collections.abc import Mapping
from dataclasses import dataclass

from pyspark.sql import DataFrame

from simsql._backends.spark.fragments import algorithms
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.rounds.on_spark import evaluator_for
from simsql._pattern.shape import Reduced
from simsql._plan.rule_sql.program import Program


@dataclass(frozen=True)
class WholeGraph:
    graph: SparkGraph
    pattern: Reduced

    def derived(self, files: tuple[str, ...], given: Mapping[str, DataFrame], *steps: str) -> list[DataFrame]:
        program = Program.build(algorithms.cluster_rules(files), self.pattern, self.graph.tables)
        evaluator = evaluator_for(self.graph, program, given)
        return [evaluator.frame(step) for step in steps]
