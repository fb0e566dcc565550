"""Spark gives DuckDB's rows, in DuckDB's order, with DuckDB's match ids."""

import itertools
import uuid
from datetime import date, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from sqlglot import exp

import simsql
from simsql._api.pattern import shape_of
from simsql._plan import scans
from simsql._support import sql

from helpers import ROOT, graph_of

CYCLE = "(a:A)-->(b:B)-->(a)"
# Four rings of two, and a path that falls away from its ends.
NODES = [(v, "AB"[v % 2]) for v in range(11)]
EDGES = [(v, v ^ 1) for v in range(8)] + [(8, 9), (9, 10), (1, 2)]


def same(graph, spark, pattern, semantics="dual", *, plan=None, **options):
    there = graph.match(pattern, semantics, engine=spark, **(plan or {"strategy": "rounds"}), **options)
    here = graph.match(pattern, semantics, **options)
    assert len(here) > 0
    assert there.to_arrow().to_pylist() == here.to_arrow().to_pylist()
    assert there.to_arrow().schema.field("node") == here.to_arrow().schema.field("node")
    return there, here


def test_match_ids_and_edges_agree(spark):
    there, here = same(graph_of(NODES, EDGES), spark, CYCLE, "isomorphism", plan={"fragments": 3})
    assert there.stats["matches"] == 4
    assert there.edges().to_pylist() == here.edges().to_pylist()
    assert [row.asDict() for row in there.to_spark().collect()] == here.to_arrow().to_pylist()


def test_ranks_on_a_cycle_agree(spark):
    pattern = "(a:A)-->(b:B)-->(a), (b)-->(c:C)"
    there, here = same(graph_of(NODES, EDGES), spark, pattern, "partial", top=5)
    assert (there.stats["grade"], there.stats["quality"]) == (here.stats["grade"], here.stats["quality"])


def test_a_limit_gives_that_many_true_matches(spark):
    graph = graph_of(NODES, EDGES)
    found = graph.match("(a:A)-->(b:B)", "isomorphism", limit=3, engine=spark, strategy="rounds")
    pairs = {tuple(rows["node"]) for _, rows in found.to_pandas().groupby("match_id")}
    assert len(pairs) == found.stats["matches"] == 3
    assert pairs < set(EDGES)


def test_a_rule_file_runs_in_rounds_and_says_so_if_fragments_were_asked_for(spark):
    graph = simsql.Graph(ROOT / "examples/rings/payments.csv")
    pattern, rules = (ROOT / "examples/rings/ring.txt").read_text(), ROOT / "examples/rules/cardinality.sql"
    with pytest.warns(simsql.SimsqlWarning, match="using the strategy rounds, as .* rule file of your own"):
        there, _ = same(graph, spark, pattern, rules, plan={"strategy": "fragments"})
    assert there.stats["strategy"] == "rounds"


def test_conditions_mean_what_they_mean_in_duckdb(spark):
    """Spark would cut 2.6 down to 2, take a backslash in LIKE for an escape, and cast the code of a B."""
    ids = [uuid.UUID(int=v) for v in range(5)]
    nodes = pa.table(
        {
            "id": pa.array([v.bytes for v in ids], pa.uuid()),
            "label": ["A", "A", "B", "B", "B"],
            "size": [2.6, 3.6, 0, 0, 0],
            "code": ["1", "1", "a\\b", "a\\c", "${x}"],
        }
    )
    ends = list(itertools.product(ids[:2], ids[2:]))
    edges = pa.table(
        {name: pa.array([pair[n].bytes for pair in ends], pa.uuid()) for n, name in enumerate(("src", "dst"))}
        | {"paid": [Decimal("1.50")] * 2 + [Decimal("0.10")] * 4}
    )
    pattern = "(a:A WHERE size::INT = 3 AND code::INT = 1)-[WHERE paid > 1]->(b:B WHERE code LIKE 'a\\b')"
    there, _ = same(simsql.Graph(edges, nodes), spark, pattern)
    assert there.to_arrow()["node"].to_pylist() == [ids[0], ids[2]]
    with pytest.raises(simsql.SimsqlError, match="a condition does not fit the data"):
        simsql.Graph(edges, nodes).match("(b:B WHERE code::INT = 1)", engine=spark)


