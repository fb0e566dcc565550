-- Dual simulation in which a match has at least as many matched children as its pattern node has edges,
-- with its distance from the matches of the pattern node `e`. It reads every public step.

-- @include dual

-- @derive quota(u, needed)
SELECT u, count(*) FROM pattern_edge WHERE directed AND min_hops = 1 AND max_hops = 1 GROUP BY u;

-- @shrink matched(u, v) from candidate, for each quota
SELECT quota.u, link.near
FROM quota
JOIN link_duty AS duty ON duty.u = quota.u AND duty.forward
JOIN link ON link.e = duty.e AND link.forward = duty.forward
JOIN matched AS far ON far.u = duty.w AND far.v = link.far
GROUP BY quota.u, quota.needed, link.near
HAVING count(DISTINCT link.far) >= quota.needed;

-- @refuse edgeless(message)
SELECT 'the pattern needs an edge' WHERE NOT EXISTS (SELECT d, e, forward, u, w FROM duty);

-- @view fitting(u, v)
SELECT p.u, n.id FROM pattern_node AS p, node AS n
WHERE meets(p.u, n) AND (len(p.labels) = 0 OR list_contains(p.labels, n.label));

-- @grow below(v, min(hops))
SELECT total.v, 0 FROM total JOIN written_node ON written_node.stand_in = total.u WHERE written_node.name = 'e'
UNION
SELECT edge.dst, below.hops + 1
FROM below JOIN edge ON edge.src = below.v, written_edge AS p WHERE accepts(p.e, edge);

-- @replace view answer(u, v, hops)
SELECT u, v, hops FROM total JOIN below USING (v) SEMI JOIN fitting USING (u, v);
