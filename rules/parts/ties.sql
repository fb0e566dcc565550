-- Ties: the moves of the pattern, laid on the data graph.

-- @view tie(m, p, v, q, x, gain)
-- tie(m, p, v, q, x, 1) ← the move m leads from v at place p to the candidate x at place q, matching one edge.
SELECT m, p, link.near, q, link.far, 1 FROM move JOIN link USING (e, forward);

-- @grow ahead(d, v, hops), for each walk_duty
-- ahead(d, v, n) ← n hops lead from v to a candidate of d's far end. An open range counts up to min_hops.
SELECT p.d, far.v, 0 FROM walk_duty AS p JOIN candidate AS far ON far.u = p.w
UNION
SELECT p.d, hop.near, least(ahead.hops + 1, coalesce(p.max_hops, p.min_hops))
FROM ahead
JOIN walk_duty AS p ON p.d = ahead.d
JOIN hop ON hop.d = p.d AND hop.far = ahead.v
WHERE p.max_hops IS NULL OR ahead.hops + 1 < p.max_hops;

-- @derive stride(m, v, hops, q, x)
-- A hop from v, with `hops` to go. A walk passes through a place of its own for each number of hops to go.
SELECT move.m, hop.near, ahead.hops + 1, if(ahead.hops = 0, move.q, (ahead.hops::BIGINT << 32) + move.m), hop.far
FROM ahead JOIN hop ON hop.d = ahead.d AND hop.far = ahead.v JOIN move ON move.d = ahead.d;

-- @view tie(m, p, v, q, x, gain)
-- A hop range is a chain of ties, so that its two ends are never paired. Only the first hop gains an edge.
SELECT m, move.p, stride.v, stride.q, x, 1
FROM stride JOIN move USING (m) JOIN walk_duty USING (d)
SEMI JOIN candidate AS near ON near.u = move.u AND near.v = stride.v
WHERE hops >= min_hops
UNION ALL
SELECT m, (least(hops, coalesce(max_hops, min_hops))::BIGINT << 32) + m, v, stride.q, x, 0
FROM stride JOIN move USING (m) JOIN walk_duty USING (d)
WHERE hops IS DISTINCT FROM max_hops;
