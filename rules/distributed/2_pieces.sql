-- Round 2 of disHHK: local evaluation again, with the neighbours' verdicts. What stays in doubt falls into
-- connected pieces, and the coordinator, fragment 0, learns their sizes and where they touch the boundary.

-- @view known_pair(u, v, home, sure)
SELECT u, v, home, sure FROM got_pair;

-- @view known_arc(e, x, y)
SELECT e, x, y FROM got_arc;

-- @include distributed/verdicts

-- @derive sure_support(d, near, far, e, x, y)
-- One sure pair settles a duty for good, so that duty joins nothing to anything.
SELECT d, near, min(far), min(e), arg_min(x, far), arg_min(y, far)
FROM needed_support WHERE far_sure GROUP BY d, near;

-- @derive unsure_support(near, far, e, x, y)
SELECT near, far, e, x, y FROM needed_support ANTI JOIN sure_support USING (d, near);

-- @view adjacent(a, b)
SELECT near, far FROM unsure_support;

-- @include core/components

-- @derive piece_member(piece, n, u, v, own, sure, at_boundary)
-- An awaited pair that has just become sure is a piece of its own, to be sent where it is awaited.
SELECT (here.site::BIGINT << 40) + coalesce(component_root.root, survivor.n), survivor.n, survivor.u, survivor.v,
  survivor.own, survivor.sure, awaited.u IS NOT NULL OR NOT survivor.own
FROM survivor
CROSS JOIN here
LEFT JOIN component_root ON component_root.a = survivor.n
LEFT JOIN got_awaited AS awaited ON awaited.u = survivor.u AND awaited.v = survivor.v
WHERE component_root.a IS NOT NULL OR awaited.u IS NOT NULL;

-- @view send_settled(site, u, v)
SELECT home, u, v FROM survivor WHERE own AND sure;

-- @derive send_piece_pair(site, piece, u, v, sure)
SELECT here.site, piece, u, v, sure FROM piece_member, here WHERE own
UNION ALL
SELECT DISTINCT here.site, near.piece, far.u, far.v, true
FROM sure_support
JOIN piece_member AS near ON near.n = sure_support.near
JOIN survivor AS far ON far.n = sure_support.far, here;

-- @derive send_piece_arc(site, piece, e, x, y)
SELECT DISTINCT here.site, piece, e, x, y
FROM (SELECT near, e, x, y FROM unsure_support UNION ALL SELECT near, e, x, y FROM sure_support) AS needed
JOIN piece_member ON piece_member.n = needed.near, here;

-- @view send_piece(site, piece, home, size)
SELECT 0, piece, site, count(*)
FROM (SELECT site, piece FROM send_piece_pair UNION ALL SELECT site, piece FROM send_piece_arc) AS parts
GROUP BY site, piece;

-- @view send_boundary(site, piece, u, v, own)
SELECT 0, piece, u, v, own FROM piece_member WHERE at_boundary;
