-- Hop ranges. A walk is searched backwards from the matches of its far end, all of them at once,
-- so no pair of nodes is ever stored.

-- @derive walk_duty(d, e, u, w, forward, along, against, min_hops, max_hops)
-- The duties of edges with a hop range, and whether they go along data edges, against them, or both.
SELECT d, e, duty.u, duty.w, forward, forward OR NOT directed, NOT forward OR NOT directed, min_hops, max_hops
FROM duty JOIN pattern_edge USING (e)
WHERE min_hops <> 1 OR max_hops IS DISTINCT FROM 1;

-- @view hop(d, near, far), for each walk_duty
SELECT p.d, edge.src, edge.dst FROM edge, walk_duty AS p WHERE p.along AND accepts(p.e, edge)
UNION ALL
SELECT p.d, edge.dst, edge.src FROM edge, walk_duty AS p WHERE p.against AND accepts(p.e, edge);

-- @grow walk(d, v, stage, min(hops)), for each walk_duty
-- walk(d, v, …, n) ← n hops lead from v to a match of d's far end.
-- Lengths are told apart up to min_hops; from there on, the shortest is enough.
SELECT p.d, far.v, 0, 0 FROM walk_duty AS p JOIN matched AS far ON far.u = p.w
UNION
SELECT p.d, hop.near, least(walk.hops + 1, p.min_hops), walk.hops + 1
FROM walk
JOIN walk_duty AS p ON p.d = walk.d
JOIN hop ON hop.d = p.d AND hop.far = walk.v
WHERE p.max_hops IS NULL OR walk.hops < p.max_hops;

-- @shrink matched(u, v) from candidate, for each walk_duty mirrored by e
SELECT p.u, walk.v FROM walk_duty AS p JOIN walk ON walk.d = p.d AND walk.stage = p.min_hops;
