-- What a fragment can tell by itself: a pair fails even with the boundary open, is sure even with the
-- boundary closed, or stays in doubt.

-- @include distributed/site

-- @derive candidate(u, v)
-- A second copy of the fragment, numbered downwards, in which only sure pairs count as node 0.
SELECT u, -n FROM numbered_pair WHERE tested;

-- @derive arc(e, x, y)
SELECT e, if(tail_sure, 0, -tail), if(head_sure, 0, -head)
FROM numbered_arc WHERE (tail_tested OR tail_sure) AND (head_tested OR head_sure);

-- @derive survivor(n, u, v, home, own, sure)
-- The pairs that have not failed.
SELECT pair.n, pair.u, pair.v, pair.home, pair.home = here.site, pair.sure OR fate.closed IS TRUE
FROM numbered_pair AS pair
CROSS JOIN here
LEFT JOIN (SELECT abs(v) AS n, bool_or(v < 0) AS closed FROM matched GROUP BY ALL) AS fate ON fate.n = pair.n
WHERE fate.n IS NOT NULL OR NOT pair.tested;

-- @view pair_support(d, near, far)
SELECT duty.d, if(duty.forward, tail, head), if(duty.forward, head, tail)
FROM numbered_arc JOIN link_duty AS duty ON duty.e = numbered_arc.e;

-- @derive needed_support(d, near, far, far_sure, e, x, y)
-- needed_support(d, near, far, …) ← near is this fragment's and in doubt, and far would meet its duty d.
SELECT duty.d, near.n, far.n, far.sure, duty.e, if(duty.forward, near.v, far.v), if(duty.forward, far.v, near.v)
FROM pair_support
JOIN link_duty AS duty ON duty.d = pair_support.d
JOIN survivor AS near ON near.n = pair_support.near AND near.own AND NOT near.sure
JOIN survivor AS far ON far.n = pair_support.far;
