-- `accepted_edge`, by one scan of the edges for every 63 pattern edges, as each is a bit in a word.
-- Rules that run as written always use this. A plan has a pass of the same name, and chooses by cost.

-- @view numbered_direction(e, flipped, start, finish, number)
SELECT *, row_number() OVER (ORDER BY e, flipped) - 1 FROM edge_direction;

-- @derive edge_bit(e, flipped, start, finish, word, flag)
SELECT e, flipped, start, finish, number // 63, 1::BIGINT << (number % 63) FROM numbered_direction;

-- @view mask_word(word)
SELECT DISTINCT word FROM edge_bit;

-- @view pattern_mask(u, word, starts, finishes)
-- The bits that start at a pattern node, and those that finish there.
SELECT p.u, word, bit_or(if(start = p.u, flag, 0)), bit_or(if(finish = p.u, flag, 0))
FROM pattern_node AS p JOIN edge_bit ON p.u IN (start, finish)
GROUP BY p.u, word;

-- @derive node_mask(v, word, starts, finishes), for each mask_word
-- The bits that a data node may start, and those that it may finish.
SELECT candidate.v, word.word, bit_or(mask.starts), bit_or(mask.finishes)
FROM mask_word AS word JOIN pattern_mask AS mask ON mask.word = word.word JOIN candidate ON candidate.u = mask.u
GROUP BY candidate.v, word.word;

-- @view wanted_edge
SELECT * FROM edge WHERE wanted(edge);

-- @derive flagged_edge, for each mask_word
-- The data edges whose two masks share a bit. MATERIALIZED keeps that test out of the joins, as DuckDB
-- turns a join on nothing but close integers into a lookup in an array. Unlike `<> 0`, a bit count is
-- never optimised away on one side only, after which DuckDB would misjudge the joins and hash the edges.
WITH between_masks AS MATERIALIZED (
  SELECT edge.*, word.word, tail.starts & head.finishes AS flags
  FROM mask_word AS word
  JOIN node_mask AS tail ON tail.word = word.word
  JOIN wanted_edge AS edge ON edge.src = tail.v
  JOIN node_mask AS head ON head.word = word.word AND edge.dst = head.v
  WHERE bit_count(tail.starts) > 0 AND bit_count(head.finishes) > 0
)
SELECT * FROM between_masks WHERE flags <> 0;

-- @replace view accepted_edge(e, flipped, src, dst, label), for each mask_word
SELECT p.e, p.flipped, edge.src, edge.dst, edge.label
FROM mask_word AS word
JOIN edge_bit AS p ON p.word = word.word
JOIN flagged_edge AS edge ON edge.word = word.word AND (edge.flags & p.flag) <> 0
WHERE accepts(p.e, edge);
