-- What an update does to a watch's candidates and arcs. This follows the file of a semantics.
-- Handed in: stored_candidate and stored_arc, the rows old_edge and new_edge that the update took from and
-- gave to `edge`, the rows spared_edge that remain between the ends of an old_edge, and changed_node(v).

-- @view touched(v)
-- The nodes that may have changed or gone. One known only from edges goes with the last of them.
SELECT v FROM changed_node
UNION ALL
SELECT DISTINCT edge_end.id
FROM (SELECT unnest([src, dst]) AS id FROM old_edge) AS edge_end ANTI JOIN node USING (id)
SEMI JOIN unlabelled ON true;

-- @view touched_edge
SELECT edge.* FROM edge SEMI JOIN touched ON touched.v = edge.src
UNION ALL
SELECT edge.* FROM edge SEMI JOIN touched ON touched.v = edge.dst;

-- @view rechecked(v)
-- Those, and the nodes that may have come with a new edge.
SELECT v FROM touched
UNION ALL
SELECT unnest([src, dst]) FROM new_edge SEMI JOIN unlabelled ON true;

-- @view rechecked_node
SELECT node.* FROM node SEMI JOIN rechecked ON rechecked.v = node.id;

-- @view moved_candidate(u, v, gained)
-- To be read where `node` and `edge` are those at the rechecked nodes.
SELECT u, v, bool_or(present)
FROM (SELECT u, v, true AS present FROM candidate UNION ALL SELECT u, v, false FROM stored_candidate) AS known
SEMI JOIN rechecked USING (v)
GROUP BY u, v
HAVING bool_or(present) = bool_and(present);

-- @view delta_edge
-- The data edges that can make or unmake an arc, and whether each is in the graph now.
SELECT *, false AS present FROM old_edge
UNION ALL
SELECT *, true AS present FROM new_edge
UNION ALL
SELECT *, true AS present FROM spared_edge
UNION ALL
SELECT touched_edge.*, true AS present FROM touched_edge SEMI JOIN moved_candidate ON gained;

-- @view delta_arc(e, x, y, present)
SELECT p.e, if(p.flipped, edge.dst, edge.src), if(p.flipped, edge.src, edge.dst), edge.present
FROM delta_edge AS edge
JOIN stored_candidate AS tail ON tail.v = edge.src
JOIN edge_direction AS p ON p.start = tail.u
SEMI JOIN stored_candidate AS head ON head.u = p.finish AND head.v = edge.dst
WHERE accepts(p.e, edge)
UNION ALL
SELECT e, x, y, false FROM stored_arc JOIN pattern_edge AS p USING (e)
SEMI JOIN moved_candidate AS moved ON moved.u = p.u AND moved.v = x
UNION ALL
SELECT e, x, y, false FROM stored_arc JOIN pattern_edge AS p USING (e)
SEMI JOIN moved_candidate AS moved ON moved.u = p.w AND moved.v = y;

-- @view moved_arc(e, x, y, gained)
SELECT e, x, y, present
FROM (SELECT e, x, y, bool_or(present) AS present FROM delta_arc GROUP BY e, x, y) AS delta
LEFT JOIN stored_arc USING (e, x, y)
WHERE present = (stored_arc.e IS NULL);
