-- What an update does to a watch's candidates and arcs. This follows the file of a semantics.
-- Handed in: stored_candidate and stored_arc, the rows old_edge and new_edge that the update took from and
-- gave to `edge`, the rows spared_edge that remain between the ends of an old_edge, and changed_node(v).

-- @derive touched(v)
-- The nodes whose candidacy may have changed. One known only from edges comes and goes with them.
SELECT v FROM changed_node
UNION ALL
SELECT DISTINCT edge_end.id
FROM (SELECT unnest([src, dst]) AS id FROM (FROM old_edge UNION ALL FROM new_edge) AS changed) AS edge_end
ANTI JOIN node USING (id)
SEMI JOIN unlabelled ON true;

-- @derive touched_node
SELECT node.* FROM node SEMI JOIN touched ON touched.v = node.id;

-- @derive touched_edge
SELECT edge.* FROM edge SEMI JOIN touched ON touched.v = edge.src
UNION ALL
SELECT edge.* FROM edge SEMI JOIN touched ON touched.v = edge.dst;

-- @view moved_candidate(u, v, gained)
-- To be read where `node` and `edge` are the touched ones.
WITH present AS (SELECT DISTINCT u, v FROM candidate WHERE v IN (SELECT v FROM recheck)),
  past AS (SELECT u, v FROM stored_candidate WHERE v IN (SELECT v FROM recheck))
SELECT u, v, past.u IS NULL FROM present FULL JOIN past USING (u, v) WHERE present.u IS NULL OR past.u IS NULL;

-- @derive shaky_arc(e, x, y)
-- The stored arcs whose data edge or whose ends may be gone.
SELECT e, x, y FROM stored_arc SEMI JOIN old_edge ON old_edge.src = x AND old_edge.dst = y
UNION ALL
SELECT e, x, y FROM stored_arc
SEMI JOIN (SELECT e FROM pattern_edge WHERE NOT directed) AS either_way USING (e)
SEMI JOIN old_edge ON old_edge.src = y AND old_edge.dst = x
UNION ALL
SELECT e, x, y FROM stored_arc SEMI JOIN touched ON touched.v = x
UNION ALL
SELECT e, x, y FROM stored_arc SEMI JOIN touched ON touched.v = y;

-- @view offered_edge
FROM new_edge UNION ALL FROM spared_edge UNION ALL FROM touched_edge;

-- @derive promising_edge
-- The data edges that can give a new arc, or give a shaky one back.
SELECT offered.* FROM offered_edge AS offered
SEMI JOIN stored_candidate AS source ON source.v = offered.src
SEMI JOIN stored_candidate AS target ON target.v = offered.dst;

-- @derive end_candidate(u, v)
SELECT u, v FROM stored_candidate
SEMI JOIN (SELECT unnest([src, dst]) AS v FROM promising_edge) AS edge_end USING (v);

-- @view moved_arc(e, x, y, gained)
-- Handed in too: found_arc, which is `arc` over the promising edges.
SELECT DISTINCT e, x, y, true FROM found_arc ANTI JOIN stored_arc USING (e, x, y)
UNION ALL
SELECT DISTINCT e, x, y, false FROM shaky_arc ANTI JOIN found_arc USING (e, x, y);
