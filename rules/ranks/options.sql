-- Ranks on a cyclic pattern. An option (E, r) is a string of bits: one for each edge in E, and r[x] in
-- unary for each node x. So combining is OR, the value is the number of ones, and dominating is containing.
-- Containing is tested by counting ones, as DuckDB is slow to compare strings of bits.

-- @view cap(most)
-- The options that a pair may hold. The work on one pair grows with up to the cube of this.
SELECT 256;

-- @derive move_bits(m, stays, bits, whole)
-- The bits that a move fills, from the left: its edge's if it stays in the component, or else its node's.
-- `whole` is the best option at its far end. A spare 0 ends every option, as a string cannot be empty.
WITH needed_bits AS (
  SELECT move.*, max_rank, if(onward IS NULL, e, -move.u) AS owner, if(onward IS NULL, 1, 1 + max_rank) AS size
  FROM cyclic, move JOIN best_rank AS far ON far.p = move.q
), slot AS (
  SELECT region, owner, sum(size)::INT AS size,
    sum(sum(size)) OVER (PARTITION BY region ORDER BY owner)::INT AS finish,
    sum(sum(size)) OVER (PARTITION BY region)::INT AS width
  FROM (SELECT DISTINCT region, owner, e, size FROM needed_bits)
  GROUP BY region, owner
)
SELECT
  m, onward IS NULL,
  rpad(lpad(repeat('1', slot.size), finish, '0'), width + 1, '0')::BIT,
  (repeat('1', max_rank) || '0')::BIT
FROM needed_bits JOIN slot USING (region, owner);

-- @view next_pair(m, p, v, q, x, gain, stays)
SELECT place_leg.m, p, v, q, x, gain, stays
FROM place_leg JOIN leg_arc USING (leg) JOIN move_bits ON move_bits.m = place_leg.m;

-- @grow settled(p, v)
-- An exact pair holds the whole option, and so does any pair that leads to one within its component.
SELECT p, v FROM matched JOIN place USING (u)
UNION
SELECT next.p, next.v FROM settled JOIN next_pair AS next ON next.q = settled.p AND next.x = settled.v WHERE stays;

-- @grow open_pair(p, v)
-- The pairs that some unsettled candidate's rank rests on.
SELECT p, v FROM next_pair SEMI JOIN pattern_node ON u = p ANTI JOIN settled USING (p, v)
UNION
SELECT q, x FROM open_pair JOIN next_pair USING (p, v) ANTI JOIN settled ON settled.p = q AND settled.v = x;

-- @derive open_arc(m, p, v, q, x, gain, stays, mask, whole)
-- The arcs of those pairs, with their bits.
SELECT DISTINCT next_pair.*, bits, whole FROM next_pair SEMI JOIN open_pair USING (p, v) JOIN move_bits USING (m);

-- @grow held(p, v, max(state))
-- A pair's undominated options, best first, and whether the cap cut any off at its latest turn.
-- Better options sort higher, so max() keeps the latest state.
SELECT p, v, {'options': [{'rank': bit_count(bits), 'bits': bits}], 'turn': 0, 'cut': false}
FROM (
  SELECT p, v, mask & ~mask AS bits FROM open_arc
  UNION ALL
  SELECT q, x, if(settled.p IS NULL, whole & ~whole, whole)
  FROM open_arc
  ANTI JOIN open_arc AS next ON next.p = open_arc.q AND next.v = open_arc.x
  LEFT JOIN settled ON settled.p = open_arc.q AND settled.v = open_arc.x
)
UNION
(
  -- A pair takes a turn when one that it leads to has changed.
  WITH seen AS (
    SELECT open_arc.*, far.state.options
    FROM open_arc
    SEMI JOIN (
      SELECT open_arc.p, open_arc.v FROM held JOIN open_arc ON open_arc.q = held.p AND open_arc.x = held.v
    ) AS due USING (p, v)
    JOIN recurring.held AS far ON far.p = open_arc.q AND far.v = open_arc.x
  ),
  -- The moves that leave the component add up, as in the sweep.
  own AS (
    SELECT p, v, any_value(mask) & ~(any_value(mask) >> sum(edges)::INT) AS bits
    FROM (
      SELECT p, v, any_value(mask) AS mask, max(gain + options[1].rank) AS edges
      FROM seen WHERE NOT stays GROUP BY p, v, m
    )
    GROUP BY p, v
  ),
  -- Any other offers a choice: one option of one neighbour, with the move's edge added.
  offer AS (
    SELECT p, v, m, bits, bit_count(bits) AS rank
    FROM (SELECT DISTINCT p, v, m, mask | unnest(options).bits AS bits FROM seen WHERE stays)
  ),
  choice AS (
    SELECT p, v, bit_and(bits) AS certain,
      {'m': m, 'offers': list_sort(list({'rank': rank, 'bits': bits}), 'DESC')} AS choice
    FROM offer
    ANTI JOIN offer AS better
      ON better.p = offer.p AND better.v = offer.v AND better.m = offer.m
      AND better.rank > offer.rank AND bit_count(better.bits | offer.bits) = better.rank
    GROUP BY p, v, m
    UNION ALL
    SELECT p, v, bits, NULL FROM own
  ),
  -- Start from what is certain. Cross it with one real choice after another; after each, let the n-th best
  -- option strike out those that it dominates. (The one-element list only gives `crossed` a name.)
  combined AS (
    SELECT p, v, most, list_reduce(
      coalesce(list_sort(list(choice) FILTER (len(choice.offers) > 1), 'ASC'), []),
      lambda so_far, next: {
        'options': list_transform(
          [list_sort(list_distinct(flatten(list_transform(next.offers[:most], lambda offer:
            list_transform(so_far.options[:most], lambda old:
              {'rank': bit_count(old.bits | offer.bits), 'bits': old.bits | offer.bits})))), 'DESC')],
          lambda crossed: list_reduce(
            range(1, least(len(crossed), most + 1)),
            lambda kept, n: list_filter(kept, lambda other, i:
              i <= n OR bit_count(kept[n].bits | other.bits) > kept[n].rank),
            crossed
          )
        )[1],
        'cut': so_far.cut OR greatest(len(so_far.options), len(next.offers)) > most
      },
      {'options': [{'rank': bit_count(bit_or(certain)), 'bits': bit_or(certain)}], 'cut': false}
    ) AS found
    FROM choice, cap
    GROUP BY p, v, most
  )
  -- After a cut further on, a pair may find less than it held. It keeps the better, so the rounds end.
  SELECT p, v, {'options': options, 'turn': state.turn + 1, 'cut': cut}
  FROM (
    SELECT p, v, state, greatest(found.options[:most], state.options) AS options,
      found.cut OR len(found.options) > most OR found.options < state.options AS cut
    FROM combined JOIN recurring.held AS before USING (p, v)
  )
  WHERE options <> state.options OR cut <> state.cut
);

-- @view short(p, v, cut)
-- The pairs below the greatest rank. No other can have lost anything.
SELECT p, v, state.cut FROM held LEFT JOIN best_rank USING (p) WHERE state.options[1].rank IS DISTINCT FROM max_rank;

-- @derive cut(p, v)
SELECT p, v FROM short WHERE cut;

-- @grow doubtful(p, v)
-- A rank is only a lower bound if it rests on a pair that lost options.
SELECT p, v FROM cut
UNION
SELECT open_arc.p, open_arc.v
FROM doubtful
JOIN open_arc ON open_arc.q = doubtful.p AND open_arc.x = doubtful.v
SEMI JOIN short ON short.p = open_arc.p AND short.v = open_arc.v;
