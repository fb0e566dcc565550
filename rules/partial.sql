-- Partial simulation: every candidate, ranked by how many pattern edges below it are matched.
-- After Aouar, Yahiaoui, Sadeg, Nouali-Taboudjemat and Beghdad Bey, "Distributed Partial Simulation for
-- Graph Pattern Matching".

-- @include simulation
-- @include parts/places
-- @include parts/ties
-- @include parts/options

-- @derive acyclic(yes)
SELECT true WHERE NOT EXISTS (SELECT * FROM inner_duty);

-- @grow earned(p, v, m, max(edges))
-- earned(p, v, m, 1 + rank(q, x)) ← tie(m, p, v, q, x), where a rank is the sum of what a pair's moves earn.
SELECT p, v, m, gain FROM tie, acyclic
UNION
SELECT tie.p, tie.v, tie.m, (gain + far.rank)::BIGINT
FROM (SELECT p, v, sum(edges) AS rank FROM recurring.earned SEMI JOIN earned AS risen USING (p, v) GROUP BY p, v) AS far
JOIN tie ON tie.q = far.p AND tie.x = far.v;

-- @view pair(u, v, max_rank)
SELECT DISTINCT candidate.u, v, max_rank FROM candidate JOIN worth ON worth.p = candidate.u;

-- @derive ranked(u, v, rank, max_rank, exact, lower_bound)
SELECT u, v, coalesce(rank, 0), max_rank, coalesce(rank, 0) = max_rank, false
FROM acyclic, pair LEFT JOIN (SELECT p AS u, v, sum(edges)::BIGINT AS rank FROM earned GROUP BY p, v) AS total USING (u, v)
UNION ALL
SELECT pair.u, pair.v, if(matched.v IS NULL, coalesce(state.options[1].rank, 0), max_rank), max_rank, matched.v IS NOT NULL, doubtful.v IS NOT NULL
FROM pair
JOIN (SELECT 1 FROM inner_duty LIMIT 1) AS cyclic ON true
LEFT JOIN matched ON matched.u = pair.u AND matched.v = pair.v
LEFT JOIN held ON held.p = pair.u AND held.v = pair.v
LEFT JOIN doubtful ON doubtful.p = pair.u AND doubtful.v = pair.v;

-- @refuse past_the_cap(message)
SELECT 'exact ranks are out of reach: on the cycles of this pattern, a match has more than ' || cap.options
  || ' options, which is the cap. Use lower_bounds (--lower-bounds) to get marked lower bounds, or take edges off the cycles.'
FROM doubtful JOIN pattern_node ON p = u, cap, setting WHERE NOT lower_bounds LIMIT 1;

-- @replace view answer(u, v, rank, max_rank, exact, lower_bound)
SELECT * FROM ranked;

-- @view stats(grade, quality)
SELECT coalesce(sum(best), 0), if(sum(max_rank) = 0, 1, coalesce(sum(best), 0) / sum(max_rank))
FROM worth LEFT JOIN (SELECT u, max(rank) AS best FROM ranked GROUP BY u) AS top USING (u)
WHERE p = u;
