-- Partial simulation: every candidate, ranked by how many pattern edges below it are matched.
-- After Aouar, Yahiaoui, Sadeg, Nouali-Taboudjemat and Beghdad Bey, "Distributed Partial Simulation for
-- Graph Pattern Matching".

-- @include simulation
-- @include ranks/places
-- @include ranks/arcs
-- @include ranks/sweep
-- @include ranks/options

-- @view pair(u, v, max_rank)
SELECT DISTINCT candidate.u, v, max_rank FROM candidate JOIN best_rank ON best_rank.p = candidate.u;

-- @derive ranked(u, v, rank, max_rank, exact, lower_bound)
-- On an acyclic pattern, a pair is exact just if nothing below it is missing.
SELECT u, v, coalesce(rank, 0), max_rank, coalesce(rank, 0) = max_rank, false
FROM acyclic, pair
LEFT JOIN (
  SELECT u, v, sum(edges)::BIGINT AS rank FROM earned JOIN move USING (leg) WHERE p = u GROUP BY u, v
) AS swept USING (u, v);

-- @derive ranked(u, v, rank, max_rank, exact, lower_bound)
-- On a cyclic one, a pair has the rank of its best option.
SELECT
  pair.u, pair.v, if(settled.v IS NULL, coalesce(state.options[1].rank, 0), max_rank), max_rank,
  matched.v IS NOT NULL, doubtful.v IS NOT NULL
FROM cyclic, pair
LEFT JOIN matched ON matched.u = pair.u AND matched.v = pair.v
LEFT JOIN settled ON settled.p = pair.u AND settled.v = pair.v
LEFT JOIN held ON held.p = pair.u AND held.v = pair.v
LEFT JOIN doubtful ON doubtful.p = pair.u AND doubtful.v = pair.v;

-- @refuse too_many_routes(message)
SELECT 'a rank counts an edge once per route to it, and this pattern has too many routes: ranks stay below '
  || '2^62, or within 100,000 if the pattern has a cycle. '
  || 'Take out edges that make routes meet, or use partial_dual.'
FROM best_rank WHERE max_rank >= 1::BIGINT << 62 OR (max_rank > 100000 AND EXISTS (SELECT * FROM inner_duty));

-- @refuse past_the_cap(message)
SELECT DISTINCT 'exact ranks are out of reach: a candidate has more than ' || most || ' options (the cap) for matching '
  || 'the cycles of this pattern. Use lower_bounds (--lower-bounds) for marked lower bounds, or simplify the cycles.'
FROM cyclic, cap, setting, doubtful JOIN pattern_node ON p = u
WHERE NOT lower_bounds;

-- @replace view answer(u, v, rank, max_rank, exact, lower_bound)
SELECT * FROM ranked;

-- @view stats(grade, quality)
-- A pattern without edges has no rank to reach, so there it counts to have a candidate.
SELECT
  coalesce(sum(best), 0),
  if(sum(max_rank) = 0, count(best) / count(*), coalesce(sum(best), 0) / sum(max_rank))
FROM best_rank LEFT JOIN (SELECT u, max(rank) AS best FROM ranked GROUP BY u) AS top USING (u)
WHERE p = u;
