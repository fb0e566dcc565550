"""The connected components of a match graph.

Each round merges every part into the one with the least hash among itself and its neighbours, so a path of
any length takes logarithmically many rounds: see Bögeholz, Brand and Todor, "In-database Connected
Component Analysis".
"""

import itertools

from sqlglot import exp

from simsql._features.match_graph.edges import Edges
from simsql._features.match_graph.reading import Reading
from simsql._plan.general import inputs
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
    arcs = scratch.store(
        "arcs",
        f"SELECT src AS a, dst AS b FROM {served.name} UNION SELECT dst, src FROM {served.name}",
    )
    parts = scratch.store(
        "parts", f"SELECT v, v AS part FROM (FROM {matched} UNION SELECT a FROM {arcs.name})"
    )
    for salt in itertools.count():
        if not arcs.rows:
            break
        heads = scratch.store(
            "heads",
            f"SELECT a, arg_min(x, hash(xor(hash(x), {salt}::UBIGINT))) AS head "
            f"FROM (SELECT a, unnest([a, b]) AS x FROM {arcs.name}) GROUP BY a",
        )
        spent = [heads, parts, arcs]
        parts = scratch.store(
            "parts",
            f"SELECT v, coalesce(head, part) AS part FROM {parts.name} LEFT JOIN {heads.name} ON part = a",
        )
        arcs = scratch.store(
            "arcs",
            f"SELECT DISTINCT near.head AS a, far.head AS b FROM {arcs.name} AS arc "
            f"JOIN {heads.name} AS near ON near.a = arc.a JOIN {heads.name} AS far ON far.a = arc.b "
            "WHERE near.head <> far.head",
        )
        for stored in spent:
            scratch.drop(stored)
    return scratch.store(
        "components",
        f"""
        SELECT v, component FROM {parts.name} JOIN (
          SELECT part, row_number() OVER (ORDER BY count(*) DESC, min(v) ASC) AS component
          FROM {parts.name} SEMI JOIN {matched} USING (v) GROUP BY part
        ) USING (part)
        """,
    )
