-- Strong simulation measures its balls in the data graph, so any edge can widen or narrow an open one.

-- @include incremental/balls

-- @replace view exposed_centre(c)
SELECT c FROM open_centre;

-- @derive exposed_ball(c)
SELECT c FROM stored_ball WHERE exposed;

-- @grow tremor(v, min(hops))
SELECT v, 0 FROM stirred SEMI JOIN exposed_ball ON true
UNION
SELECT unnest([src, dst]), 1 FROM (FROM old_edge UNION ALL FROM new_edge) AS changed SEMI JOIN exposed_ball ON true
UNION
SELECT edge.dst, tremor.hops + 1 FROM tremor JOIN edge ON edge.src = tremor.v
WHERE tremor.hops < (SELECT hops FROM radius)
UNION
SELECT edge.src, tremor.hops + 1 FROM tremor JOIN edge ON edge.dst = tremor.v
WHERE tremor.hops < (SELECT hops FROM radius);

-- @derive reached(v)
SELECT c FROM exposed_ball SEMI JOIN tremor ON tremor.v = c;
