-- Redoing only the balls that a change can reach. This follows strict or tight, or comes by incremental/strong.
-- Handed in: the dual answer as `matched` and `arc`, how it moved (moved_pair, moved_link), stored_ball,
-- and the nodes that are `due` a new ball.

-- @derive moved_node(v)
-- The nodes of the match graph that gained or lost a pair or an edge.
WITH member AS (SELECT v FROM total UNION ALL SELECT v FROM moved_pair),
  near_change AS (
    SELECT x, y FROM moved_link
    UNION ALL SELECT x, y FROM arc SEMI JOIN moved_pair ON moved_pair.v = x
    UNION ALL SELECT x, y FROM arc SEMI JOIN moved_pair ON moved_pair.v = y
  )
SELECT v FROM moved_pair
UNION
SELECT unnest([x, y]) FROM near_change WHERE x IN (FROM member) AND y IN (FROM member);

-- @view origin(of_graph, v, hops)
-- Where the search for outdated balls starts. It goes through the match graph, unless it is `of_graph`.
SELECT false, v, 0 FROM moved_node;

-- @view passage(of_graph, v, x)
SELECT false, v, x FROM neighbour;

-- @grow frontier(of_graph, v, min(hops))
-- Up to the first moved node, a path of the old match graph is one of the new.
SELECT of_graph, v, hops FROM origin
UNION
SELECT frontier.of_graph, passage.x, frontier.hops + 1
FROM frontier JOIN passage ON passage.of_graph = frontier.of_graph AND passage.v = frontier.v
WHERE frontier.hops < (SELECT hops FROM radius);

-- @derive outdated(v)
SELECT v FROM frontier WHERE NOT of_graph;

-- @replace derive centre(c), in batches
SELECT DISTINCT v FROM total SEMI JOIN anchor USING (u) SEMI JOIN due USING (v);

-- @view exposed_centre(c)
-- The centres whose ball depends on more of the data graph than the match graph.
SELECT c FROM centre WHERE false;

-- @view redone(c, exposed, pairs)
SELECT c, c IN (SELECT c FROM exposed_centre), pairs
FROM centre
LEFT JOIN (SELECT c, list_sort(list({'u': u, 'v': v}), 'ASC') AS pairs FROM found GROUP BY c) AS own USING (c);
