-- As much of each match in `result(match_id, u, v, rank, exact)` as a picture has room for.

-- @include explain/edges

-- @view room(nodes)
-- `draw` puts its own number here.
SELECT count(*) FROM result;

-- @derive strand(match_id, e, src, dst, label)
SELECT DISTINCT * FROM serving;

-- @view member(match_id, v, place)
-- Matched nodes come first, the best ranked ahead; then those that only lie inside a walk.
SELECT match_id, v, min({'inside': inside, 'behind': -rank, 'u': u})
FROM (
  SELECT match_id, v, false AS inside, rank, u FROM result
  UNION ALL
  SELECT match_id, unnest([src, dst]), true, 0, 0 FROM strand WHERE e IN (SELECT e FROM walk_duty)
)
GROUP BY match_id, v;

-- @derive lineup(match_id, size, starts)
SELECT match_id, count(*), min_by(v, (place, v), (SELECT nodes FROM room)) FROM member GROUP BY match_id;

-- @derive companion(match_id, v, others)
-- One neighbour per pattern edge and direction is enough to show why v is there.
SELECT match_id, v, list_sort(list(DISTINCT x), 'ASC')
FROM (
  SELECT match_id, src AS v, min(dst) AS x FROM strand GROUP BY match_id, e, src
  UNION ALL
  SELECT match_id, dst, min(src) FROM strand GROUP BY match_id, e, dst
)
GROUP BY match_id, v;

-- @grow pick(match_id, nodes, done)
-- A queue: each node brings its companions along, and when none is left the next start joins.
SELECT match_id, starts[:1], 0 FROM lineup
UNION ALL
SELECT match_id, if(done + 1 < len(grown), grown, grown || unseen[:1]), done + 1
FROM (
  SELECT
    pick.match_id, pick.done,
    pick.nodes || list_filter(coalesce(others, []), lambda x: NOT list_contains(pick.nodes, x)) AS grown,
    list_filter(starts, lambda x: NOT list_contains(pick.nodes, x)) AS unseen
  FROM pick
  JOIN lineup USING (match_id)
  LEFT JOIN companion ON companion.match_id = pick.match_id AND companion.v = pick.nodes[pick.done + 1]
  WHERE len(pick.nodes) < least(lineup.size, (SELECT nodes FROM room))
);

-- @derive shown(match_id, v, place)
SELECT match_id, unnest(nodes), generate_subscripts(nodes, 1)
FROM (SELECT match_id, arg_max(nodes, done)[:(SELECT nodes FROM room)] AS nodes FROM pick GROUP BY match_id);

-- @view shown_edge(match_id, src, dst, label, serves)
-- Ends are given by their places.
SELECT strand.match_id, source.place, target.place, strand.label, list_sort(list(strand.e), 'ASC')
FROM strand
JOIN shown AS source ON source.match_id = strand.match_id AND source.v = strand.src
JOIN shown AS target ON target.match_id = strand.match_id AND target.v = strand.dst
GROUP BY ALL;
