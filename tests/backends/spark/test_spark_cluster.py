"""Executors in processes of their own, and tasks that fail."""

import os
from types import SimpleNamespace

from helpers import ROOT, graph_of, rows_of

CYCLE = "(a:A)-->(b:B)-->(a)"


def test_executors_get_simsql_shipped_and_pass_a_conformance_case(on_executors):
    printed = on_executors("""
import helpers
for semantics in helpers.SEMANTICS if helpers.EVERY_CASE else ["dual"]:
    cases = [case for each in helpers.conformance_cases(semantics) if (case := each.values[0]) and case["answer"]]
    nodes, edges, pattern = map(cases[0].get, ("nodes", "edges", "pattern")) if cases else helpers.random_case(3)
    found = helpers.graph_of(nodes, edges).match(pattern, semantics, engine=spark, fragments=2)
    assert helpers.rows_of(found) == helpers.expected(nodes, edges, pattern, semantics) != set()

def imported(batches):
    import pyarrow, simsql
    yield pyarrow.record_batch({"place": [simsql.__file__]})

[(place,)] = session.cluster_of(spark).spark.range(1, numPartitions=1).mapInArrow(imported, "place string").collect()
print(place)
""")
    assert printed.strip().endswith("simsql/__init__.py")
    assert not printed.startswith(str(ROOT))


def failing_once(visit, folder):
    """Every task gives all its mail but the last piece, and then dies. Spark runs it again."""

    def flaky(setup, round_, envelopes):
        from pyspark import TaskContext

        task, letters = TaskContext.get(), list(visit(setup, round_, envelopes))
        yield from letters[:-1]
        if letters and task.attemptNumber() == 0:
            open(os.path.join(folder, str(task.taskAttemptId())), "w").close()
            raise OSError("the disk has gone")
        yield from letters[-1:]

    return flaky


def test_a_task_that_is_retried_changes_neither_the_answer_nor_the_measures(spark, monkeypatch, tmp_path):
    from simsql._backends.spark.fragments import site, spark_network

    graph = graph_of(
        [(v, "AB"[v % 2]) for v in range(14)], [(v, (v + 1) % 8) for v in range(8)] + [(8, 9), (9, 10)]
    )
    calm = graph.match(CYCLE, engine=spark, fragments=2)
    monkeypatch.setattr(spark_network, "site", SimpleNamespace(visit=failing_once(site.visit, str(tmp_path))))
    shaken = graph.match(CYCLE, engine=spark, fragments=2)
    assert len(list(tmp_path.iterdir())) == sum(calm.stats["visits"]) >= 5
    assert rows_of(shaken) == rows_of(calm) == rows_of(graph.match(CYCLE))
    assert [shaken.stats[key] for key in ("rounds", "rows_shipped", "visits")] == [
        calm.stats[key] for key in ("rounds", "rows_shipped", "visits")
    ]
