-- Which duty ruled each candidate out. `result(u, v, round, d)` holds the candidates with the round in
-- which each fell, or NULL if it never did; d is the duty that it fell by, if that has a hop range.

-- @include simulation

-- @view duty_arc(d, u, v, w, x, round)
-- duty_arc(d, u, v, w, x, r) ← duty d leads from (u, v) to the candidate (w, x), which fell in round r.
SELECT duty.d, duty.u, link.near, duty.w, link.far, far.round
FROM link_duty AS duty
JOIN link ON link.e = duty.e AND link.forward = duty.forward
JOIN result AS far ON far.u = duty.w AND far.v = link.far;

-- @view missed(u, v, d, round)
-- Only a duty whose supports all fell in earlier rounds is a cause. Any other may be a consequence.
SELECT near.u, near.v, duty.d, near.round
FROM result AS near
JOIN link_duty AS duty ON duty.u = near.u
ANTI JOIN (
  SELECT d, v, max(coalesce(round, 9223372036854775807)) AS until FROM duty_arc GROUP BY d, v
) AS held ON held.d = duty.d AND held.v = near.v AND held.until >= near.round
WHERE near.round IS NOT NULL
UNION ALL
SELECT u, v, d, round FROM result WHERE d IS NOT NULL;

-- @derive blame(u, v, d, round)
SELECT u, v, min(d), round FROM missed GROUP BY u, v, round;
