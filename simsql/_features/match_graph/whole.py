"""The match graph as a property graph: each data node and each edge row once, for other graph tools."""

from collections.abc import Iterator
from typing import Any

from sqlglot import exp

from simsql._features.match_graph import nodes
from simsql._features.match_graph.edges import Edges, shown_columns
from simsql._features.match_graph.reading import Reading
from simsql._features.match_graph.scans import beside, is_label, own_columns, slot
from simsql._plan.catalog import ID, LABEL
from simsql._support import optional, sql


def tables(reading: Reading) -> tuple[exp.Query, exp.Query]:
    """`node, pattern_nodes, labels, …` and `src, dst, pattern_edges, label, …`, each with its own columns."""
    edges = Edges(reading)
    return _nodes(reading, edges.served.table()), _edges(reading, edges)


def to_networkx(reading: Reading) -> Any:
    graph = optional.imported("networkx", "to_networkx", otherwise="use nodes() and edges()").MultiDiGraph()
    node_rows, edge_rows = tables(reading)
    graph.add_nodes_from((row.pop("node"), row) for row in _records(reading, node_rows))
    graph.add_edges_from((row.pop("src"), row.pop("dst"), row) for row in _records(reading, edge_rows))
    return graph


def _records(reading: Reading, rows: exp.Query) -> Iterator[dict[str, object]]:
    """Without the columns that are NULL."""
    for row in reading.scratch.database.each_row(rows):
        yield {name: value for name, value in zip(rows.named_selects, row, strict=True) if value is not None}


def _nodes(reading: Reading, served: exp.Table) -> exp.Query:
    shape = reading.outcome.shape
    members = reading.scratch.store(
        "members",
        sql.query(
            """
            SELECT v, coalesce(list($names[u] ORDER BY u) FILTER (u IS NOT NULL), []) AS pattern_nodes
            FROM (SELECT u, v FROM $pairs UNION SELECT NULL, unnest([src, dst]) FROM $served)
            GROUP BY v
            """,
            names=exp.Array(expressions=[exp.Literal.string(node.name) for node in shape.nodes]),
            pairs=reading.pairs,
            served=served,
        ),
    ).table()
    sources = nodes.tables_on_match_graph(reading)
    if not sources:
        return sql.query("SELECT v AS node, pattern_nodes FROM $members ORDER BY v", members=members)
    names = [name for name in own_columns(sources) if name.lower() != reading.catalog.id_column.lower()]
    ids = sql.query("SELECT v FROM $members", members=members)
    own = reading.scratch.store(
        "own", nodes.own_rows(sources, ids, names, lambda t: t.labels.each().as_(LABEL))
    )
    label_columns = {name for name in names for table in sources if is_label(table, name)}
    return sql.query(
        f"""
        SELECT v AS node, pattern_nodes, labels, $own
        FROM $members
        LEFT JOIN (
          SELECT {ID} AS v, list_sort(list(DISTINCT {LABEL})) AS labels FROM $rows WHERE {LABEL} IS NOT NULL
          GROUP BY {ID}
        ) USING (v)
        LEFT JOIN $merged ON v = {ID}
        ORDER BY v
        """,
        own=nodes.own_values(reading.catalog, ("node", "pattern_nodes", "labels"), names),
        members=members,
        rows=own.table(),
        merged=nodes.one_row_each(reading, own.select(), ID, names, label_columns),
    )


def _edges(reading: Reading, edges: Edges) -> exp.Query:
    names = shown_columns(reading)
    return sql.query(
        """
        SELECT src, dst, pattern_edges, label, $own
        FROM (
          SELECT simsql_row, src, dst, label, $slots, list_sort(list(DISTINCT pattern_edge)) AS pattern_edges
          FROM $rows GROUP BY ALL
        )
        ORDER BY ALL
        """,
        own=beside(("src", "dst", "pattern_edges", "label"), names, "edge_"),
        slots=[exp.column(slot(n)) for n in range(len(names))],
        rows=edges.fitting(edges.served.select(), names),
    )
