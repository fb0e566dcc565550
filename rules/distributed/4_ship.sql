-- Round 4 of disHHK: each piece goes to the fragment that its component was given to.

-- @view send_pair(site, u, v, home, sure)
SELECT DISTINCT target, u, v, target, sure FROM got_piece_pair JOIN got_order USING (piece);

-- @view send_arc(site, e, x, y)
SELECT target, e, x, y FROM got_piece_arc JOIN got_order USING (piece);