def test_a_component_too_large_for_a_task_falls_back_to_rounds(spark):
    """Each quarter of the ring fits in a task, and the whole does not."""
    ids = range(40)
    nodes = pa.table({"id": ids, "label": list("AB" * 20), "quarter": [v // 10 for v in ids]})
    graph = simsql.Graph(pa.table({"src": ids, "dst": [(v + 1) % 40 for v in ids]}), nodes)
    session = spark.newSession()
    session.conf.set("spark.simsql.taskMemory", "15k")
    with pytest.warns(simsql.SimsqlWarning, match="using the strategy rounds, as a component of .* rows"):
        there, _ = same(graph, session, CYCLE, plan={"partition_by": "quarter", "fragments": 4})
    assert there.stats["strategy"] == "rounds"


def test_a_column_keeps_its_nodes_together(spark):
    ids = range(8)
    nodes = pa.table({"id": ids, "label": list("AB" * 4), "town": [f"town {v // 2}" for v in ids]})
    graph = simsql.Graph(pa.table({"src": ids, "dst": [v ^ 1 for v in ids]}), nodes)
    there, _ = same(graph, spark, CYCLE, plan={"partition_by": "town", "fragments": 2})
    assert there.stats["rows_shipped"] == 0
    assert there.stats["rounds"] == 5
    assert len(there.stats["visits"]) == 2
    assert there.stats["makespan"] > 0
    with pytest.raises(simsql.SimsqlError, match=r"no such column\. Did you mean 'town'"):
        graph.match(CYCLE, engine=spark, partition_by="twon")


def test_a_plan_reads_each_table_of_a_mapping_in_its_own_role(spark, tmp_path):
    people = {"id": [1, 2, 3, 4], "name": ["Ada", "Bo", "Cy", "Di"], "boss": [2, 3, 4, None]}
    pq.write_table(pa.table(people), table := tmp_path / "people.parquet")
    ends = {"table": table, "from": "Person", "src": "id", "to": "Person", "dst": "boss"}
    graph = simsql.Graph.from_mapping({"nodes": {"Person": table}, "edges": {"under": ends}})
    there, _ = same(
        graph, spark, "(a:Person {name: 'Ada'})-->(b)-->(c WHERE upper(name) = 'CY')", plan={"fragments": 1}
    )
    assert there.stats["rounds"] == 0


def test_an_open_range_is_searched_from_its_selective_end(spark):
    graph = graph_of([(v, "A") for v in range(60)], [(0, 1), (1, 0)] + [(v, v + 1) for v in range(2, 59)])
    there, _ = same(graph, spark, "(a {id: 0})-[*]->(b)")
    assert there.stats["rounds"] < 10


COLUMNS = {
    "whole": pa.array([2, 3, 2**53 + 1, None]),
    "single": pa.array([0.1, 2.5, float("nan"), None], pa.float32()),
    "real": [0.1, -0.0, float("nan"), None],
    "exact": [Decimal("2.50"), Decimal("0.10"), Decimal("3.00"), None],
    "words": ["a\\b", "3", "É", None],
    "born": [date(2024, 1, 2), date(1500, 3, 1), date(2024, 1, 3), None],
    "seen": pa.array([datetime(2024, 1, 2, hour) for hour in (0, 3, 23)] + [None], pa.timestamp("us", "UTC")),
}
PLAIN = [
    *(
        "whole > 2",
        "3 <= whole",
        "whole IN (2, 3) OR words IS NULL",
        "NOT whole BETWEEN -1 AND 2",
        "whole = '3'",
    ),
    *(
        "single = 0.1",
        "single > 1",
        "real = 0.1",
        "real >= 0",
        "exact = 2.5",
        "words > 'a'",
        "words = 'a\\b'",
    ),
    *(
        "born < '2024-01-03'",
        "born = DATE '1500-03-01'",
        "seen > '2024-01-02 02:00:00+01'",
        "born IS NOT NULL",
    ),
]
NOT_PLAIN = [
    "whole < 2.5",
    "whole = 9007199254740992e0",
    "exact < 2.505",
    "born < 'infinity'",
    "whole // 2 = 1",
]


def test_spark_tests_plain_comparisons_itself_and_agrees_with_duckdb(spark):
    from simsql._backends.spark.graph import SparkGraph
    from simsql._backends.spark.session import cluster_of
    from simsql._backends.spark.work import working

    graph = simsql.Graph(pa.table({"src": [0], "dst": [1]}), pa.table({"id": range(4), **COLUMNS}))
    shape = shape_of(", ".join(f"(n{n} WHERE {test})" for n, test in enumerate(PLAIN + NOT_PLAIN)))
    with working(cluster_of(spark)) as work:
        there = SparkGraph(work, graph._dataset, shape)
        [table] = there.tables.node_tables
        given = [scans.on_table(there.tables, table, node.condition) for node in shape.nodes]
        spoken = [there.expressions.test(test, there.operands(table)) for test in given]
        assert [test.find(exp.Anonymous) is None for test in spoken] == [
            n < len(PLAIN) for n in range(len(given))
        ]
        text = "SELECT $tests FROM $nodes ORDER BY id"
        found = work.frame(sql.query(text, tests=spoken, nodes=table.source)).collect()
    with graph._dataset.database.scratch(graph._dataset.catalog.objects) as scratch:
        wanted = scratch.rows(sql.query(text, tests=given, nodes=there.on_driver(table).source))
    assert list(map(tuple, found)) == wanted
