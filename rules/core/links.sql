-- Links: the data edges that a one-hop pattern edge accepts between candidates of its ends.
-- One scan of the edges serves 63 pattern edges, as each is a bit in a word.

-- @include core/candidates

-- @view numbered_way(e, flipped, start, finish, number)
-- The ways to lay a pattern edge on a data edge: as written, and also flipped if it is undirected.
SELECT e, flipped, if(flipped, w, u), if(flipped, u, w), row_number() OVER (ORDER BY e, flipped) - 1
FROM pattern_edge, (VALUES (false), (true)) AS turn(flipped)
WHERE min_hops = 1 AND max_hops = 1 AND NOT (flipped AND directed);

-- @derive way(e, flipped, start, finish, word, flag)
-- Each way is one bit of a word.
SELECT e, flipped, start, finish, number // 63, 1::BIGINT << (number % 63) FROM numbered_way;

-- @view word(word)
SELECT DISTINCT word FROM way;

-- @view role(u, word, starts, finishes)
-- The ways that start at a pattern node, and those that finish there.
SELECT p.u, word, bit_or(if(start = p.u, flag, 0)), bit_or(if(finish = p.u, flag, 0))
FROM pattern_node AS p JOIN way ON p.u IN (start, finish)
GROUP BY p.u, word;

-- @derive port(v, word, starts, finishes), for each word
-- The ways that a data node may start, and those that it may finish.
SELECT candidate.v, word.word, bit_or(role.starts), bit_or(role.finishes)
FROM word JOIN role ON role.word = word.word JOIN candidate ON candidate.u = role.u
GROUP BY candidate.v, word.word;

-- @view linkable
-- The edges to search. A batch of patterns puts here those that any of them can use.
SELECT * FROM edge WHERE wanted(edge);

-- @derive hit, for each word
-- The data edges whose ends suit some way. MATERIALIZED keeps that test out of the joins, as DuckDB
-- turns a join on nothing but close integers into a lookup in an array. Unlike `<> 0`, a bit count is
-- never optimised away on one side only, after which DuckDB would misjudge the joins and hash the edges.
WITH between_ports AS MATERIALIZED (
  SELECT edge.*, word.word, tail.starts & head.finishes AS ways
  FROM word
  JOIN port AS tail ON tail.word = word.word
  JOIN linkable AS edge ON edge.src = tail.v
  JOIN port AS head ON head.word = word.word AND edge.dst = head.v
  WHERE bit_count(tail.starts) > 0 AND bit_count(head.finishes) > 0
)
SELECT * FROM between_ports WHERE ways <> 0;

-- @view laid(e, flipped, src, dst, label), for each word
-- A data edge, once for each way that accepts it.
SELECT way.e, way.flipped, hit.src, hit.dst, hit.label
FROM word
JOIN way ON way.word = word.word
JOIN hit ON hit.word = word.word AND (hit.ways & way.flag) <> 0
WHERE accepts(way.e, hit);

-- @derive arc(e, x, y)
-- arc(e, x, y) ← the pattern edge e = u → w leads from u's candidate x to w's candidate y.
SELECT e, if(flipped, dst, src), if(flipped, src, dst) FROM laid ORDER BY e;

-- @view link(e, forward, near, far)
-- An arc as seen from either end.
SELECT e, true, x, y FROM arc
UNION ALL
SELECT e, false, y, x FROM arc;
