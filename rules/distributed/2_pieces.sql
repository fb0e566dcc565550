-- Round 2 of disHHK: local evaluation again, with the neighbours' verdicts. What stays in doubt falls into
-- connected pieces, and the coordinator, fragment 0, learns their sizes and where they touch the boundary.

-- @view known_pair(u, v, home, sure)
SELECT u, v, home, sure FROM got_pair;

-- @view known_arc(e, x, y)
SELECT e, x, y FROM got_arc;

-- @include distributed/verdicts

-- @derive met_need(d, near, far, e, x, y)
-- One sure pair settles a duty for good, so that duty joins nothing to anything.
SELECT d, near, min(far), min(e), arg_min(x, far), arg_min(y, far) FROM need WHERE far_sure GROUP BY d, near;

-- @derive open_need(near, far, e, x, y)
SELECT near, far, e, x, y FROM need ANTI JOIN met_need USING (d, near);

-- @view joint(a, b)
SELECT near, far FROM open_need;

-- @include distributed/components

-- @derive piece_member(piece, n, u, v, own, sure, at_boundary)
-- An awaited pair that has just become sure is a piece of its own, to be sent where it is awaited.
SELECT (here.site::BIGINT << 40) + coalesce(rooted.root, standing.n), standing.n, standing.u, standing.v,
  standing.own, standing.sure, awaited.u IS NOT NULL OR NOT standing.own
FROM standing
CROSS JOIN here
LEFT JOIN rooted ON rooted.a = standing.n
LEFT JOIN got_awaited AS awaited ON awaited.u = standing.u AND awaited.v = standing.v
WHERE rooted.a IS NOT NULL OR awaited.u IS NOT NULL;

-- @view send_settled(site, u, v)
SELECT home, u, v FROM standing WHERE own AND sure;

-- @derive send_piece_pair(site, piece, u, v, sure)
SELECT here.site, piece, u, v, sure FROM piece_member, here WHERE own
UNION ALL
SELECT DISTINCT here.site, near.piece, far.u, far.v, true
FROM met_need JOIN piece_member AS near ON near.n = met_need.near JOIN standing AS far ON far.n = met_need.far, here;

-- @derive send_piece_arc(site, piece, e, x, y)
SELECT DISTINCT here.site, piece, e, x, y
FROM (SELECT near, e, x, y FROM open_need UNION ALL SELECT near, e, x, y FROM met_need) AS needed
JOIN piece_member ON piece_member.n = needed.near, here;

-- @view send_piece(site, piece, home, size)
SELECT 0, piece, site, count(*)
FROM (SELECT site, piece FROM send_piece_pair UNION ALL SELECT site, piece FROM send_piece_arc) AS parts
GROUP BY site, piece;

-- @view send_contact(site, piece, u, v, own)
SELECT 0, piece, u, v, own FROM piece_member WHERE at_boundary;
