-- Dual simulation: simulation that keeps parents as well as children.
-- After Ma, Cao, Fan, Huai and Wo, "Capturing Topology in Graph Pattern Matching".

-- @include simulation

-- @derive duty(d, e, forward, u, w)
-- A directed edge u → w also asks each match of w to be led to from a match of u.
SELECT 2 * e + 1, e, false, w, u FROM pattern_edge WHERE directed;
