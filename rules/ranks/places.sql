-- The pattern as ranks see it: its components, the ways through it, and the greatest rank on each.

-- @view onward_duty(d, e, forward, u, w, back)
-- After duty d, the duty `back` is not followed. 0 is no duty.
SELECT *, 0 FROM duty;

-- @grow beyond(d, e, forward, u, w, back, x)
-- beyond(d, …, x) ← duties other than `back` lead on from d's far end to x.
SELECT *, w FROM onward_duty
UNION
SELECT beyond.* REPLACE (next.w AS x) FROM beyond JOIN duty AS next ON next.u = x AND next.d <> back;

-- @derive placed_duty(d, e, forward, u, w, back, stays)
-- A duty stays in its component if it lies on a cycle.
SELECT d, e, forward, u, w, back, bool_or(x = u) FROM beyond GROUP BY ALL;

-- @derive inner_duty(u, w)
SELECT u, w FROM placed_duty WHERE stays;

-- @view cyclic(yes)
SELECT true FROM inner_duty LIMIT 1;

-- @derive acyclic(yes)
SELECT true WHERE NOT EXISTS (SELECT * FROM inner_duty);

-- @grow component(u, min(c))
-- A component is named after its first node.
SELECT u, u FROM pattern_node
UNION
SELECT next.w, c FROM component JOIN inner_duty AS next USING (u);

-- @derive place(p, region, u, barred, back)
-- A pattern node, with the duties that the way to it rules out: `barred` leads back out of its component,
-- and `back` straight back within it. Place u is the node u with nothing ruled out.
-- A region is a component as entered one way.
SELECT row_number() OVER (ORDER BY barred, back, u), dense_rank() OVER (ORDER BY barred, c), u, barred, back
FROM component
JOIN (
  SELECT c, 0 AS barred FROM component
  UNION
  SELECT c, back FROM placed_duty JOIN component ON component.u = w WHERE NOT stays
) AS entry USING (c)
JOIN (SELECT u, 0 AS back FROM component UNION SELECT w, back FROM placed_duty WHERE stays) AS arrival USING (u);

-- @derive move(m, p, leg, q, e, forward, d, u, region, onward)
-- Duty d leads from place p to place q, and into the region `onward` if it leaves p's.
-- The moves that differ only in p are one leg, named after the first of them.
SELECT m, p, min(m) OVER (PARTITION BY d, q), q, e, forward, d, u, region, onward
FROM (
  SELECT
    row_number() OVER (ORDER BY near.p, d) AS m, near.*, far.p AS q, e, forward, d,
    if(stays, NULL, far.region) AS onward
  FROM place AS near
  JOIN placed_duty ON placed_duty.u = near.u AND d NOT IN (near.barred, near.back)
  JOIN place AS far
    ON far.u = placed_duty.w AND far.barred = if(stays, near.barred, placed_duty.back)
    AND far.back = if(stays, placed_duty.back, 0)
);

-- @view region_edge(region, e, onward)
-- The edges that count in a region.
SELECT DISTINCT region, e, onward FROM move;

-- @grow edges_below(region, height, edges)
-- The edges that lie `height` regions down, each once per route to it. The count stops short of overflow.
SELECT region, 1, count(*) FROM region_edge GROUP BY region
UNION ALL
SELECT region_edge.region, height + 1, least(sum(edges), 1::BIGINT << 62)
FROM edges_below JOIN region_edge ON region_edge.onward = edges_below.region
GROUP BY region_edge.region, height;

-- @derive best_rank(p, u, height, max_rank)
-- What a perfect match has at place p. The sinks have height 0.
SELECT p, u, coalesce(max(height), 0), least(coalesce(sum(edges), 0), 1::BIGINT << 62)::BIGINT
FROM place LEFT JOIN edges_below USING (region)
GROUP BY p, u;
