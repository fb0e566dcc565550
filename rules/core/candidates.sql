-- Candidates: the data nodes v that a pattern node u could match, edges aside.

-- @view pattern_label(u, label)
SELECT u, unnest(labels) FROM pattern_node;

-- @derive unlabelled(u)
SELECT u FROM pattern_node WHERE len(labels) = 0;

-- @view every_node
-- A node known only from edges has no label, and NULL in every other column. Finding those takes a
-- scan of the edges, which only a pattern node without a label is worth. Unlike DISTINCT,
-- GROUP BY can use an array in place of a hash table.
SELECT * FROM node
UNION ALL BY NAME
SELECT id
FROM (
  SELECT id
  FROM (
    SELECT src AS id FROM edge WHERE EXISTS (SELECT u FROM unlabelled)
    UNION ALL
    SELECT dst FROM edge WHERE EXISTS (SELECT u FROM unlabelled)
  ) AS edge_end
  GROUP BY id
) AS seen
ANTI JOIN node USING (id);

-- @derive candidate(u, v)
-- candidate(u, v) ← v has one of u's labels, or u names none, and v meets u's condition.
SELECT p.u, n.id FROM node AS n JOIN pattern_label AS p USING (label) WHERE meets(p.u, n)
UNION ALL
SELECT p.u, n.id FROM every_node AS n, unlabelled AS p WHERE meets(p.u, n);
