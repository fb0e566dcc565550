-- Homomorphism, which is what a SQL join gives: the dual answer's pairs, joined one pattern edge at a time.

-- @include core/match_graph
-- @include core/trails

-- @view embedding_kind(injective)
-- Whether two pattern nodes must have different data nodes.
SELECT false;

-- @view trail_start(origin, d, v)
-- A hop range is followed apart for each match of its far end, as an embedding names both ends.
SELECT far.v, p.d, far.v FROM walk_duty AS p JOIN total AS far ON far.u = p.w;

-- @derive match_arc(d, u, v, w, x)
SELECT p.d, p.u, trail.v, p.w, trail.origin
FROM walk_duty AS p
JOIN trail ON trail.d = p.d AND trail.stage = p.min_hops
SEMI JOIN total AS near ON near.u = p.u AND near.v = trail.v;

-- @derive node_size(u, matches, neighbours)
SELECT u, matches, coalesce(neighbours, [])
FROM (SELECT u, count(*) AS matches FROM total GROUP BY u) AS counted
LEFT JOIN (SELECT u, list(w) AS neighbours FROM duty GROUP BY u) AS adjacent USING (u);

-- @grow node_order(placed)
-- The order of the pattern nodes: next is the one with most neighbours among those placed, then the rarest.
SELECT * FROM (SELECT [u] FROM node_size ORDER BY matches, u LIMIT 1)
UNION ALL
SELECT * FROM (
  SELECT list_append(placed, u)
  FROM node_order, node_size
  WHERE NOT list_contains(placed, u)
  ORDER BY len(list_intersect(neighbours, placed)) DESC, matches, u
  LIMIT 1
);

-- @derive place(u, place)
SELECT placed[-1], len(placed) FROM node_order;

-- @derive join_step(step, d, w, known, checked, injective)
-- A step follows duty d from the node at place `known`. The first step to reach w places it; any
-- other only checks the node at place `checked`. A node with no edge to an earlier one has no duty.
WITH followed AS (
  SELECT duty.d, duty.w, near.place AS known, far.place
  FROM duty JOIN place AS near ON near.u = duty.u JOIN place AS far ON far.u = duty.w
  WHERE near.place < far.place OR (near.place = far.place AND duty.forward)
)
SELECT
  row_number() OVER (ORDER BY place, known NULLS FIRST, d), d, w, known,
  CASE WHEN row_number() OVER (PARTITION BY place ORDER BY known NULLS FIRST, d) > 1 THEN place END, injective
FROM embedding_kind, (
  SELECT * FROM followed
  UNION ALL
  SELECT NULL, u, NULL, place FROM place WHERE u NOT IN (SELECT w FROM followed WHERE known < place)
);

-- @derive step_row(step, checks, v, x)
SELECT join_step.step, join_step.checked IS NOT NULL, match_arc.v, match_arc.x
FROM join_step JOIN match_arc ON match_arc.d = join_step.d
UNION ALL
SELECT join_step.step, false, NULL, total.v
FROM join_step JOIN total ON total.u = join_step.w WHERE join_step.d IS NULL;

-- @grow embedding(step, nodes), in batches
-- embedding(t, nodes) ← these data nodes, by place, pass every step up to t.
-- The unnest makes DuckDB look up the nodes of a step first, so that `step_row` is joined on them.
SELECT step, [x] FROM step_row WHERE step = 1
UNION ALL
SELECT due.step, list_append(due.nodes, step_row.x)
FROM (
  SELECT join_step.step, join_step.injective, nodes, unnest([nodes[join_step.known]]) AS v
  FROM embedding JOIN join_step ON join_step.step = embedding.step + 1 AND join_step.checked IS NULL
) AS due
JOIN step_row ON NOT step_row.checks AND step_row.step = due.step AND step_row.v IS NOT DISTINCT FROM due.v
WHERE NOT (due.injective AND list_contains(due.nodes, step_row.x))
UNION ALL
SELECT due.step, due.nodes
FROM (
  SELECT join_step.step, nodes, unnest([nodes[join_step.known]]) AS v, nodes[join_step.checked] AS x
  FROM embedding JOIN join_step ON join_step.step = embedding.step + 1 AND join_step.checked IS NOT NULL
) AS due
JOIN step_row ON step_row.checks AND step_row.step = due.step AND step_row.v = due.v AND step_row.x = due.x;

-- @replace view answer(pairs)
SELECT list_transform(places, lambda place, u: {'u': u::SMALLINT, 'v': nodes[place]})
FROM embedding, (SELECT list(place ORDER BY u) AS places FROM place) AS layout
WHERE step = (SELECT max(step) FROM join_step);
