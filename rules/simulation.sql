-- Graph simulation: a match of u leads to a match of w, for every pattern edge u → w.
-- After Henzinger, Henzinger and Kopke, "Computing Simulations on Finite and Infinite Graphs".

-- @include core/links

-- @derive duty(d, e, forward, u, w)
-- What edge e asks of its end u: lead to a match of w. An undirected edge asks it of both ends.
SELECT 2 * e, e, true, u, w FROM pattern_edge
UNION ALL
SELECT 2 * e + 1, e, false, w, u FROM pattern_edge WHERE NOT directed;

-- @derive link_duty(d, e, forward, u, w)
-- The duties of one-hop edges. Those with a hop range are in core/walks.
SELECT duty.* FROM duty JOIN pattern_edge USING (e) WHERE min_hops = 1 AND max_hops = 1;

-- @shrink matched(u, v) from candidate, for each link_duty mirrored by e
-- matched(u, v) ← candidate(u, v), and for each duty u → w: link(v, v'), matched(w, v').
SELECT duty.u, link.near
FROM link_duty AS duty
JOIN link ON link.e = duty.e AND link.forward = duty.forward
JOIN matched AS far ON far.u = duty.w AND far.v = link.far;

-- @include core/walks

-- @view total(u, v)
-- All or nothing: every pattern node has a match, or there is no answer.
SELECT u, v FROM matched WHERE (SELECT count(DISTINCT u) FROM matched) = (SELECT count(*) FROM pattern_node);

-- @view answer(u, v)
SELECT u, v FROM total;
