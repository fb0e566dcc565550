-- Strict simulation: dual simulation within balls of the pattern's diameter, measured in the match graph.
-- After Fard, Nisar, Ramaswamy, Miller and Saltz, "A Distributed Vertex-Centric Approach for Pattern
-- Matching in Massive Graphs".

-- @minimize
-- @include core/balls

-- @derive radius(hops)
SELECT max(hops) FROM eccentricity;

-- @view anchor(u)
-- A centre may match any pattern node.
SELECT u FROM pattern_node;

-- @view ball(c, v)
SELECT c, v FROM near;
