-- Repairing the greatest fixpoint `stored_match` around a change. This follows incremental/arcs.
-- Handed in: moved_hop(d, near, far, gained), which is `hop` over the changed edges; the matches that have
-- just `fallen`; and search(follows_losses), if gains, and perhaps losses, are followed past their neighbours.

-- @replace view arc(e, x, y)
SELECT e, x, y FROM stored_arc;

-- @view dependence(d, u, v, w, x, hops)
-- What (u, v) may rest on: an arc to (w, x), or a hop to x on a walk for the duty d.
SELECT 0, duty.u, link.near, duty.w, link.far, 0
FROM link_duty AS duty JOIN link ON link.e = duty.e AND link.forward = duty.forward
UNION ALL
SELECT p.d, p.u, hop.near, p.w, hop.far, 1 FROM walk_duty AS p JOIN hop ON hop.d = p.d;

-- @grow frontier(d, u, v, gained, min(hops))
-- How far a change can be felt: by the candidate (u, v) where d is 0, else by a node on a walk for d.
-- A gain is passed on by unmatched candidates, so it takes in whole cycles, which can only come to match
-- all at once. A loss is passed on by matches.
SELECT 0, duty.u, if(duty.forward, x, y), gained, 0 FROM moved_arc JOIN link_duty AS duty USING (e)
UNION
SELECT 0, u, v, true, 0 FROM moved_candidate WHERE gained
UNION
SELECT p.d, p.u, near, gained, 1 FROM moved_hop JOIN walk_duty AS p USING (d)
UNION
SELECT next.d, next.u, next.v, false, next.hops
FROM fallen JOIN dependence AS next ON next.w = fallen.u AND next.x = fallen.v
UNION
SELECT next.d, next.u, next.v, frontier.gained, next.hops
FROM frontier
LEFT JOIN stored_match AS old ON old.u = frontier.u AND old.v = frontier.v
JOIN dependence AS next ON next.w = frontier.u AND next.x = frontier.v
CROSS JOIN search
WHERE frontier.d = 0 AND frontier.gained = (old.u IS NULL) AND (frontier.gained OR search.follows_losses)
UNION
SELECT p.d, p.u, hop.near, frontier.gained, frontier.hops + 1
FROM frontier JOIN walk_duty AS p ON p.d = frontier.d JOIN hop ON hop.d = p.d AND hop.far = frontier.v
WHERE p.max_hops IS NULL OR frontier.hops < p.max_hops
UNION
SELECT 0, frontier.u, frontier.v, frontier.gained, 0
FROM frontier SEMI JOIN walk_duty USING (d) SEMI JOIN stored_candidate USING (u, v);

-- @view doubt(u, v)
-- The unmatched candidates that a gain reaches, and the matches that a loss does.
SELECT DISTINCT u, v FROM frontier LEFT JOIN stored_match AS old USING (u, v)
WHERE d = 0 AND gained = (old.u IS NULL);

-- @view border(u, v)
-- The matches that are taken on trust while the pairs in doubt are checked.
SELECT u, v FROM stored_match ANTI JOIN doubt USING (u, v);

-- @derive doubt_support(u, v, d, w, x)
-- The duty d of (u, v) is met while (w, x) matches. Where the border meets it, the pair is its own
-- support, which in a greatest fixpoint never gives way.
SELECT doubt.u, doubt.v, duty.d, if(far.u IS NULL, duty.u, duty.w), if(far.u IS NULL, doubt.v, link.far)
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

-- @view hop_ahead(d, near, far)
-- This stands in for `hop` while the pairs in doubt are checked.
SELECT DISTINCT hop.d, hop.near, hop.far FROM hop SEMI JOIN ahead ON ahead.d = hop.d AND ahead.v = hop.near;

-- @grow walk(d, v, stage, min(hops)), for each walk_duty
-- A walk may also end at the border.
SELECT p.d, far.v, 0, 0
FROM walk_duty AS p JOIN border AS far ON far.u = p.w SEMI JOIN hop ON hop.far = far.v;

-- @view hopeful(u, v)
-- incremental/waypoints can leave out pairs that are sure to fall.
SELECT u, v FROM doubt;

-- @replace shrink matched(u, v) from hopeful, for each link_duty
SELECT duty.u, offer.v
FROM link_duty AS duty
JOIN doubt_support AS offer ON offer.d = duty.d
JOIN matched AS far ON far.u = offer.w AND far.v = offer.x;

-- @shrink matched(u, v) from hopeful, for each walk_duty
SELECT p.u, walk.v FROM walk_duty AS p JOIN walk ON walk.d = p.d AND walk.stage = p.min_hops;

-- @view verdict(u, v, gained)
SELECT u, v, old.u IS NULL
FROM doubt LEFT JOIN matched USING (u, v) LEFT JOIN stored_match AS old USING (u, v)
WHERE (matched.u IS NULL) <> (old.u IS NULL);

-- @view vanished(u, v, gained)
-- The matches that are no longer candidates.
SELECT u, v, gained FROM moved_candidate SEMI JOIN stored_match USING (u, v);

-- @view moved_match(u, v, gained)
-- Handed in: all the `verdicts` of an update. One may undo another.
SELECT u, v, sum(if(gained, 1, -1)) > 0 FROM verdicts GROUP BY u, v HAVING count(*) % 2 = 1;

-- @view all_gained(u, v, gained)
-- An answer is all or nothing, so it comes whole when the last pattern node gets a match.
SELECT u, v, true FROM stored_match;

-- @view all_lost(u, v, gained)
SELECT u, v, false FROM stored_match ANTI JOIN moved_match USING (u, v)
UNION ALL
SELECT u, v, false FROM moved_match WHERE NOT gained;
