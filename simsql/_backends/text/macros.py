"""Table macros: a semantics compiled for any pattern, which it reads from two tables as it runs."""

from sqlglot import exp

from simsql._backends.text import printing, unseen_tables
from simsql._backends.text.outline import Outline
from simsql._pattern.shape import MAX_EDGES, MAX_HOPS, MAX_MIN_HOPS, MAX_NODES
from simsql._plan.rule_sql.answers import Answer, Options
from simsql._plan.rule_sql.program import Program, setting
from simsql._rules import library
from simsql._rules.model import Rules
from simsql._support import sql

PARAMETERS = ("node_table", "edge_table", "pattern_node_table", "pattern_edge_table")

# The graph's tables may be views with joins, so each is read once: see `read_once`.
# An empty row joined BY NAME supplies the columns that a table may leave out.
_TABLES = f"""
WITH simsql_nodes AS MATERIALIZED (SELECT * FROM query_table(node_table)),
simsql_edges AS MATERIALIZED (SELECT * FROM query_table(edge_table)),
simsql_given_node AS NOT MATERIALIZED (
  SELECT * FROM simsql_nodes UNION ALL BY NAME SELECT NULL AS label WHERE false
),
simsql_given_edge AS NOT MATERIALIZED (
  SELECT * FROM simsql_edges
  UNION ALL BY NAME SELECT NULL AS label, NULL AS src_label, NULL AS dst_label WHERE false
),
simsql_any_node AS NOT MATERIALIZED (
  SELECT simsql_id, simsql_label FROM $nodes
  UNION ALL SELECT simsql_id, simsql_label FROM $sources WHERE simsql_label IS NOT NULL
  UNION ALL SELECT simsql_id, simsql_label FROM $targets WHERE simsql_label IS NOT NULL
),
simsql_node_row AS MATERIALIZED (
  SELECT CAST(id AS TEXT) AS name, $labels AS labels, place
  FROM (
    SELECT *, row_number() OVER () AS place FROM query_table(pattern_node_table)
    UNION ALL BY NAME SELECT NULL AS label WHERE false
  )
),
simsql_edge_row AS MATERIALIZED (
  SELECT
    CAST(e AS SMALLINT) AS e, CAST(src AS TEXT) AS src, CAST(dst AS TEXT) AS dst, $labels AS labels,
    coalesce(CAST(directed AS BOOLEAN), true) AS directed,
    coalesce(CAST(min_hops AS DOUBLE), 1) AS low,
    coalesce(CAST(max_hops AS DOUBLE), if(min_hops IS NULL, 1, NULL)) AS high
  FROM (
    SELECT *, row_number() OVER () AS e FROM query_table(pattern_edge_table)
    UNION ALL BY NAME SELECT NULL AS label, NULL AS min_hops, NULL AS max_hops, NULL AS directed WHERE false
  )
),
simsql_column AS MATERIALIZED (
  SELECT 'node' AS kind, lower(column_name) AS name FROM (DESCRIBE SELECT * FROM query_table(node_table))
  UNION ALL SELECT 'edge', lower(column_name) FROM (DESCRIBE SELECT * FROM query_table(edge_table))
  UNION ALL
  SELECT 'pattern node', lower(column_name) FROM (DESCRIBE SELECT * FROM query_table(pattern_node_table))
  UNION ALL
  SELECT 'pattern edge', lower(column_name) FROM (DESCRIBE SELECT * FROM query_table(pattern_edge_table))
),
simsql_fault(message) AS MATERIALIZED (
  SELECT 'a macro cannot use the column "' || name || '" of the ' || kind || ' table. Leave it out. '
    || 'For a condition, label the rows in a view, or use simsql compile.'
  FROM simsql_column
  WHERE (kind = 'pattern node' AND name NOT IN ('id', 'label'))
    OR (kind = 'pattern edge' AND name NOT IN ('src', 'dst', 'label', 'min_hops', 'max_hops', 'directed'))
  UNION ALL
  SELECT 'the pattern has ' || kind || ' labels, but the ' || kind || ' table has no column "label". '
    || 'Give it that name in a view.'
  FROM (SELECT 'node' AS kind, labels FROM simsql_node_row UNION ALL SELECT 'edge', labels FROM simsql_edge_row)
  WHERE len(labels) > 0 AND kind NOT IN (
    SELECT kind FROM simsql_column WHERE name = 'label'
    UNION ALL SELECT 'node' FROM simsql_column WHERE kind = 'edge' AND name = 'src_label'
  )
  UNION ALL
  SELECT 'a pattern has 1 to {MAX_NODES} nodes, each with an id, and up to {MAX_EDGES} edges. Mend its tables.'
  FROM simsql_node_row
  HAVING count(DISTINCT name) NOT BETWEEN 1 AND {MAX_NODES} OR count(name) < count(*)
    OR (SELECT count(*) FROM simsql_edge_row) > {MAX_EDGES}
  UNION ALL
  SELECT concat('the pattern edge from ', src, ' to ', dst,
    ' has an end that is not among the pattern''s nodes. Add it.')
  FROM simsql_edge_row
  WHERE (src IN (SELECT name FROM simsql_node_row) AND dst IN (SELECT name FROM simsql_node_row)) IS NOT TRUE
  UNION ALL
  SELECT concat('the pattern edge from ', src, ' to ', dst, ' needs whole numbers of hops: min_hops from 1 to ',
    '{MAX_MIN_HOPS}, and max_hops NULL or from min_hops to {MAX_HOPS}.')
  FROM simsql_edge_row
  WHERE low NOT BETWEEN 1 AND {MAX_MIN_HOPS} OR high NOT BETWEEN low AND {MAX_HOPS}
    OR low % 1 + coalesce(high % 1, 0) > 0
),
simsql_checked_node AS MATERIALIZED (
  SELECT
    CAST(row_number() OVER (ORDER BY min(place)) AS SMALLINT) AS u, name,
    list_distinct(flatten(list(labels))) AS labels
  FROM simsql_node_row
  WHERE (SELECT if(count(*) = 0, true, error('simsql: ' || min(message))) FROM simsql_fault)
  GROUP BY name
),
simsql_checked_edge AS MATERIALIZED (
  SELECT e, source.u, target.u AS w, directed, CAST(low AS INT) AS min_hops, CAST(high AS INT) AS max_hops
  FROM simsql_edge_row JOIN simsql_checked_node AS source ON source.name = src
  JOIN simsql_checked_node AS target ON target.name = dst
),
simsql_edge_label AS MATERIALIZED (SELECT e, unnest(labels) AS label FROM simsql_edge_row)
SELECT 1
"""
_LABELS = "list_distinct(coalesce(if(typeof(label) LIKE '%]', TRY_CAST(label AS TEXT[]), [CAST(label AS TEXT)]), []))"
_INPUTS = {
    "node": "SELECT simsql_id AS id, simsql_label AS label FROM simsql_any_node",
    "edge": "SELECT simsql_src AS src, simsql_dst AS dst, simsql_label AS label FROM $edges",
    "pattern_node": "SELECT * FROM simsql_checked_node",
    "pattern_edge": "SELECT * FROM simsql_checked_edge",
    "written_node": "SELECT u, name, u AS stand_in FROM simsql_checked_node",
    "written_edge": "SELECT e, u, w FROM simsql_checked_edge",
}


