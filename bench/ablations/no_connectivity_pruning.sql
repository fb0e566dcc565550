-- `strong` with every dual match in reach of a centre in its ball, joined to it or not.

-- @minimize
-- @include strong

-- @replace derive open_centre(c, word, flag)
SELECT c, number // 63, 1::BIGINT << (number % 63)
FROM (SELECT c, row_number() OVER (ORDER BY c) - 1 AS number FROM centre, radius WHERE hops > 0);

-- @replace derive ball(c, v)
SELECT c, c FROM centre
UNION
SELECT c, v FROM open_centre JOIN in_reach USING (word) WHERE (centres & flag) <> 0;

-- @replace derive cut_off(c, u, v)
-- A ball may now be in pieces, so each goes through the steps that find its centre's component.
SELECT c, 0::SMALLINT, c FROM centre;
