"""The strategy `fragments`: the papers' algorithms, with DuckDB running the rules inside Spark's tasks.

Only `on_spark` imports pyspark, so that tasks, and tests without Java, can import the rest.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simsql._matching import Question
    from simsql._spark.graph import SparkGraph
    from simsql._spark.strategies import Found, Plan
    from simsql._spark.work import Work


def run(work: "Work", graph: "SparkGraph", question: "Question", plan: "Plan") -> "Found":
    from simsql._spark.fragments import on_spark

    return on_spark.run(work, graph, question, plan)
