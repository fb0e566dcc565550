-- `strong` with balls around every candidate, holding every candidate, so all refining happens inside them.

-- @minimize
-- @include strong

-- @replace view total(u, v)
SELECT DISTINCT u, v FROM candidate;

-- @replace derive cut_off(c, u, v)
-- A pair of no pattern node marks every ball as needing refinement.
SELECT c, 0::SMALLINT, c FROM centre;
