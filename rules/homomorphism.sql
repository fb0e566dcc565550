-- Homomorphism, which is what a SQL join gives: the dual answer's pairs, joined one pattern edge at a time.

-- @include core/match_graph
-- @include core/trails

-- @view embedding_kind(injective)
-- Whether two pattern nodes must have different data nodes.
SELECT false;

-- @view trail_start(origin, d, v)
-- A hop range is followed apart for each match of its far end, as an embedding names both ends.
SELECT far.v, p.d, far.v FROM walk_duty AS p JOIN total AS far ON far.u = p.w;

-- @derive tie(d, u, v, w, x)
SELECT p.d, p.u, trail.v, p.w, trail.origin
FROM walk_duty AS p
JOIN trail ON trail.d = p.d AND trail.stage = p.min_hops
SEMI JOIN total AS near ON near.u = p.u AND near.v = trail.v;

-- @derive weight(u, matches, neighbours)
SELECT u, matches, coalesce(neighbours, [])
FROM (SELECT u, count(*) AS matches FROM total GROUP BY u) AS counted
LEFT JOIN (SELECT u, list(w) AS neighbours FROM duty GROUP BY u) AS tied USING (u);

-- @grow visit(placed)
-- The order of the pattern nodes: next is the one most tied to those placed, then the rarest.
SELECT * FROM (SELECT [u] FROM weight ORDER BY matches, u LIMIT 1)
UNION ALL
SELECT * FROM (
  SELECT list_append(placed, u)
  FROM visit, weight
  WHERE NOT list_contains(placed, u)
  ORDER BY len(list_intersect(neighbours, placed)) DESC, matches, u
  LIMIT 1
);

-- @derive place(u, place)
SELECT placed[-1], len(placed) FROM visit;

-- @derive plan(turn, d, w, known, checked, injective)
-- A turn follows duty d from the node at place `known`. The first turn to reach w places it; any
-- other only checks the node at place `checked`. A node with no edge to an earlier one has no duty.
WITH turn AS (
  SELECT duty.d, duty.w, near.place AS known, far.place
  FROM duty JOIN place AS near ON near.u = duty.u JOIN place AS far ON far.u = duty.w
  WHERE near.place < far.place OR (near.place = far.place AND duty.forward)
)
SELECT
  row_number() OVER (ORDER BY place, known NULLS FIRST, d), d, w, known,
  CASE WHEN row_number() OVER (PARTITION BY place ORDER BY known NULLS FIRST, d) > 1 THEN place END, injective
FROM embedding_kind, (
  SELECT * FROM turn
  UNION ALL
  SELECT NULL, u, NULL, place FROM place WHERE u NOT IN (SELECT w FROM turn WHERE known < place)
);

-- @derive choice(turn, checks, v, x)
SELECT plan.turn, plan.checked IS NOT NULL, tie.v, tie.x FROM plan JOIN tie ON tie.d = plan.d
UNION ALL
SELECT plan.turn, false, NULL, total.v FROM plan JOIN total ON total.u = plan.w WHERE plan.d IS NULL;

-- @grow embedding(turn, nodes), in batches
-- embedding(t, nodes) ← these data nodes, by place, pass every turn up to t.
-- The unnest makes DuckDB look up the nodes of a turn first, so that `choice` is joined on them.
SELECT turn, [x] FROM choice WHERE turn = 1
UNION ALL
SELECT due.turn, list_append(due.nodes, choice.x)
FROM (
  SELECT plan.turn, plan.injective, nodes, unnest([nodes[plan.known]]) AS v
  FROM embedding JOIN plan ON plan.turn = embedding.turn + 1 AND plan.checked IS NULL
) AS due
JOIN choice ON NOT choice.checks AND choice.turn = due.turn AND choice.v IS NOT DISTINCT FROM due.v
WHERE NOT (due.injective AND list_contains(due.nodes, choice.x))
UNION ALL
SELECT due.turn, due.nodes
FROM (
  SELECT plan.turn, nodes, unnest([nodes[plan.known]]) AS v, nodes[plan.checked] AS x
  FROM embedding JOIN plan ON plan.turn = embedding.turn + 1 AND plan.checked IS NOT NULL
) AS due
JOIN choice ON choice.checks AND choice.turn = due.turn AND choice.v = due.v AND choice.x = due.x;

-- @replace view answer(pairs)
SELECT list_transform(places, lambda place, u: {'u': u::SMALLINT, 'v': nodes[place]})
FROM embedding, (SELECT list(place ORDER BY u) AS places FROM place) AS layout
WHERE turn = (SELECT max(turn) FROM plan);
