-- Partial simulation: every candidate, ranked by how many pattern edges below it are matched.
-- After Aouar, Yahiaoui, Sadeg, Nouali-Taboudjemat and Beghdad Bey, "Distributed Partial Simulation for
-- Graph Pattern Matching".

-- @include simulation
-- @include parts/places
-- @include parts/ties
-- @include parts/sweep
-- @include parts/options

-- @view cyclic(yes)
SELECT true FROM inner_duty LIMIT 1;

-- @derive acyclic(yes)
SELECT true WHERE NOT EXISTS (SELECT * FROM inner_duty);

-- @view pair(u, v, max_rank)
SELECT DISTINCT candidate.u, v, max_rank FROM candidate JOIN worth ON worth.p = candidate.u;

-- @derive ranked(u, v, rank, max_rank, exact, lower_bound)
-- Without a cycle, a pair is exact just if nothing below it is missing.
SELECT u, v, coalesce(rank, 0), max_rank, coalesce(rank, 0) = max_rank, false
FROM acyclic, pair
LEFT JOIN (SELECT u, v, sum(edges)::BIGINT AS rank FROM earned JOIN move USING (leg) WHERE p = u GROUP BY u, v) AS swept USING (u, v)
UNION ALL
SELECT
  pair.u, pair.v, if(settled.v IS NULL, coalesce(state.options[1].rank, 0), max_rank), max_rank,
  matched.v IS NOT NULL, doubtful.v IS NOT NULL
FROM cyclic, pair
LEFT JOIN matched ON matched.u = pair.u AND matched.v = pair.v
LEFT JOIN settled ON settled.p = pair.u AND settled.v = pair.v
LEFT JOIN held ON held.p = pair.u AND held.v = pair.v
LEFT JOIN doubtful ON doubtful.p = pair.u AND doubtful.v = pair.v;

-- @refuse too_many_routes(message)
SELECT 'ranks count an edge once per route to it, and this pattern has too many routes: a rank may be up to 2^62, '
  || 'or 100,000 if the pattern has a cycle. Take out some of the edges that make routes meet.'
FROM worth WHERE max_rank >= 1::BIGINT << 62 OR (max_rank > 100000 AND EXISTS (SELECT * FROM inner_duty));

-- @refuse past_the_cap(message)
SELECT 'exact ranks are out of reach: on the cycles of this pattern, a match has more than ' || most
  || ' options, which is the cap. Use lower_bounds (--lower-bounds) to get marked lower bounds, or take edges off the cycles.'
FROM cyclic, doubtful JOIN pattern_node ON p = u, cap, setting WHERE NOT lower_bounds LIMIT 1;

-- @replace view answer(u, v, rank, max_rank, exact, lower_bound)
SELECT * FROM ranked;

-- @view stats(grade, quality)
SELECT coalesce(sum(best), 0), if(sum(max_rank) = 0, count(best) / count(*), coalesce(sum(best), 0) / sum(max_rank))
FROM worth LEFT JOIN (SELECT u, max(rank) AS best FROM ranked GROUP BY u) AS top USING (u)
WHERE p = u;
