-- Ranks on an acyclic pattern, in one sweep from its sinks up.

-- @grow earned(leg, v, max(edges))
-- earned(leg, v, 1 + rank(q, x)) ← leg_arc(leg, v, q, x), where a rank is the sum of what a pair's legs earn.
-- A place is summed once, in the round of its height. Only a walk that arrives later has it summed again.
SELECT leg, v, gain::BIGINT FROM acyclic, leg_arc
UNION
SELECT leg_arc.leg, leg_arc.v, gain + far.rank
FROM (
  SELECT p, v, sum(edges)::BIGINT AS rank
  FROM move JOIN recurring.earned USING (leg)
  WHERE p IN (
    SELECT p
    FROM move JOIN best_rank USING (p), (SELECT max(edges) AS round FROM earned WHERE leg = 0) AS clock
    WHERE height = round OR ((height < round OR round IS NULL) AND leg IN (SELECT leg FROM earned))
  )
  GROUP BY p, v
) AS far
JOIN leg_arc ON leg_arc.q = far.p AND leg_arc.x = far.v;

-- @grow earned(leg, v, max(edges))
-- Leg 0 counts the rounds, up to the greatest height.
SELECT 0, NULL, 1 FROM acyclic
UNION
SELECT 0, NULL, edges + 1 FROM earned WHERE leg = 0 AND edges < (SELECT max(height) FROM best_rank);

-- @grow earned(leg, v, max(edges))
-- A waypoint passes on what it earns.
SELECT leg_arc.leg, leg_arc.v, gain + edges
FROM earned JOIN walk_arc AS leg_arc ON q = earned.leg AND x = earned.v
WHERE q >> 32 > 0;
