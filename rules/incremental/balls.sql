-- Redoing only the balls that a change can reach. This follows strict or tight, or comes by watch_strong.
-- Handed in: the dual answer as `matched` and `arc`, how it moved (moved_pair, moved_link), stored_ball,
-- and the nodes that are `due` a new ball.

-- @derive stirred(v)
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

-- @grow shaken(v, min(hops))
-- Up to the first stirred node, a path of the old match graph is one of the new.
SELECT v, 0 FROM stirred
UNION
SELECT neighbour.x, shaken.hops + 1
FROM shaken JOIN neighbour ON neighbour.v = shaken.v
WHERE shaken.hops < (SELECT hops FROM radius);

-- @derive reached(v)
SELECT v FROM shaken;

-- @replace derive centre(c), in batches
SELECT DISTINCT v FROM total SEMI JOIN anchor USING (u) SEMI JOIN due USING (v);

-- @view exposed_centre(c)
-- The centres whose ball depends on more of the data graph than the match graph.
SELECT c FROM centre WHERE false;

-- @view redone(c, exposed, pairs)
SELECT c, c IN (SELECT c FROM exposed_centre), pairs
FROM centre
LEFT JOIN (SELECT c, list_sort(list({'u': u, 'v': v}), 'ASC') AS pairs FROM found GROUP BY c) AS own USING (c);
