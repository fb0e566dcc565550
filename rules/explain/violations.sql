-- A pattern as a schema: a node with one of its labels must match a pattern node that names that label.

-- @include explain/blame

-- @derive bearer(u, v, label)
SELECT p.u, n.id, n.label FROM node AS n JOIN pattern_label AS p USING (label);

-- @view conforming(v, label)
SELECT bearer.v, bearer.label
FROM bearer JOIN result ON result.u = bearer.u AND result.v = bearer.v
WHERE result.round IS NULL;

-- @view violation(u, v, d, knock_on)
-- A bearer without a duty to blame was never a candidate: it fails the condition.
SELECT failing.u, failing.v, blame.d, coalesce(blame.round > 0, false)
FROM (SELECT DISTINCT u, v FROM bearer ANTI JOIN conforming USING (v, label)) AS failing
LEFT JOIN blame ON blame.u = failing.u AND blame.v = failing.v;
