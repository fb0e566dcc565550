-- As much of each panel in `result(match_id, u, v, rank, exact)` as a picture has room for.
-- `draw` puts its own rows in the first two steps.

-- @view served(match_id, pattern_edge, src, dst, label)
SELECT 1, 1, src, dst, label FROM edge;

-- @view room(nodes, edges)
SELECT 1, 1;

-- @view member(match_id, v, place)
-- Matched nodes come first, the best ranked ahead; then those that only lie inside a walk.
SELECT match_id, v, min({'inside': inside, 'behind': -rank, 'u': u})
FROM (
  SELECT match_id, v, false AS inside, rank, u FROM result
  UNION ALL
  SELECT match_id, unnest([src, dst]), true, 0, 0 FROM served
)
GROUP BY match_id, v;

-- @derive panel(match_id, size, quota, starts)
-- A panel that cannot be shown whole shows less than would fit, which is easier to read.
SELECT match_id, count(*), if(count(*) <= nodes, count(*), nodes * 2 // 3), min_by(v, (place, v), nodes)
FROM member, room
GROUP BY match_id, nodes;

-- @view extent(match_id, nodes, edges)
SELECT match_id, size, coalesce(edges, 0)
FROM panel
LEFT JOIN (SELECT match_id, count(DISTINCT (src, dst, label)) AS edges FROM served GROUP BY match_id)
  USING (match_id);

-- @derive companion(match_id, v, others)
-- One neighbour per pattern edge and direction is enough to show why v is there.
SELECT match_id, v, list_sort(list(DISTINCT x), 'ASC')
FROM (
  SELECT match_id, src AS v, min(dst) AS x FROM served GROUP BY match_id, pattern_edge, src
  UNION ALL
  SELECT match_id, dst, min(src) FROM served GROUP BY match_id, pattern_edge, dst
)
GROUP BY match_id, v;

-- @derive further_neighbour(match_id, v, others)
-- Further neighbours, for when the companions leave room: a picture should hang together.
SELECT match_id, v, min(x, (SELECT nodes FROM room))
FROM (SELECT match_id, src AS v, dst AS x FROM served UNION SELECT match_id, dst, src FROM served)
WHERE match_id IN (SELECT match_id FROM panel WHERE size > quota)
GROUP BY match_id, v;

-- @grow pick(match_id, nodes, done, reserve)
-- A queue: each node brings its companions along. When none is left, a neighbour in reserve joins, taken
-- from each node in turn, or else the next start. A panel with room for all takes all at once.
SELECT match_id, if(size = quota, starts, starts[:1]), 0, [starts[:0]] FROM panel
UNION ALL
SELECT
  match_id,
  if(done + 1 < len(grown), grown, grown || (coalesce(waiting[1], []) || unseen)[:1]),
  done + 1,
  if(done + 1 < len(grown), waiting, waiting[2:] || waiting[:1])
FROM (
  SELECT
    *,
    list_filter(
      list_transform(reserve, lambda some_: list_filter(some_, lambda x: NOT list_contains(grown, x))),
      lambda some_: len(some_) > 0
    ) AS waiting,
    list_filter(starts, lambda x: NOT list_contains(grown, x)) AS unseen
  FROM (
    SELECT
      pick.match_id, pick.done, starts,
      pick.nodes || list_filter(coalesce(companion.others, []), lambda x: NOT list_contains(pick.nodes, x)) AS grown,
      pick.reserve || [coalesce(other.others, [])] AS reserve
    FROM pick
    JOIN panel USING (match_id)
    LEFT JOIN companion ON companion.match_id = pick.match_id AND companion.v = pick.nodes[pick.done + 1]
    LEFT JOIN further_neighbour AS other ON other.match_id = pick.match_id AND other.v = pick.nodes[pick.done + 1]
    WHERE len(pick.nodes) < quota
  )
);

-- @derive shown(match_id, v, place)
SELECT match_id, unnest(nodes), generate_subscripts(nodes, 1)
FROM (SELECT match_id, arg_max(nodes[:quota], done) AS nodes FROM pick JOIN panel USING (match_id) GROUP BY 1);

-- @view shown_edge(match_id, place, source, target, pattern_edge, src, dst, label)
-- `source` and `target` are the places of the ends. Where edges are too many, the nodes take turns, and an edge
-- stays with the one that leads back.
SELECT
  match_id,
  dense_rank() OVER (PARTITION BY match_id ORDER BY nth, greatest(source, target), source, target, label) AS place,
  source, target, pattern_edge, src, dst, label
FROM (
  SELECT
    served.*, near.place AS source, far.place AS target,
    dense_rank() OVER (
      PARTITION BY served.match_id, greatest(near.place, far.place) ORDER BY least(near.place, far.place)
    ) AS nth
  FROM served
  JOIN shown AS near ON near.match_id = served.match_id AND near.v = served.src
  JOIN shown AS far ON far.match_id = served.match_id AND far.v = served.dst
)
JOIN panel USING (match_id)
QUALIFY place <= (SELECT edges FROM room) // if(size = quota, 1, 2);
