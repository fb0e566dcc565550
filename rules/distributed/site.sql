-- `matched` on one fragment, for the rounds of disHHK: Ma, Cao, Huai and Wo, "Distributed Graph Pattern
-- Matching". A round reads its mail as got_…, and its steps send_… are what it posts, each row to `site`.
-- A file that includes this one says what `known_pair` and `known_arc` are.

-- @include simulation

-- @derive numbered_pair(n, u, v, home, sure, tested)
-- The pairs, numbered from 1. One that is sure to match, or has its home elsewhere, is not tested here.
SELECT row_number() OVER (ORDER BY u, v), u, v, home, sure, home = here.site AND NOT sure FROM known_pair, here;

-- @derive numbered_arc(e, tail, head, tail_tested, head_tested, tail_sure, head_sure)
SELECT p.e, tail.n, head.n, tail.tested, head.tested, tail.sure, head.sure
FROM known_arc
JOIN pattern_edge AS p ON p.e = known_arc.e
JOIN numbered_pair AS tail ON tail.u = p.u AND tail.v = known_arc.x
JOIN numbered_pair AS head ON head.u = p.w AND head.v = known_arc.y;

-- @replace derive candidate(u, v)
-- The boundary is left open: node 0 stands for every pair that is not tested, and it matches everything…
SELECT u, n FROM numbered_pair WHERE tested
UNION ALL
SELECT u, 0::BIGINT FROM pattern_node;

-- @replace derive arc(e, x, y)
-- …as it meets all its own duties.
SELECT DISTINCT e, if(tail_tested, tail, 0), if(head_tested, head, 0) FROM numbered_arc
UNION ALL
SELECT e, 0::BIGINT, 0::BIGINT FROM pattern_edge;
