-- What a plan has read from the graph's own tables, in place of the steps that read their union.
-- Where the rules look only between matches, the plan has dropped rows that cannot be among those.

-- @replace derive candidate(u, v)
SELECT u, v FROM planned_candidate;

-- @replace derive arc(e, x, y)
SELECT e, x, y FROM planned_arc;

-- @replace view hop(d, near, far), for each walk_duty
-- A planned hop x → y leads from the pattern edge's source towards its target. That holds for an undirected
-- edge too, whose hops a plan may have narrowed to those that lead away from one end.
SELECT p.d, x, y FROM planned_hop AS planned JOIN walk_duty AS p ON p.e = planned.e WHERE p.forward
UNION ALL
SELECT p.d, y, x FROM planned_hop AS planned JOIN walk_duty AS p ON p.e = planned.e WHERE NOT p.forward;
