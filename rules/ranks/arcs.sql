-- The legs of the pattern, laid on the data graph as arcs.

-- @view leg_arc(leg, v, q, x, gain)
-- leg_arc(leg, v, q, x, 1) ← the leg leads from v to the candidate x at place q, which matches one edge.
SELECT leg, link.near, q, link.far, 1 FROM move JOIN link USING (e, forward) WHERE m = leg;

-- @view place_leg(m, p, leg)
-- The legs that leave place p.
SELECT m, p, leg FROM move;

-- @derive span(d, u, w, min_hops, max_hops)
-- A hop range with room for a path through every node is as good as open. No hop at all is an arc of its own.
SELECT d, u, w, greatest(min_hops, 1), if(max_hops - min_hops <= nodes, max_hops, NULL)
FROM walk_duty, (SELECT count(DISTINCT near) AS nodes FROM hop) AS size
WHERE max_hops IS DISTINCT FROM 0;

-- @grow hops_to_go(d, v, hops)
-- hops_to_go(d, v, n) ← n hops lead from v to a candidate of d's far end. An open range counts up to min_hops.
SELECT d, far.v, 0 FROM span JOIN candidate AS far ON far.u = span.w
UNION
SELECT d, hop.near, least(hops + 1, coalesce(max_hops, min_hops))
FROM hops_to_go JOIN span USING (d) JOIN hop USING (d)
WHERE hop.far = hops_to_go.v AND (max_hops IS NULL OR hops + 1 < max_hops);

-- @view walk_hop(leg, d, v, hops, q, x)
-- A hop from v, with `hops` to go. For each number of hops to go, a walk has a waypoint: a place with one
-- leg, both numbered hops · 2³² + leg.
SELECT leg, d, hop.near, hops + 1, if(hops = 0, q, (hops::BIGINT << 32) + leg), hop.far
FROM hops_to_go JOIN move USING (d) JOIN hop USING (d)
WHERE m = leg AND hop.far = hops_to_go.v;

-- @derive walk_arc(m, leg, v, q, x, gain)
-- A hop range is a chain of arcs, so its two ends are never paired. Only the first hop gains an edge.
SELECT leg, leg, v, q, x, 1 FROM walk_hop JOIN span USING (d) SEMI JOIN candidate USING (u, v) WHERE hops >= min_hops
UNION ALL
SELECT leg, (least(hops, coalesce(max_hops, min_hops))::BIGINT << 32) + leg, v, q, x, 0
FROM walk_hop JOIN span USING (d)
WHERE hops IS DISTINCT FROM max_hops
UNION ALL
SELECT move.leg, move.leg, near.v, move.q, near.v, 1
FROM walk_duty AS p
JOIN move ON move.d = p.d AND move.m = move.leg
JOIN candidate AS near ON near.u = p.u
SEMI JOIN candidate AS far ON far.u = p.w AND far.v = near.v
WHERE p.min_hops = 0;

-- @view leg_arc(leg, v, q, x, gain)
SELECT leg, v, q, x, gain FROM walk_arc;

-- @view place_leg(m, p, leg)
SELECT DISTINCT m, leg, leg FROM walk_arc WHERE gain = 0;
