-- One fragment's share of the embeddings: those that put the pattern's centre on a node of its own.
-- Each lies in that node's ball under `tight`, and is found by no other fragment.

-- @include isomorphism
-- @include distributed/shipped

-- @replace derive total(u, v)
SELECT u, v FROM got_anchored
UNION ALL
SELECT u, v FROM shipped_pair ANTI JOIN got_anchored USING (u);
