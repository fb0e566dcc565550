-- Cardinality-restricted dual simulation: per label, a match has at least as many matched children
-- and parents as its pattern node has.

-- @include dual

-- @derive kin(forward, u, w, labels)
-- The children (forward) and parents of each pattern node, with their labels.
SELECT DISTINCT duty.forward, duty.u, duty.w, list_sort(far.labels)
FROM link_duty AS duty JOIN pattern_node AS far ON far.u = duty.w;

-- @derive quota(q, forward, u, labels, needed)
SELECT row_number() OVER (ORDER BY forward, u, labels), forward, u, labels, count(*)
FROM kin GROUP BY forward, u, labels HAVING count(*) > 1;

-- @shrink matched(u, v) from candidate, for each quota
-- matched(u, v) ← for each quota of u: enough distinct neighbours of v match those of u.
SELECT quota.u, link.near
FROM quota
JOIN kin ON kin.forward = quota.forward AND kin.u = quota.u AND kin.labels = quota.labels
JOIN link_duty AS duty ON duty.forward = kin.forward AND duty.u = kin.u AND duty.w = kin.w
JOIN link ON link.e = duty.e AND link.forward = duty.forward
JOIN matched AS far ON far.u = duty.w AND far.v = link.far
GROUP BY quota.u, quota.needed, link.near
HAVING count(DISTINCT link.far) >= quota.needed;
