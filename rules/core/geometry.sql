-- Distances within the pattern as written, ignoring direction.

-- @view written_end(u, w)
SELECT u, w FROM written_edge UNION ALL SELECT w, u FROM written_edge;

-- @grow apart(u, w, min(hops))
SELECT u, u, 0 FROM written_node
UNION
SELECT apart.u, next.w, apart.hops + 1 FROM apart JOIN written_end AS next ON next.u = apart.w;

-- @view eccentricity(u, hops)
SELECT u, max(hops) FROM apart GROUP BY u;

-- @refuse shapeless(message)
SELECT 'this semantics needs a connected pattern, as a match is a ball of the pattern''s size, but no edges join '
  || first.name || ' and ' || other.name || '. Match each part on its own, or use dual or isomorphism.'
FROM written_node AS first, written_node AS other
WHERE first.u = 1 AND other.u NOT IN (SELECT w FROM apart WHERE u = 1)
UNION ALL
SELECT 'this semantics takes no hop ranges, as a match is a ball of the pattern''s size, which a range leaves open. '
  || 'Write the hops out as nodes, or use dual or isomorphism.'
FROM pattern_edge WHERE min_hops <> 1 OR max_hops IS DISTINCT FROM 1;
