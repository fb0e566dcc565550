-- For `strong`, on the cluster: the data edges that can bring a match within the radius of a centre whose
-- match graph goes on past it, `open_home(home, c)`. The rest of a ball is never shipped.

-- @include strong
-- @include distributed/halo

-- @view either_way(v, x)
SELECT src, dst FROM edge UNION ALL SELECT dst, src FROM edge;

-- @grow off_match(v, min(hops))
-- A detour starts and ends at a match, so it strays half the radius from the matches at most.
SELECT v, 0 FROM total
UNION
SELECT either_way.x, off_match.hops + 1
FROM off_match JOIN either_way ON either_way.v = off_match.v
WHERE 2 * (off_match.hops + 1) <= (SELECT hops FROM radius);

-- @derive corridor(v, x, rest)
-- The edges that a detour can take, and the fewest hops that it has left from x.
SELECT DISTINCT either_way.v, either_way.x, far.hops
FROM either_way JOIN off_match AS near ON near.v = either_way.v JOIN off_match AS far ON far.v = either_way.x
WHERE near.hops + 1 + far.hops <= (SELECT hops FROM radius);

-- @grow detour(site, v, min(hops))
SELECT home, c, 0 FROM open_home
UNION
SELECT detour.site, corridor.x, detour.hops + 1
FROM detour JOIN corridor ON corridor.v = detour.v
WHERE detour.hops + 1 + corridor.rest <= (SELECT hops FROM radius);

-- @view detour_edge(site, src, dst)
SELECT DISTINCT detour.site, least(corridor.v, corridor.x), greatest(corridor.v, corridor.x)
FROM detour JOIN corridor ON corridor.v = detour.v
WHERE detour.hops + 1 + corridor.rest <= (SELECT hops FROM radius);

-- @replace view halo_node(site, v)
-- Just what the detours add.
SELECT site, v FROM detour ANTI JOIN halo USING (site, v);
