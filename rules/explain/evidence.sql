-- Where one duty leads from one data node, and by which edges.

-- @include explain/blame

-- @view asked(d, v, preferred)
-- `why` puts its own row here, question after question. `preferred` lists far ends to choose first.
SELECT d, v, [v] FROM blame LIMIT 1;

-- @derive course(e, w, along, against, min_hops, max_hops)
SELECT duty.e, duty.w, forward OR NOT directed, NOT forward OR NOT directed, min_hops, max_hops
FROM asked JOIN duty USING (d) JOIN pattern_edge USING (e);

-- @derive long_course(min_hops, max_hops)
SELECT min_hops, max_hops FROM course WHERE max_hops IS DISTINCT FROM 1;

-- @view stride(near, far, label, along), for each course
SELECT edge.src, edge.dst, edge.label, true FROM edge, course AS p WHERE p.along AND accepts(p.e, edge)
UNION ALL
SELECT edge.dst, edge.src, edge.label, false FROM edge, course AS p WHERE p.against AND accepts(p.e, edge);

-- @grow reach(v, stage, min(arrival))
-- As `walk`, but forwards, and with the last hop of a shortest walk.
SELECT far, 1, {'hops': 1, 'near': near, 'stage': 0, 'against': NOT along, 'label': label}
FROM stride JOIN asked ON asked.v = stride.near
UNION
SELECT
  far, least(reach.stage + 1, p.min_hops),
  {'hops': arrival.hops + 1, 'near': near, 'stage': reach.stage, 'against': NOT along, 'label': label}
FROM reach JOIN stride ON stride.near = reach.v, long_course AS p
WHERE p.max_hops IS NULL OR arrival.hops < p.max_hops;

-- @derive far_end(v, stage, arrival, candidate, round)
SELECT reach.v, reach.stage, reach.arrival, far.v IS NOT NULL, far.round
FROM reach
JOIN course ON course.min_hops = reach.stage
LEFT JOIN result AS far ON far.u = course.w AND far.v = reach.v;

-- @view near_miss(v, labelled)
SELECT v, v IN (
  SELECT n.id FROM node AS n JOIN pattern_label AS p USING (label) JOIN course ON course.w = p.u
)
FROM far_end WHERE NOT candidate;

-- @grow route(v, arrival)
-- A walk to one match, traced back from its end.
SELECT * FROM (
  SELECT far_end.v, arrival FROM far_end, asked
  WHERE candidate AND round IS NULL
  ORDER BY list_contains(asked.preferred, far_end.v) DESC, arrival.hops, far_end.v
  LIMIT 1
)
UNION ALL
SELECT reach.v, reach.arrival
FROM route JOIN reach ON reach.v = route.arrival.near AND reach.stage = route.arrival.stage;

-- @derive onward(d, v, next_d, x)
-- Of the candidates that a blamed duty leads to, the first to fall.
SELECT lead.d, lead.v, arg_min(far.d, (far.round, far.v)), arg_min(far.v, (far.round, far.v))
FROM lead
SEMI JOIN blame AS near ON near.d = lead.d AND near.v = lead.v
JOIN blame AS far ON far.u = lead.w AND far.v = lead.x
GROUP BY lead.d, lead.v;

-- @grow descent(d, v, steps)
-- Down a chain of one-hop duties, for as long as it goes on.
SELECT blame.d, blame.v, 0 FROM blame SEMI JOIN asked USING (d, v)
UNION ALL
SELECT onward.next_d, onward.x, descent.steps + 1
FROM descent JOIN onward ON onward.d = descent.d AND onward.v = descent.v;
