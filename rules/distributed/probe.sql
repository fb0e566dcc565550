-- For `strong`: which of a fragment's centres need distances in the data graph.

-- @include strong
-- @include distributed/balls

-- @view send_open(site, home, c)
SELECT here.site, here.site, c FROM open_centre, here;
