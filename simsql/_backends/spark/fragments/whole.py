"""The steps that need the whole graph. They run as Spark SQL, as under the strategy `rounds`."""

from collections.abc import Mapping
from dataclasses import dataclass

from pyspark.sql import DataFrame

from simsql._backends.spark.fragments import algorithms
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.rounds.evaluator import SparkEvaluator
from simsql._backends.spark.rounds.on_spark import evaluator_for
from simsql._backends.spark.work import Work
from simsql._pattern.shape import Reduced
from simsql._rules.model import Rules


@dataclass(frozen=True)
class WholeGraph:
    work: Work
    graph: SparkGraph
    pattern: Reduced

    def derived(self, files: tuple[str, ...], given: Mapping[str, DataFrame], *steps: str) -> list[DataFrame]:
        evaluator = self.evaluator(algorithms.cluster_rules(files), given)
        return [evaluator.frame(step) for step in steps]

    def evaluator(self, rules: Rules, given: Mapping[str, DataFrame]) -> SparkEvaluator:
        return evaluator_for(self.work, self.graph, rules, self.pattern, given)
