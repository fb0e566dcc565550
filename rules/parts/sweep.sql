-- Ranks on an acyclic pattern, in one sweep from its sinks up.

-- @grow earned(leg, v, max(edges))
-- earned(leg, v, 1 + rank(q, x)) ← tie(leg, v, q, x), where a rank is the sum of what a pair's legs earn.
-- Leg 0 counts the rounds, and round n sums the places of height n. Only a walk can raise a sum after that.
SELECT leg, v, gain::BIGINT FROM acyclic, tie
UNION
SELECT 0, NULL, 1 FROM acyclic
UNION
SELECT 0, NULL, edges + 1 FROM earned WHERE leg = 0 AND edges <= (SELECT max(height) FROM worth)
UNION
SELECT tie.leg, tie.v, gain + far.rank
FROM (
  SELECT p, v, sum(edges)::BIGINT AS rank
  FROM (
    SELECT DISTINCT p
    FROM outlet, (SELECT edges AS round FROM recurring.earned WHERE leg = 0) AS clock
    WHERE height = round OR (height < round AND leg IN (SELECT leg FROM earned))
  ) AS due
  JOIN outlet USING (p)
  JOIN recurring.earned USING (leg)
  GROUP BY p, v
) AS far
JOIN tie ON tie.q = far.p AND tie.x = far.v;
