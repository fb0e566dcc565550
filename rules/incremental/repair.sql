-- Repairing the greatest fixpoint `stored_match` around a change. This follows simulation or dual.
-- Handed in: jolt(d, v), the duties that changed at first hand; fallen(u, v); and doubt(u, v).

-- @view stride(d, near, far)
-- One data edge towards meeting a duty.
SELECT duty.d, link.near, link.far
FROM link_duty AS duty JOIN link ON link.e = duty.e AND link.forward = duty.forward
UNION ALL
SELECT d, near, far FROM hop;

-- @view leaning(d, v)
-- The duties with a stride to a pair that has just come or gone.
SELECT duty.d, stride.near
FROM fallen JOIN duty ON duty.w = fallen.u JOIN stride ON stride.d = duty.d AND stride.far = fallen.v;

-- @grow ripple(d, v, min(hops))
-- The duties that a jolt reaches: with a hop range, those of all nodes that can walk to it.
SELECT d, v, 1 FROM jolt
UNION
SELECT p.d, hop.near, ripple.hops + 1
FROM ripple JOIN walk_duty AS p ON p.d = ripple.d JOIN hop ON hop.d = p.d AND hop.far = ripple.v
WHERE p.max_hops IS NULL OR ripple.hops < p.max_hops;

-- @grow flood(d, v, min(hops))
-- `ripple`, passed on by every `eligible` pair that it reaches. So it takes in whole cycles, which can
-- only come to match all at once.
SELECT d, v, 1 FROM jolt
UNION
SELECT p.d, hop.near, flood.hops + 1
FROM flood JOIN walk_duty AS p ON p.d = flood.d JOIN hop ON hop.d = p.d AND hop.far = flood.v
WHERE p.max_hops IS NULL OR flood.hops < p.max_hops
UNION
SELECT next.d, stride.near, 1
FROM flood
JOIN duty ON duty.d = flood.d
JOIN duty AS next ON next.w = duty.u
JOIN stride ON stride.d = next.d AND stride.far = flood.v
SEMI JOIN eligible ON eligible.u = duty.u AND eligible.v = flood.v;

-- @view rippled(u, v)
SELECT DISTINCT u, v FROM ripple JOIN duty USING (d) SEMI JOIN eligible USING (u, v);

-- @view flooded(u, v)
SELECT DISTINCT u, v FROM flood JOIN duty USING (d) SEMI JOIN eligible USING (u, v);

-- @view unmatched(u, v)
SELECT u, v FROM stored_candidate ANTI JOIN stored_match USING (u, v);

-- @view settled(u, v)
-- The matches that are taken on trust while those in doubt are checked.
SELECT u, v FROM stored_match ANTI JOIN doubt USING (u, v);

-- @derive ground(d, v, w, x)
-- ground(d, v, w, x) ← the duty d of v is met while (w, x) matches. Where a settled pair meets it, the
-- pair in doubt is its own ground, which in a greatest fixpoint never gives way.
SELECT DISTINCT duty.d, doubt.v, if(far.u IS NULL, duty.u, duty.w), if(far.u IS NULL, doubt.v, link.far)
FROM doubt
JOIN link_duty AS duty ON duty.u = doubt.u
JOIN link ON link.e = duty.e AND link.forward = duty.forward AND link.near = doubt.v
LEFT JOIN doubt AS far ON far.u = duty.w AND far.v = link.far
LEFT JOIN stored_match AS old ON old.u = duty.w AND old.v = link.far
WHERE far.u IS NOT NULL OR old.u IS NOT NULL;

-- @grow ahead(d, v, min(hops))
-- The nodes that a walk from a pair in doubt can go on from.
SELECT p.d, doubt.v, 0 FROM doubt JOIN walk_duty AS p ON p.u = doubt.u
UNION
SELECT p.d, hop.far, ahead.hops + 1
FROM ahead JOIN walk_duty AS p ON p.d = ahead.d JOIN hop ON hop.d = p.d AND hop.near = ahead.v
WHERE p.max_hops IS NULL OR ahead.hops + 1 < p.max_hops;

-- @derive hop_ahead(d, near, far)
-- This stands in for `hop` while the pairs in doubt are checked.
SELECT DISTINCT hop.d, hop.near, hop.far FROM hop SEMI JOIN ahead ON ahead.d = hop.d AND ahead.v = hop.near;

-- @grow walk(d, v, stage, min(hops)), for each walk_duty
-- A walk may also end at a settled pair.
SELECT p.d, far.v, 0, 0
FROM walk_duty AS p JOIN settled AS far ON far.u = p.w SEMI JOIN hop ON hop.far = far.v;

-- @replace shrink matched(u, v) from doubt, for each link_duty
SELECT duty.u, ground.v
FROM link_duty AS duty JOIN ground ON ground.d = duty.d JOIN matched AS far ON far.u = ground.w AND far.v = ground.x;

-- @shrink matched(u, v) from doubt, for each walk_duty
SELECT p.u, walk.v FROM walk_duty AS p JOIN walk ON walk.d = p.d AND walk.stage = p.min_hops;

-- @view verdict(u, v, gained)
SELECT u, v, true FROM matched ANTI JOIN stored_match USING (u, v)
UNION ALL
SELECT u, v, false FROM doubt SEMI JOIN stored_match USING (u, v) ANTI JOIN matched USING (u, v);

-- @view moved_total(u, v, gained)
-- How the answer changed, from the verdicts in `flip`. It is all or nothing, before as after.
WITH moved AS (SELECT u, v, any_value(gained) AS gained FROM flip GROUP BY u, v HAVING count(*) % 2 = 1),
  earlier AS (
    SELECT u, v FROM stored_match ANTI JOIN moved USING (u, v) UNION ALL SELECT u, v FROM moved WHERE NOT gained
  ),
  whole AS (
    SELECT
      (SELECT count(DISTINCT u) FROM earlier) = count(*) AS formerly,
      (SELECT count(DISTINCT u) FROM stored_match) = count(*) AS now
    FROM pattern_node
  )
SELECT u, v, gained FROM moved, whole WHERE formerly AND now
UNION ALL
SELECT u, v, true FROM stored_match, whole WHERE now AND NOT formerly
UNION ALL
SELECT u, v, false FROM earlier, whole WHERE formerly AND NOT now;