class _TableTests:
    """Pattern tables hold labels, and no conditions."""

    has_conditions = are_trivial = False

    def wanted(self, row: str) -> exp.Expr:
        return exp.true()

    def meets(self, node_number: exp.Expr, row: str) -> exp.Expr:
        return exp.true()

    def accepts(self, edge_number: exp.Expr, row: str) -> exp.Expr:
        return sql.template(
            "($e NOT IN (SELECT e FROM simsql_edge_label) OR ($e, $label) IN (SELECT e, label FROM simsql_edge_label))",
            e=edge_number,
            label=exp.column("label", row),
        )


def body(rules: Rules) -> str:
    """The SELECT of the macro, over `PARAMETERS`."""
    nodes, edges = sql.table("simsql_given_node"), sql.table("simsql_given_edge")
    tables = sql.query(
        _TABLES,
        nodes=unseen_tables.rows(nodes, ("id",), "label"),
        sources=unseen_tables.rows(edges, ("src",), "src_label"),
        targets=unseen_tables.rows(edges, ("dst",), "dst_label"),
        labels=sql.template(_LABELS),
    )
    edge_rows = unseen_tables.rows(edges, ("src", "dst"), "label")
    inputs = {name: sql.query(rows, edges=edge_rows) for name, rows in _INPUTS.items()} | setting(False)
    outline = Outline(Program(library.with_masked_scan(rules), inputs, _TableTests()), facts=None)
    return printing.one_select(outline, Answer(rules, Options()), tables.ctes)
