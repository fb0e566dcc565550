-- Long cascades through hop ranges, among the pairs in doubt. This follows incremental/repair and
-- physical/waypoints, and is read where `matched` is all of `doubt`.

-- @derive doubt_backing(q, near, w, far)
-- As in doubt_support, what the border backs is its own support.
SELECT q, near, if(border.u IS NULL, w, duty.u), if(border.u IS NULL, far, near)
FROM backing
JOIN hop_duty AS duty USING (q)
SEMI JOIN passable ON passable.u = duty.u AND passable.v = near
LEFT JOIN border ON border.u = w AND border.v = far;

-- @replace shrink passed(u, v) from passable, for each hop_duty
SELECT duty.u, offer.near
FROM hop_duty AS duty
JOIN doubt_backing AS offer ON offer.q = duty.q
JOIN passed AS far ON far.u = offer.w AND far.v = offer.far;

-- @view passed_doubt(u, v)
SELECT u, v FROM doubt SEMI JOIN passed USING (u, v);
