-- Partial dual simulation: partial simulation that counts the edges above a candidate too.

-- @include partial
-- @include dual

-- @replace view onward_duty(d, e, forward, u, w, back)
-- No edge is followed straight back. That makes bridges the acyclic edges, and components two-edge-connected.
SELECT *, xor(d, 1) FROM duty;
