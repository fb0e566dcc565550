-- For `strong`, on the cluster: the data edges that can bring a match within the radius of a centre whose
-- match graph goes on past it, `open_home(home, c)`. The rest of a ball is never shipped.

-- @include strong
-- @include distributed/halo

-- @view undirected_edge(v, x)
SELECT src, dst FROM edge UNION ALL SELECT dst, src FROM edge;

-- @grow match_distance(v, min(hops))
-- A detour starts and ends at a match, so it strays half the radius from the matches at most.
SELECT v, 0 FROM total
UNION
SELECT undirected_edge.x, match_distance.hops + 1
FROM match_distance JOIN undirected_edge ON undirected_edge.v = match_distance.v
WHERE 2 * (match_distance.hops + 1) <= (SELECT hops FROM radius);

-- @derive usable_edge(v, x, rest)
-- The edges that a detour can take, and the fewest hops that it has left from x.
SELECT DISTINCT undirected_edge.v, undirected_edge.x, far.hops
FROM undirected_edge
JOIN match_distance AS near ON near.v = undirected_edge.v
JOIN match_distance AS far ON far.v = undirected_edge.x
WHERE near.hops + 1 + far.hops <= (SELECT hops FROM radius);

-- @grow detour(site, v, min(hops))
SELECT home, c, 0 FROM open_home
UNION
SELECT detour.site, usable_edge.x, detour.hops + 1
FROM detour JOIN usable_edge ON usable_edge.v = detour.v
WHERE detour.hops + 1 + usable_edge.rest <= (SELECT hops FROM radius);

-- @view detour_edge(site, src, dst)
SELECT DISTINCT detour.site, least(usable_edge.v, usable_edge.x), greatest(usable_edge.v, usable_edge.x)
FROM detour JOIN usable_edge ON usable_edge.v = detour.v
WHERE detour.hops + 1 + usable_edge.rest <= (SELECT hops FROM radius);

-- @replace view halo_node(site, v)
-- Just what the detours add.
SELECT site, v FROM detour ANTI JOIN halo USING (site, v);
