-- The match graph of the dual answer. Every finer semantics lies inside it.

-- @include dual

-- @derive match_arc(d, u, v, w, x)
-- match_arc(d, u, v, w, x) ← the match (w, x) meets the duty d of the match (u, v).
SELECT DISTINCT duty.d, duty.u, link.near, duty.w, link.far
FROM link_duty AS duty
JOIN link ON link.e = duty.e AND link.forward = duty.forward
SEMI JOIN total AS near ON near.u = duty.u AND near.v = link.near
SEMI JOIN total AS far ON far.u = duty.w AND far.v = link.far;
