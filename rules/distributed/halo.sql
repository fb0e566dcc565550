-- What each fragment needs in order to decide the balls around its own centres, `anchored_home(u, v, site)`.
-- These steps run on the cluster. A ball that crosses no border is at its site already, and is not shipped.

-- @include strict

-- @grow halo(site, v, min(hops))
-- All of a fragment's balls in the match graph, as one.
SELECT site, v, 0 FROM anchored_home
UNION
SELECT halo.site, neighbour.x, halo.hops + 1
FROM halo JOIN neighbour ON neighbour.v = halo.v
WHERE halo.hops < (SELECT hops FROM radius);

-- @view halo_node(site, v)
SELECT site, v FROM halo;

-- @view halo_pair(site, u, v)
SELECT halo_node.site, total.u, total.v FROM halo_node JOIN total ON total.v = halo_node.v;

-- @view halo_arc(site, e, x, y)
-- With the arcs that leave a ball: they tell which of its pairs have lost support.
SELECT DISTINCT halo_node.site, duty.e, if(duty.forward, m.v, m.x), if(duty.forward, m.x, m.v)
FROM halo_node JOIN match_arc AS m ON m.v = halo_node.v JOIN link_duty AS duty ON duty.d = m.d;

-- @view anchored(u, v)
SELECT u, v FROM total SEMI JOIN anchor USING (u);
