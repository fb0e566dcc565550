-- Where one duty leads from one data node, and by which edges.

-- @include explain/blame

-- @view asked(d, v, preferred)
-- `why` puts its own row here, question after question. `preferred` lists far ends to choose first.
SELECT d, v, [v] FROM blame LIMIT 1;

-- @derive asked_duty(e, w, along, against, min_hops, max_hops)
SELECT duty.e, duty.w, forward OR NOT directed, NOT forward OR NOT directed, min_hops, max_hops
FROM asked JOIN duty USING (d) JOIN pattern_edge USING (e);

-- @derive asked_range(min_hops, max_hops)
SELECT min_hops, max_hops FROM asked_duty WHERE max_hops IS DISTINCT FROM 1;

-- @view asked_hop(near, far, label, along), for each asked_duty
SELECT edge.src, edge.dst, edge.label, true FROM edge, asked_duty AS p WHERE p.along AND accepts(p.e, edge)
UNION ALL
SELECT edge.dst, edge.src, edge.label, false FROM edge, asked_duty AS p WHERE p.against AND accepts(p.e, edge);

-- @grow reach(v, stage, min(arrival))
-- As `walk`, but forwards, and with the last hop of a shortest walk.
SELECT far, 1, {'hops': 1, 'near': near, 'stage': 0, 'against': NOT along, 'label': label}
FROM asked_hop JOIN asked ON asked.v = asked_hop.near
UNION
SELECT
  far, least(reach.stage + 1, p.min_hops),
  {'hops': arrival.hops + 1, 'near': near, 'stage': reach.stage, 'against': NOT along, 'label': label}
FROM reach JOIN asked_hop ON asked_hop.near = reach.v, asked_range AS p
WHERE p.max_hops IS NULL OR arrival.hops < p.max_hops;

-- @derive far_end(v, stage, arrival, candidate, round)
SELECT reach.v, reach.stage, reach.arrival, far.v IS NOT NULL, far.round
FROM reach
JOIN asked_duty ON asked_duty.min_hops = reach.stage
LEFT JOIN result AS far ON far.u = asked_duty.w AND far.v = reach.v;

-- @view near_miss(v, labelled)
SELECT v, v IN (
  SELECT n.id FROM node AS n JOIN pattern_label AS p USING (label) JOIN asked_duty ON asked_duty.w = p.u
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
SELECT duty_arc.d, duty_arc.v, arg_min(far.d, (far.round, far.v)), arg_min(far.v, (far.round, far.v))
FROM duty_arc
SEMI JOIN blame AS near ON near.d = duty_arc.d AND near.v = duty_arc.v
JOIN blame AS far ON far.u = duty_arc.w AND far.v = duty_arc.x
GROUP BY duty_arc.d, duty_arc.v;

-- @grow descent(d, v, steps)
-- Down a chain of one-hop duties, for as long as it goes on.
SELECT blame.d, blame.v, 0 FROM blame SEMI JOIN asked USING (d, v)
UNION ALL
SELECT onward.next_d, onward.x, descent.steps + 1
FROM descent JOIN onward ON onward.d = descent.d AND onward.v = descent.v;
