-- Links: the data edges that a one-hop pattern edge accepts between candidates of its ends.

-- @include core/candidates

-- @view edge_direction(e, flipped, start, finish)
-- A pattern edge as written, and also flipped if it is undirected.
SELECT e, flipped, if(flipped, w, u), if(flipped, u, w)
FROM pattern_edge, (VALUES (false), (true)) AS turn(flipped)
WHERE min_hops = 1 AND max_hops = 1 AND NOT (flipped AND directed);

-- @view accepted_edge(e, flipped, src, dst, label)
-- A data edge, once for each direction of a pattern edge that accepts it between candidates.
SELECT p.e, p.flipped, edge.src, edge.dst, edge.label
FROM edge_direction AS p
JOIN edge ON accepts(p.e, edge)
SEMI JOIN candidate AS tail ON tail.u = p.start AND tail.v = edge.src
SEMI JOIN candidate AS head ON head.u = p.finish AND head.v = edge.dst;

-- @derive arc(e, x, y)
-- arc(e, x, y) ← the pattern edge e = u → w leads from u's candidate x to w's candidate y.
SELECT e, if(flipped, dst, src), if(flipped, src, dst) FROM accepted_edge ORDER BY e;

-- @view link(e, forward, near, far)
-- An arc as seen from either end.
SELECT e, true, x, y FROM arc
UNION ALL
SELECT e, false, y, x FROM arc;
