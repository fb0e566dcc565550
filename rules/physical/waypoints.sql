-- Hop ranges as single hops, so that counting can settle a long cascade through them. A walk passes
-- waypoints: pattern nodes of its own, with negative numbers, one for each number of hops taken.
-- It is handed the steps of `simulation`, and may keep too much of `matched` but never too little:
-- a long range is taken as open, and on an open range the waypoints of a cycle support each other.

-- @derive span(d, u, w, min_hops, max_hops)
-- Each waypoint costs a copy of the edges, so at most 8 hops are told apart.
SELECT d, u, w, least(min_hops, 8), if(max_hops <= 8, max_hops, NULL) FROM walk_duty;

-- @derive stage(q, u, d, hops, last)
-- The duty q of u: to go on with a walk for d that has taken `hops`. The last stage of an open range repeats.
SELECT 8 * d + hops, if(hops = 0, u, -(8 * d + hops)), d, hops, last
FROM (
  SELECT d, u, unnest(range(last + 1)) AS hops, last
  FROM (SELECT d, u, if(max_hops IS NULL, greatest(min_hops - 1, 1), greatest(max_hops - 1, 0)) AS last FROM span) AS sized
) AS numbered;

-- @derive move(q, d, w)
-- One more hop meets q if it leads to a match of w: the far end, or the next waypoint.
SELECT q, d, span.w FROM stage JOIN span USING (d) WHERE hops + 1 >= min_hops AND max_hops IS DISTINCT FROM 0
UNION ALL
SELECT q, d, -(8 * d + least(hops + 1, last)) FROM stage JOIN span USING (d) WHERE hops < last OR max_hops IS NULL;

-- @derive hop_duty(q, u)
SELECT q, u FROM stage
UNION ALL
SELECT 8 * d, u FROM link_duty;

-- @view backing(q, near, w, far)
SELECT move.q, hop.near, move.w, hop.far FROM move JOIN hop ON hop.d = move.d
UNION ALL
SELECT 8 * duty.d, link.near, duty.w, link.far
FROM link_duty AS duty JOIN link ON link.e = duty.e AND link.forward = duty.forward
UNION ALL
SELECT 8 * span.d, far.v, span.w, far.v FROM span JOIN matched AS far ON far.u = span.w WHERE span.min_hops = 0;

-- @derive passable(u, v)
SELECT u, v FROM matched
UNION
SELECT stage.u, walk.v FROM stage JOIN walk ON walk.d = stage.d WHERE stage.hops > 0;

-- @shrink passed(u, v) from passable, for each hop_duty
SELECT duty.u, backing.near
FROM hop_duty AS duty
JOIN backing ON backing.q = duty.q
JOIN passed AS far ON far.u = backing.w AND far.v = backing.far;
