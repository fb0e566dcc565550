-- Strong simulation measures its balls in the data graph, so any edge can widen or narrow an open one.
-- Handed in too: moved_edge(src, dst), the data edges that came or went.

-- @include incremental/balls

-- @replace view exposed_centre(c)
SELECT c FROM open_centre;

-- @derive exposed_ball(c)
SELECT c FROM stored_ball WHERE exposed;

-- @view origin(of_graph, v, hops)
SELECT true, v, 0 FROM moved_node SEMI JOIN exposed_ball ON true
UNION ALL
SELECT true, unnest([src, dst]), 1 FROM moved_edge SEMI JOIN exposed_ball ON true;

-- @view passage(of_graph, v, x)
SELECT true, src, dst FROM edge SEMI JOIN exposed_ball ON true
UNION ALL
SELECT true, dst, src FROM edge SEMI JOIN exposed_ball ON true;

-- @derive outdated(v)
SELECT c FROM exposed_ball SEMI JOIN frontier ON frontier.of_graph AND frontier.v = c;
