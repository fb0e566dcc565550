-- The bisimulation quotient of the part of a graph that patterns have asked about.
-- Handed in: scope(backward, every_node, every_label), asked_label(label), asked_edge_label(label), and
-- the partition block(v, b). That starts as `first_block`, and becomes `finer_block` until no block splits.

-- @include core/candidates

-- @derive member_label(v, label)
SELECT DISTINCT id, label FROM node, scope
WHERE label IS NOT NULL AND (every_label OR label IN (SELECT label FROM asked_label));

-- @derive all_wanted(yes)
SELECT true FROM scope WHERE every_node;

-- @view member(v, labels)
-- A node with none of the labels matters only to pattern nodes without one, and to hop ranges.
SELECT v, list_sort(list(label), 'ASC') FROM member_label GROUP BY v
UNION ALL
SELECT DISTINCT id, []::TEXT[] FROM all_wanted, every_node ANTI JOIN member_label ON member_label.v = id;

-- @derive first_block(v, b)
SELECT v, dense_rank() OVER (ORDER BY labels) FROM member;

-- @derive member_edge(src, dst, label)
-- Labels that no pattern has asked about are not told apart.
SELECT src, dst, if(every_label OR label IN (SELECT label FROM asked_edge_label), label, NULL)
FROM scope, edge
SEMI JOIN first_block AS source ON source.v = edge.src
SEMI JOIN first_block AS target ON target.v = edge.dst;

-- @derive edge_kind(label, kind, kinds)
SELECT label, row_number() OVER () - 1, count(*) OVER () FROM (SELECT DISTINCT label FROM member_edge) AS labels;

-- @derive both_ways(yes)
SELECT true FROM scope WHERE backward;

-- @view sight(v, seen)
-- Which block a node sees, by which kind of edge and in which direction, as one number.
SELECT src, block.b * kinds + kind
FROM member_edge JOIN block ON block.v = dst JOIN edge_kind ON edge_kind.label IS NOT DISTINCT FROM member_edge.label
UNION ALL
SELECT dst, -(block.b * kinds + kind)
FROM both_ways, member_edge
JOIN block ON block.v = src JOIN edge_kind ON edge_kind.label IS NOT DISTINCT FROM member_edge.label;

-- @derive signature(v, b, sights)
SELECT block.v, b, coalesce(sights, [])
FROM block
LEFT JOIN (
  SELECT v, list_sort(list(seen), 'ASC') AS sights FROM (SELECT DISTINCT v, seen FROM sight) AS once GROUP BY v
) AS own USING (v);

-- @derive split(b, sights, part)
SELECT b, sights, row_number() OVER () FROM (SELECT DISTINCT b, sights FROM signature) AS kinds;

-- @view finer_block(v, b)
-- Two nodes stay together while they see the same.
SELECT v, part FROM signature JOIN split USING (b, sights);

-- @view block_node(b, label, size)
SELECT b, label, count(*) FROM block LEFT JOIN member_label USING (v) GROUP BY b, label;

-- @view block_edge(src, dst, label)
SELECT DISTINCT source.b, target.b, label
FROM member_edge JOIN block AS source ON source.v = src JOIN block AS target ON target.v = dst;
