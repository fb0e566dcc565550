-- `strong` that refines every ball whole, instead of first looking at its border.

-- @minimize
-- @include strong

-- @replace derive cut_off(c, u, v)
-- A pair of no pattern node marks every ball as needing refinement.
SELECT c, 0::SMALLINT, c FROM centre;
