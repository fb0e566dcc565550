-- For `strong`: which of a fragment's centres need distances in the data graph.

-- @include strong
-- @include parts/fragment_balls

-- @view send_open(site, home, c)
SELECT here.site, here.site, c FROM open_centre, here;
