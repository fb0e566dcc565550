-- Round 5 of disHHK: refinement. Each component is whole now, so what it keeps is final.

-- @view known_pair(u, v, home, sure)
SELECT DISTINCT u, v, home, sure FROM got_pair;

-- @view known_arc(e, x, y)
SELECT e, x, y FROM got_arc;

-- @include distributed/site

-- @view send_settled(site, u, v)
SELECT home, u, v FROM numbered_pair SEMI JOIN matched ON matched.v = numbered_pair.n;
