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
from simsql._backends.spark.strategies import Distribution, Found, Task
from simsql._plan.rule_sql.answers import Form
from simsql._rules import standard
from simsql._support import tuning


def run(task: Task, distribution: Distribution) -> Found:
    values = (
        None
        if distribution.partition_by is None
        else placement.node_values(task.graph, distribution.partition_by)
    )
    reason = algorithms.obstacle(task.answer.rules, task.pattern.shape)
    # A user who has not asked for fragments need not hear that they do not suit the question.
    is_news = not reason or distribution.asks_for_fragments
    if not reason:
        try:
            return _in_fragments(task, distribution, values)
        except UnfitError as unfit:
            reason = str(unfit)
    found = strategies.named("rounds")(task, Distribution(fragments=distribution.fragments))
    return replace(found, stats=found.stats | {"fallback": reason}) if is_news else found


def _in_fragments(task: Task, distribution: Distribution, values: DataFrame | None) -> Found:
    work, answer, scan = task.graph.work, task.answer, task.evaluator
    threads, memory = capacity.task_threads(work.cluster), capacity.task_memory(work.cluster)
    work.cluster.ship()
    whole = WholeGraph(task.graph, algorithms.bare(task.pattern))
    candidate, arc = scan.frame("candidate"), scan.frame("arc")
    # An arc goes to two fragments, and a hash leaves some fuller than others.
    rows_dealt = 2 * (scan.table("candidate").rows + 2 * scan.table("arc").rows)
    sites = int(
        distribution.fragments
        or max(work.cluster.cores, math.ceil(rows_dealt * tuning.FRAGMENT_BYTES_PER_ROW / memory))
    )
    homes = placement.Placement(sites) if values is None else placement.by_value(work, values, sites)
    id_type = to_arrow_type(candidate.schema["v"].dataType)
    network = SparkNetwork(whole, homes, site.Setup(whole.pattern, id_type, sites, threads, memory))
    name = standard.semantics_of(answer.rules)
    assert name
    matched = scan.frame("matched") if task.is_settled else algorithms.dishhk(network, name, candidate, arc)
    rows = algorithms.answer(network, name, answer.options, matched, arc)
    if answer.form is Form.MATCHES:
        rows = rows.distinct()
    return Found(rows, {"strategy": "fragments", **network.stats(sites)})
