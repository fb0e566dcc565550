"""The connected components of a match graph, by rules/core/components.sql."""

from sqlglot import exp

from simsql._features.match_graph.edges import Edges
from simsql._features.match_graph.reading import Reading
from simsql._plan.rule_sql import inputs
from simsql._plan.rule_sql.program import Program
from simsql._rules import library
from simsql._support import sql
from simsql._support.database import Stored


def rows(reading: Reading) -> exp.Query:
    """The rows of `Result.components`."""
    return sql.query(
        """
        SELECT component, name AS pattern_node, v AS node
        FROM (SELECT DISTINCT u, v FROM $pairs) JOIN $numbered USING (v) JOIN $names USING (u)
        ORDER BY component, u, v
        """,
        pairs=reading.pairs,
        numbered=numbered(reading, Edges(reading).served).table(),
        names=inputs.values(
            {"u": "SMALLINT", "name": "TEXT"},
            [(u, node.name) for u, node in enumerate(reading.outcome.shape.nodes, 1)],
        ),
    )


def numbered(reading: Reading, served: Stored) -> Stored:
    """`v, component` for the matched nodes and those on walks: the most matched nodes first, then by id."""
    scratch = reading.scratch
    matched = scratch.store("matched", sql.query("SELECT DISTINCT v FROM $pairs", pairs=reading.pairs)).name
    # Unlike ids of some types, no two numbers have the same hash.
    members = scratch.store(
        "members",
        f"SELECT v, row_number() OVER () AS a FROM (FROM {matched} UNION SELECT unnest([src, dst]) FROM {served.name})",
    ).name
    adjacent = scratch.store(
        "adjacent",
        f"SELECT near.a, far.a AS b FROM {served.name} "
        f"JOIN {members} AS near ON near.v = src JOIN {members} AS far ON far.v = dst",
    )
    rules, tests = (
        library.combined(("core/components",), ("adjacent",)),
        inputs.PatternTests(reading.outcome.shape, ""),
    )
    with reading.outcome.dataset.evaluating(
        Program(rules, {"adjacent": adjacent.select()}, tests)
    ) as evaluator:
        joined = f"SELECT v, coalesce(root, a) AS part FROM {members} LEFT JOIN component_root USING (a)"
        parts = scratch.store("parts", evaluator.resolve(sql.query(joined)))
    return scratch.store(
        "components",
        f"""
        SELECT v, component FROM {parts.name} JOIN (
          SELECT part, row_number() OVER (ORDER BY count(*) DESC, min(v) ASC) AS component
          FROM {parts.name} SEMI JOIN {matched} USING (v) GROUP BY part
        ) USING (part)
        """,
    )
