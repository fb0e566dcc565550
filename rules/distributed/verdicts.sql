-- What a fragment can tell by itself: a pair fails even with the boundary open, is sure even with the
-- boundary closed, or stays in doubt.

-- @include distributed/site

-- @derive candidate(u, v)
-- A second copy of the fragment, numbered downwards, in which only sure pairs count as node 0.
SELECT u, -n FROM slot WHERE tested;

-- @derive arc(e, x, y)
SELECT e, if(tail_sure, 0, -tail), if(head_sure, 0, -head)
FROM wiring WHERE (tail_tested OR tail_sure) AND (head_tested OR head_sure);

-- @derive standing(n, u, v, home, own, sure)
-- The pairs that have not failed.
SELECT slot.n, slot.u, slot.v, slot.home, slot.home = here.site, slot.sure OR fate.closed IS TRUE
FROM slot
CROSS JOIN here
LEFT JOIN (SELECT abs(v) AS n, bool_or(v < 0) AS closed FROM matched GROUP BY ALL) AS fate ON fate.n = slot.n
WHERE fate.n IS NOT NULL OR NOT slot.tested;

-- @view reliance(d, near, far)
SELECT duty.d, if(duty.forward, tail, head), if(duty.forward, head, tail)
FROM wiring JOIN link_duty AS duty ON duty.e = wiring.e;

-- @derive need(d, near, far, far_sure, e, x, y)
-- need(d, near, far, …) ← near is this fragment's and in doubt, and far would meet its duty d.
SELECT duty.d, near.n, far.n, far.sure, duty.e, if(duty.forward, near.v, far.v), if(duty.forward, far.v, near.v)
FROM reliance
JOIN link_duty AS duty ON duty.d = reliance.d
JOIN standing AS near ON near.n = reliance.near AND near.own AND NOT near.sure
JOIN standing AS far ON far.n = reliance.far;
