-- Links: the data edges that a one-hop pattern edge accepts between candidates of its ends.
-- One scan of the edges serves 63 pattern edges, as each is a bit in a word.

-- @include parts/candidates

-- @derive way(e, flipped, start, finish, word, flag)
-- The ways to lay a pattern edge on a data edge: as written, and also flipped if it is undirected.
SELECT e, flipped, if(flipped, w, u), if(flipped, u, w), number // 63, 1::BIGINT << (number % 63)
FROM (
  SELECT *, row_number() OVER (ORDER BY e, flipped) - 1 AS number
  FROM pattern_edge, (VALUES (false), (true)) AS turn(flipped)
  WHERE max_hops = 1 AND NOT (flipped AND directed)
);

-- @view word(word)
SELECT DISTINCT word FROM way;

-- @derive starts(v, word, ways)
SELECT v, word, bit_or(flag) FROM candidate JOIN way ON way.start = candidate.u GROUP BY v, word;

-- @derive finishes(v, word, ways)
SELECT v, word, bit_or(flag) FROM candidate JOIN way ON way.finish = candidate.u GROUP BY v, word;

-- @view laid(e, flipped, src, dst, label), for each word
-- OFFSET 0 keeps the test of the bits out of the two joins, which are faster without it.
SELECT way.e, way.flipped, d.src, d.dst, d.label
FROM (
  SELECT edge.*, word.word, starts.ways & finishes.ways AS ways
  FROM word
  JOIN starts ON starts.word = word.word
  JOIN edge ON edge.src = starts.v
  JOIN finishes ON finishes.word = word.word AND finishes.v = edge.dst
  OFFSET 0
) AS d
JOIN way ON (d.ways & if(way.word = d.word, way.flag, 0)) <> 0
WHERE d.ways <> 0 AND accepts(way.e, d);

-- @derive arc(e, x, y)
-- arc(e, x, y) ← the pattern edge e = u → w leads from u's candidate x to w's candidate y.
SELECT e, if(flipped, dst, src), if(flipped, src, dst) FROM laid;

-- @view link(e, forward, near, far)
-- An arc as seen from either end.
SELECT e, true, x, y FROM arc
UNION ALL
SELECT e, false, y, x FROM arc;
