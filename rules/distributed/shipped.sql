-- The part of the global match graph that one fragment was sent, in place of the whole.

-- @include core/match_graph

-- @replace derive arc(e, x, y)
SELECT DISTINCT e, x, y FROM got_halo_arc;

-- @view shipped_pair(u, v)
SELECT u, v FROM got_halo_pair
UNION
SELECT p.u, x FROM arc JOIN pattern_edge AS p USING (e)
UNION
SELECT p.w, y FROM arc JOIN pattern_edge AS p USING (e);

-- @replace derive total(u, v)
SELECT u, v FROM shipped_pair;
