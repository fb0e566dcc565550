-- One fragment's share of a ball semantics: the balls around its own centres.
-- After the distributed algorithm in Ma, Cao, Fan, Huai and Wo, "Capturing Topology in Graph Pattern Matching".

-- @include strict
-- @include distributed/shipped

-- @replace derive centre(c), in batches
SELECT DISTINCT v FROM got_anchored;
