-- Tight simulation: strict simulation with the smallest balls that can hold the pattern, those of its
-- radius around the matches of its centre.

-- @minimize
-- @include strict

-- @replace derive radius(hops)
SELECT min(hops) FROM eccentricity;

-- @replace derive anchor(u)
-- The centre of the pattern: least eccentricity, then most edge ends, then first written.
SELECT node.stand_in
FROM written_node AS node JOIN eccentricity ON eccentricity.u = node.u
ORDER BY eccentricity.hops, (SELECT count(*) FROM written_end WHERE u = node.u) DESC, node.u
LIMIT 1;
