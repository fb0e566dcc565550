"""One question by the strategy `fragments`, or by `rounds` where that cannot be."""

import math
from dataclasses import replace

from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import to_arrow_type

from simsql._backends.spark import strategies
from simsql._backends.spark.fragments import algorithms, capacity, placement, site
from simsql._backends.spark.fragments.network import UnfitError
from simsql._backends.spark.fragments.spark_network import SparkNetwork
from simsql._backends.spark.fragments.whole import WholeGraph
from simsql._backends.spark.graph import SparkGraph
from simsql._backends.spark.strategies import Found, Plan
from simsql._backends.spark.work import Work
from simsql._pattern.shape import Reduced
from simsql._plan.general.answers import Answer, Form


def run(work: Work, graph: SparkGraph, pattern: Reduced, answer: Answer, plan: Plan) -> Found:
    values = None if plan.partition_by is None else placement.node_values(work, graph, plan.partition_by)
    reason = algorithms.obstacle(answer.rules, pattern.shape)
    # A user who has not asked for fragments need not hear that they do not suit the question.
    is_news = not reason or plan.strategy is not None or plan.partition_by is not None
    if not reason:
        try:
            return _in_fragments(work, graph, pattern, answer, plan, values)
        except UnfitError as unfit:
            reason = str(unfit)
    found = strategies.named("rounds")(work, graph, pattern, answer, Plan(fragments=plan.fragments))
    return replace(found, stats=found.stats | {"fallback": reason}) if is_news else found


def _in_fragments(
    work: Work, graph: SparkGraph, pattern: Reduced, answer: Answer, plan: Plan, values: DataFrame | None
) -> Found:
    threads, memory = capacity.task_threads(work.cluster), capacity.task_memory(work.cluster)
    work.cluster.ship()
    whole = WholeGraph(work, graph, pattern)
    scan = whole.evaluator(answer.rules, {})
    candidate, arc = scan.frame("candidate"), scan.frame("arc")
    # An arc goes to two fragments, and a hash leaves some fuller than others.
    rows_dealt = 2 * (scan.size("candidate") + 2 * scan.size("arc"))
    sites = int(
        plan.fragments or max(work.cluster.cores, math.ceil(rows_dealt * site.BYTES_PER_ROW / memory))
    )
    homes = placement.Placement(sites) if values is None else placement.by_value(work, values, sites)
    id_type = to_arrow_type(candidate.schema["v"].dataType)
    network = SparkNetwork(
        whole, homes, site.Setup(algorithms.bare(whole.pattern), id_type, sites, threads, memory)
    )
    matched = algorithms.dishhk(network, answer.rules.name, candidate, arc)
    rows = algorithms.answer(network, answer.rules.name, answer.options, matched, arc)
    if answer.form is Form.MATCHES:
        rows = rows.distinct()
    known = {"candidate": candidate, "matched": matched}
    return Found(
        rows, {"strategy": "fragments", **network.stats(sites)}, whole.evaluator(answer.rules, known)
    )
