-- Strong simulation: strict simulation with distance measured in the whole data graph.
-- After Ma, Cao, Fan, Huai and Wo, "Capturing Topology in Graph Pattern Matching".

-- @minimize
-- @include strict

-- @derive open_centre(c, word, flag)
-- A short cut through the data graph matters only where the match graph goes on past the radius.
-- Those centres get a bit each, so that one search serves 63 of them.
SELECT c, number // 63, 1::BIGINT << (number % 63)
FROM (
  SELECT rim.c, row_number() OVER (ORDER BY rim.c) - 1 AS number
  FROM near AS rim
  JOIN neighbour ON neighbour.v = rim.v
  ANTI JOIN near ON near.c = rim.c AND near.v = neighbour.x
  WHERE rim.hops = (SELECT hops FROM radius) AND rim.hops > 0
  GROUP BY rim.c
);

-- @derive adjacent(v, x)
SELECT unnest([src, dst]), unnest([dst, src]) FROM edge;

-- @grow spread(v, word, centres, hops)
-- spread(v, …, n) ← a walk of n data edges joins v to each of these centres. It stops a hop short.
SELECT c, word, flag, 0 FROM open_centre
UNION ALL
SELECT adjacent.x, spread.word, bit_or(spread.centres), spread.hops + 1
FROM spread JOIN adjacent ON adjacent.v = spread.v
WHERE spread.hops + 1 < (SELECT hops FROM radius)
GROUP BY adjacent.x, spread.word, spread.hops;

-- @derive last_hop(v, x)
SELECT v, x FROM adjacent WHERE x IN (SELECT v FROM total);

-- @derive in_reach(v, word, centres)
-- The last hop is taken to matched nodes only.
SELECT last_hop.x, spread.word, bit_or(spread.centres)
FROM spread JOIN last_hop ON last_hop.v = spread.v
GROUP BY last_hop.x, spread.word;

-- @replace grow ball(c, v)
-- Connectivity pruning: of the ball, only what the match graph joins to its centre is ever built.
SELECT c, v FROM near
UNION
SELECT ball.c, neighbour.x
FROM ball
JOIN open_centre ON open_centre.c = ball.c
JOIN neighbour ON neighbour.v = ball.v
JOIN in_reach ON in_reach.v = neighbour.x AND in_reach.word = open_centre.word
WHERE (in_reach.centres & open_centre.flag) <> 0;
