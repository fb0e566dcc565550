-- `walk`, but apart for each origin. A file that includes this one says what `trail_start(origin, d, v)` is.

-- @grow trail(origin, d, v, stage, min(hops))
SELECT origin, d, v, 0, 0 FROM trail_start
UNION
SELECT trail.origin, p.d, hop.near, least(trail.hops + 1, p.min_hops), trail.hops + 1
FROM trail
JOIN walk_duty AS p ON p.d = trail.d
JOIN hop ON hop.d = p.d AND hop.far = trail.v
WHERE p.max_hops IS NULL OR trail.hops < p.max_hops;
