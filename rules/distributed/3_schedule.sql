-- Round 3 of disHHK, at the coordinator: join the pieces into components, and give each to one fragment.

-- @view adjacent(a, b)
SELECT DISTINCT asking.piece, holding.piece
FROM got_boundary AS asking JOIN got_boundary AS holding USING (u, v)
WHERE holding.own AND NOT asking.own;

-- @include core/components

-- @derive joined_piece(root, piece, home, size)
SELECT coalesce(component_root.root, piece), piece, home, size
FROM got_piece LEFT JOIN component_root ON component_root.a = piece;

-- @derive component(root, size, best)
-- A component, and the fragment that holds most of it.
SELECT root, sum(size)::BIGINT, first(home ORDER BY size DESC, home)
FROM (SELECT root, home, sum(size) AS size FROM joined_piece GROUP BY root, home) AS shares
GROUP BY root;

-- @refuse oversized(message)
SELECT format('a component of {:,} rows crosses fragments, and a task holds {:,}', max(size), here.most_rows)
FROM component, here WHERE size > here.most_rows GROUP BY here.most_rows;

-- @derive fair_share(size)
SELECT sum(size) // min(here.sites) + 1 FROM component, here;

-- @derive staying(root, size, site)
-- As in dSchedule, a component goes where most of it is, until that fragment has its fair share.
SELECT root, size, best FROM component
QUALIFY sum(size) OVER (PARTITION BY best ORDER BY size DESC, root) - size < (SELECT size FROM fair_share);

-- @derive spare_capacity(site, start)
-- What the fragments lack of a fair share, laid end to end.
SELECT site, sum(room) OVER (ORDER BY site) - room
FROM (
  SELECT site, min(fair_share.size) - coalesce(sum(staying.size), 0) AS room
  FROM (SELECT unnest(range(sites)) AS site FROM here) AS every_site
  CROSS JOIN fair_share
  LEFT JOIN staying USING (site)
  GROUP BY site
) AS rooms
WHERE room > 0;

-- @derive moving(root, site)
-- The others are laid beside that, and go where they start. So no load passes a fair share by more than
-- one component, which is within twice the best makespan.
SELECT queue.root, spare_capacity.site
FROM (
  SELECT root, sum(size) OVER (ORDER BY size DESC, root) - size AS start FROM component ANTI JOIN staying USING (root)
) AS queue
ASOF JOIN spare_capacity ON queue.start >= spare_capacity.start;

-- @view send_order(site, piece, target)
SELECT home, piece, assigned.site
FROM joined_piece
JOIN (SELECT root, site FROM staying UNION ALL SELECT root, site FROM moving) AS assigned USING (root);
