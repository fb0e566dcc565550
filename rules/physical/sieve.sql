-- For a batch: one scan that keeps every edge that some pattern can use, and few others.
-- The pattern here is all of the batch's patterns side by side, and `hit` is what is kept.

-- @include core/links

-- @replace derive way(e, flipped, start, finish, word, flag)
-- All ways share one word. Two that share a bit let some needless edges through, and never lose one.
SELECT e, flipped, start, finish, 0, 1::BIGINT << (number % 63) FROM numbered_way;
