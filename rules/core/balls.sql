-- Dual simulation inside the ball around each centre c, for a whole batch of centres at once.
-- A file that includes this one says what `radius`, `anchor` and `ball` are.

-- @include core/match_graph
-- @include core/geometry

-- @derive centre(c), in batches
-- Only a global match can match inside a ball.
SELECT DISTINCT v FROM total SEMI JOIN anchor USING (u);

-- @derive neighbour(v, x)
SELECT DISTINCT v, x FROM match_arc;

-- @grow near(c, v, min(hops))
-- The ball around c within the match graph.
SELECT c, c, 0 FROM centre
UNION
SELECT near.c, neighbour.x, near.hops + 1
FROM near JOIN neighbour ON neighbour.v = near.v
WHERE near.hops < (SELECT hops FROM radius);

-- @view border(c, v)
-- Any other node has all its neighbours in the ball, and so all its support.
SELECT c, v FROM ball ANTI JOIN (SELECT c, v FROM near WHERE hops < (SELECT hops FROM radius)) AS core USING (c, v);

-- @derive cut_off(c, u, v)
-- cut_off(c, u, v) ← v is on the border, and all that meets one of its duties lies outside.
SELECT border.c, match_arc.u, match_arc.v
FROM border
JOIN match_arc ON match_arc.v = border.v
LEFT JOIN ball AS inside ON inside.c = border.c AND inside.v = match_arc.x
GROUP BY border.c, match_arc.d, match_arc.u, match_arc.v
HAVING count(inside.v) = 0;

-- @view in_ball(c, u, v)
SELECT ball.c, total.u, total.v FROM ball JOIN total ON total.v = ball.v;

-- @derive in_doubt(c, u, v)
-- A ball in which nothing is cut off is a match as it stands. Only the others need refining.
SELECT c, u, v FROM in_ball SEMI JOIN cut_off AS damaged USING (c) ANTI JOIN cut_off USING (c, u, v);

-- @shrink kept(c, u, v) from in_doubt, for each link_duty
-- kept(c, u, v) ← in_doubt(c, u, v), and for each duty of u: match_arc(u, v, w, x), kept(c, w, x).
SELECT far.c, duty.u, match_arc.v
FROM link_duty AS duty
JOIN match_arc ON match_arc.d = duty.d
JOIN kept AS far ON far.u = duty.w AND far.v = match_arc.x;

-- @derive ball_arc(c, v, x)
-- The match graph of each refined ball.
SELECT DISTINCT near.c, match_arc.v, match_arc.x
FROM kept AS near
JOIN match_arc ON match_arc.u = near.u AND match_arc.v = near.v
SEMI JOIN kept AS far ON far.c = near.c AND far.u = match_arc.w AND far.v = match_arc.x;

-- @grow component(c, v)
SELECT c, v FROM kept SEMI JOIN anchor USING (u) WHERE v = c
UNION
SELECT ball_arc.c, ball_arc.x FROM component JOIN ball_arc ON ball_arc.c = component.c AND ball_arc.v = component.v;

-- @view found(c, u, v)
SELECT c, u, v FROM in_ball ANTI JOIN cut_off USING (c)
UNION ALL
SELECT c, u, v FROM kept SEMI JOIN component USING (c, v);

-- @replace view answer(pairs)
SELECT DISTINCT list_sort(list({'u': written.u, 'v': found.v}), 'ASC')
FROM found JOIN written_node AS written ON written.stand_in = found.u
GROUP BY found.c;
