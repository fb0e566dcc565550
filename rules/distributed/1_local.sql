-- Round 1 of disHHK: local evaluation. A fragment holds its nodes' candidates and the arcs that touch them,
-- and tells its neighbours which of the pairs that they rely on still stand.

-- @view known_pair(u, v, home, sure)
SELECT DISTINCT u, v, v_home, false FROM got_candidate
UNION ALL
SELECT DISTINCT if(x_home = here.site, p.w, p.u), if(x_home = here.site, y, x), x_home + y_home - here.site, false
FROM got_dealt_arc JOIN pattern_edge AS p USING (e), here
WHERE x_home <> y_home;

-- @view known_arc(e, x, y)
SELECT e, x, y FROM got_dealt_arc;

-- @include distributed/verdicts

-- @derive verdict(site, u, v, home, sure)
SELECT DISTINCT near.home, far.u, far.v, far.home, far.sure
FROM pair_support
JOIN survivor AS near ON near.n = pair_support.near AND NOT near.own
JOIN survivor AS far ON far.n = pair_support.far;

-- @view send_pair(site, u, v, home, sure)
SELECT home, u, v, home, sure FROM survivor WHERE own
UNION ALL
SELECT site, u, v, home, sure FROM verdict;

-- @view send_arc(site, e, x, y)
SELECT DISTINCT here.site, e, x, y FROM needed_support, here;

-- @view send_awaited(site, u, v)
-- Another fragment has been told that these are in doubt.
SELECT DISTINCT home, u, v FROM verdict WHERE NOT sure;
