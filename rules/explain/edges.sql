-- The data edges that serve the pattern's edges in a finished answer, `result(match_id, u, v)`.

-- @include dual
-- @include core/trails

-- @replace derive candidate(u, v)
SELECT DISTINCT u, v FROM result;

-- @view trail_start(origin, d, v)
SELECT far.match_id, p.d, far.v FROM walk_duty AS p JOIN result AS far ON far.u = p.w;

-- @view serving(match_id, e, src, dst, label)
SELECT near.match_id, edge.e, edge.src, edge.dst, edge.label
FROM accepted_edge AS edge
JOIN pattern_edge AS p ON p.e = edge.e
JOIN result AS near ON near.u = p.u AND near.v = if(flipped, dst, src)
SEMI JOIN result AS far ON far.match_id = near.match_id AND far.u = p.w AND far.v = if(flipped, src, dst);

-- @view serving(match_id, e, src, dst, label)
-- An edge serves a hop range if the walks to both ends of the pattern edge add up to a length in range.
SELECT ahead.origin, p.e, edge.src, edge.dst, edge.label
FROM walk_duty AS p
JOIN walk_duty AS mirror ON mirror.e = p.e AND mirror.d <> p.d
JOIN trail AS ahead ON ahead.d = p.d
JOIN edge ON edge.dst = ahead.v
JOIN trail AS behind ON behind.d = mirror.d AND behind.origin = ahead.origin AND behind.v = edge.src
WHERE p.along AND accepts(p.e, edge)
  AND behind.stage + 1 + ahead.stage >= p.min_hops
  AND (p.max_hops IS NULL OR behind.hops + 1 + ahead.hops <= p.max_hops);

-- @view served(match_id, pattern_edge, pattern_src, pattern_dst, src, dst, label)
SELECT DISTINCT serving.match_id, p.e, source.name, target.name, serving.src, serving.dst, serving.label
FROM serving
JOIN pattern_edge AS p ON p.e = serving.e
JOIN pattern_node AS source ON source.u = p.u
JOIN pattern_node AS target ON target.u = p.w;
