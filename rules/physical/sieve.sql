-- For a batch: one scan that keeps every edge that some pattern can use, and few others.
-- The pattern here is all of the batch's patterns side by side, and `flagged_edge` is what is kept.

-- @include core/links
-- @include physical/masked_scan

-- @replace derive edge_bit(e, flipped, start, finish, word, flag)
-- All share one word. Two that share a bit let some needless edges through, and never lose one.
SELECT e, flipped, start, finish, 0, 1::BIGINT << (number % 63) FROM numbered_direction;
