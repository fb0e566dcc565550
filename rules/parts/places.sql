-- The pattern as ranks see it: its components, the ways through it, and the greatest rank on each.

-- @view course(d, e, forward, u, w, back)
-- After duty d, the duty `back` is not followed. 0 is no duty.
SELECT *, 0 FROM duty;

-- @grow beyond(d, back, u)
-- beyond(d, …, u) ← duties lead on from d's far end to u, without `back`.
SELECT d, back, w FROM course
UNION
SELECT beyond.d, beyond.back, next.w FROM beyond JOIN duty AS next ON next.u = beyond.u AND next.d <> beyond.back;

-- @derive inner_duty(d, u, w)
-- The duties on a cycle. Any other leaves its component.
SELECT d, u, w FROM duty SEMI JOIN beyond USING (d, u);

-- @grow component(u, min(c))
SELECT u, u FROM pattern_node
UNION
SELECT next.w, component.c FROM component JOIN inner_duty AS next ON next.u = component.u;

-- @derive place(p, region, u, barred, back)
-- A pattern node, with the two duties that the way to it rules out: `barred` leads back out of its
-- component, and `back` straight back within it. Place u is the node u with nothing ruled out.
-- A region is a component as entered one way.
WITH entry AS (
  SELECT c, 0 AS barred FROM component
  UNION
  SELECT c, back FROM course JOIN component ON component.u = course.w ANTI JOIN inner_duty USING (d)
), arrival AS (
  SELECT u, 0 AS back FROM pattern_node
  UNION
  SELECT w, back FROM course SEMI JOIN inner_duty USING (d)
)
SELECT row_number() OVER (ORDER BY barred, back, u), dense_rank() OVER (ORDER BY barred, c), u, barred, back
FROM component JOIN entry USING (c) JOIN arrival USING (u);

-- @derive move(m, p, q, d, e, forward, u, w, region, onward)
-- Duty d leads from place p to place q, and into the region `onward` if it leaves p's.
SELECT
  row_number() OVER (ORDER BY near.p, d), near.p, far.p, d, e, forward, near.u, far.u,
  near.region, nullif(far.region, near.region)
FROM place AS near
JOIN (SELECT *, d IN (SELECT d FROM inner_duty) AS stays FROM course) AS course ON course.u = near.u
JOIN place AS far
  ON far.u = course.w
  AND far.barred = if(stays, near.barred, course.back)
  AND far.back = if(stays, course.back, 0)
WHERE d NOT IN (near.barred, near.back);

-- @view stake(region, e, onward)
-- The edges that count in a region.
SELECT DISTINCT region, e, onward FROM move;

-- @grow share(region, edges)
-- Round n counts the edges that lie n regions further on, once for each route to them.
SELECT region, count(*) FROM stake GROUP BY region
UNION ALL
SELECT stake.region, least(sum(share.edges), 1::BIGINT << 62)::BIGINT
FROM share JOIN stake ON stake.onward = share.region
GROUP BY stake.region;

-- @derive worth(p, u, region, max_rank)
SELECT p, u, region, least(coalesce(sum(edges), 0), 1::BIGINT << 62)::BIGINT
FROM place LEFT JOIN share USING (region)
GROUP BY p, u, region;
